"""The figures, the histogram, the position and the help, as translucent cards over the picture."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from videohe.panels import room_name
from videohe.picture.result import FrameResult
from videohe.planes import Pixels
from videohe.preview.controls import HELP
from videohe.settings import CORRECTIONS, Settings

MARGIN = 12

_BACKGROUND = (14, 16, 20, 205)
_TEXT, _DIM = (240, 240, 240), (165, 172, 182)
_BARS, _CURVE, _POINTS = (112, 122, 136), (255, 196, 64), (80, 200, 255)
RED = (255, 84, 72)
_PADDING, _LINE, _FONT = 10, 19, 14
_WIDTH, _PLOT_HEIGHT = 276, 96
_BAR_WIDTH = 160
_FINER = 2  # lines are drawn this much larger, since Pillow does not smooth them
_BINS = 128


class Card(NamedTuple):
    """Premultiplied BGR pixels, and how much of the picture shows through, in 256ths."""

    colour: Pixels
    through: Pixels

    @classmethod
    def of(cls, image: Image.Image) -> "Card":
        pixels = np.asarray(image.convert("RGBa"))
        through = np.repeat(255 - pixels[..., 3:], 3, axis=2).astype(np.uint16)
        return cls(pixels[..., 2::-1].copy(), through)

    def paint(self, canvas: Pixels, across: float, down: float) -> None:
        """Place the card from 0 (left, top) to 1 (right, bottom), cropped if it must be."""
        spare = np.subtract(canvas.shape[:2], self.colour.shape[:2]) - 2 * MARGIN
        top, left = (MARGIN + np.maximum(spare, 0) * (down, across)).astype(int)
        under = canvas[top : top + len(self.colour), left : left + self.colour.shape[1]]
        part = np.s_[: under.shape[0], : under.shape[1]]
        under[...] = (under * self.through[part] >> 8) + self.colour[part]


def figures_card(
    settings: Settings, analysis: FrameResult, fps: float, latency: float, dropped: int
) -> Card:
    lines = [
        (f"{settings.mode} mode, {settings.method}", _TEXT),
        (f"strength {settings.strength:.1f}", _TEXT),
        *((line, _TEXT) for line in _display(settings, analysis)),
        *((line, _TEXT) for line in _corrections(settings)),
        (f"{fps:.1f} fps, {latency * 1000:.0f} ms, {dropped} dropped", _DIM),
    ]
    top = _PADDING + len(lines) * _LINE + 4
    image = _blank(_WIDTH, top + _PLOT_HEIGHT + _PADDING + _LINE)
    for row, (text, colour) in enumerate(lines):
        _write(image, _PADDING, _PADDING + row * _LINE, text, colour)
    image.alpha_composite(_plot(analysis), (_PADDING, top))
    for left, text, colour in [
        (0, "histogram", _DIM),
        (82, "partition", _POINTS),
        (154, "curve", _CURVE),
    ]:
        _write(image, _PADDING + left, top + _PLOT_HEIGHT + 4, text, colour)
    _write(image, _WIDTH - 54, top + _PLOT_HEIGHT + 4, "H: help", _DIM)
    return Card.of(image)


def _display(settings: Settings, analysis: FrameResult) -> list[str]:
    """Name the emulated display and its room, and say what it draws."""
    if not (settings.display and (figures := analysis.display)):
        return []
    name = settings.display.kind if settings.panel == "none" else settings.panel.partition(":")[0]
    return [f"{name}, {room_name(settings.ambient)}, {figures.power:.0%} power"]


@cache
def help_card() -> Card:
    image = _blank(350, len(HELP) * _LINE + 2 * _PADDING)
    for row, (keys, effect) in enumerate(HELP):
        _write(image, _PADDING, _PADDING + row * _LINE, keys, _CURVE)
        _write(image, _PADDING + 64, _PADDING + row * _LINE, effect, _TEXT)
    return Card.of(image)


@lru_cache(8)
def label_card(text: str, colour: tuple[int, int, int] = _TEXT) -> Card:
    image = _blank(round(_font().getlength(text)) + 2 * _PADDING, _LINE + _PADDING)
    _write(image, _PADDING, _PADDING // 2, text, colour)
    return Card.of(image)


def position_card(position: float, duration: float) -> Card:
    played = round(min(max(position / duration, 0), 1) * _BAR_WIDTH)
    return _position_card(f"{_clock(position)} / {_clock(round(duration))}", played)


@lru_cache(1)
def _position_card(text: str, played: int) -> Card:
    left = round(_font().getlength(text)) + 2 * _PADDING
    image = _blank(left + _BAR_WIDTH + _PADDING, _LINE + _PADDING)
    _write(image, _PADDING, _PADDING // 2, text, _TEXT)
    middle = image.height // 2
    image.paste(_BARS, (left, middle - 2, left + _BAR_WIDTH, middle + 2))
    image.paste(_TEXT, (left, middle - 2, left + played, middle + 2))
    return Card.of(image)


def _corrections(settings: Settings) -> list[str]:
    """Name those that are on, two to a line."""
    amounts = {name.replace("_", " "): getattr(settings, name) for name in CORRECTIONS}
    on = [f"{name} {amount:.1f}" for name, amount in amounts.items() if amount]
    return [", ".join(on[first : first + 2]) for first in range(0, len(on), 2)]


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(int(max(seconds, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def _plot(analysis: FrameResult) -> Image.Image:
    width, height = (_WIDTH - 2 * _PADDING) * _FINER, _PLOT_HEIGHT * _FINER
    image = Image.new("RGBA", (width, height), (0, 0, 0, 120))
    draw = ImageDraw.Draw(image)

    def line_of(values: np.ndarray) -> list[float]:
        across = np.linspace(0, width - 1, len(values))
        return list(np.column_stack([across, (1 - values) * (height - 1)]).ravel().tolist())

    shares = analysis.histogram
    edges = np.linspace(0, len(shares), _BINS + 1)
    bins = np.diff(np.interp(edges, np.arange(len(shares) + 1), np.r_[0, np.cumsum(shares)]))
    bars = np.sqrt(bins / (bins.max() or 1))  # or one spike would flatten the rest
    draw.polygon([0, height, *line_of(bars), width, height], _BARS)
    draw.line([0, height, width, 0], _DIM, 1)
    for point in analysis.point_shares:
        draw.line([point * width, 0, point * width, height], _POINTS, _FINER)
    curve = analysis.curve
    steps = np.interp(np.linspace(0, len(curve) - 1, _BINS), np.arange(len(curve)), curve)
    draw.line(line_of(steps), _CURVE, 2 * _FINER)
    return image.reduce(_FINER)


def _blank(width: int, height: int) -> Image.Image:
    image = Image.new("RGBA", (width, height))
    ImageDraw.Draw(image).rounded_rectangle((0, 0, width - 1, height - 1), 6, _BACKGROUND)
    return image


def _write(image: Image.Image, x: int, y: int, text: str, colour: tuple[int, int, int]) -> None:
    image.paste(colour, (x, y), _lettering(text))


@lru_cache(64)
def _lettering(text: str) -> Image.Image:
    """Setting a line costs as much as enhancing a frame, and most lines stay as they are."""
    mask = Image.new("L", (round(_font().getlength(text)) + 2, _LINE))
    ImageDraw.Draw(mask).text((0, 0), text, 255, _font())
    return mask


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(_FONT)
