"""One table of colours for many pictures, and how near it comes to enhancing them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import av
import numpy as np
from PIL import Image, ImageFilter

from videohe import metrics
from videohe.enhancer import enhance_image
from videohe.errors import UsageError
from videohe.frames import enhance_frame
from videohe.lut.lattice import render_lattice
from videohe.media.stills.still import eight_bit
from videohe.methods import choose_method
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.planes import Pixels, Singles
from videohe.settings import CONTROLS, Settings

# The settings that depend on more than a pixel's own colour, and their values when off.
_OFF = {name: control.default for name, control in CONTROLS.items() if not control.in_lut}
_CHECKED_PIXELS = 250_000  # of each picture


@dataclass(frozen=True)
class Lut:
    """Attributes:
    table: R'G'B' from 0 to 1, indexed [blue, green, red, channel].
    pictures: How many it was made from.
    psnr: Of the table's result against videohe's own, over those pictures.
    hdr: It takes a PQ or HLG signal. Unless it tone-maps, it gives one too.
    """

    table: Singles
    pictures: int
    psnr: float
    hdr: bool


class _Enhanced(NamedTuple):
    before: Pixels
    after: Pixels
    result: FrameResult


def left_out(settings: Settings) -> list[str]:
    """Name the settings that are on and that no table can hold."""
    return [name for name, off in _OFF.items() if getattr(settings, name) != off]


def check_method(settings: Settings) -> None:
    method, _ = choose_method(settings.method)
    if method.scope in ("tiles", "windows"):
        raise UsageError(f"{method.name} is all local contrast, which a LUT cannot hold")


def make_lut(pictures: Iterable[Pixels | av.VideoFrame], settings: Settings, points: int) -> Lut:
    """The table is the median of the pictures' own, which a title or a fade does not move."""
    plain = replace(settings, **_OFF)  # type: ignore[arg-type]
    whole = replace(settings, split=False)
    tables, pairs, hdr = [], [], False
    for picture in pictures:
        before, after, result = _enhance(picture, plain)
        tables.append(render_lattice(result, plain, points))
        hdr = result.before.coding.hdr
        pairs.append((before, after if whole == plain else _enhance(picture, whole).after))
    table = np.median(tables, axis=0)
    lookup = ImageFilter.Color3DLUT(points, table)
    error = np.mean(
        [metrics.mse(np.asarray(Image.fromarray(x).filter(lookup)), y) for x, y in pairs]
    )
    return Lut(table, len(tables), 10 * math.log10(255**2 / error) if error else math.inf, hdr)


def _enhance(picture: Pixels | av.VideoFrame, settings: Settings) -> _Enhanced:
    if isinstance(picture, av.VideoFrame):
        frame, result = enhance_frame(Engine(settings), picture)
        before, after = (each.to_ndarray(format="rgb24") for each in (picture, frame))
    else:
        before, (after, result) = picture, enhance_image(picture, settings)
    return _Enhanced(_small_rgb(before), _small_rgb(after), result)


def _small_rgb(image: Pixels) -> Pixels:
    # An odd step meets every row of the dither.
    step = int(math.sqrt(image.shape[0] * image.shape[1] / _CHECKED_PIXELS)) | 1
    return np.asarray(Image.fromarray(eight_bit(image[::step, ::step])).convert("RGB"))
