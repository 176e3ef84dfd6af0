"""Shows what a consumer display would make of the picture. docs/picture.md has the model."""

import math

import numpy as np

from videohe._ext.pixels import apply_curve, apply_tile_curves, histogram
from videohe.choices import parse_spec
from videohe.methods import steps
from videohe.panels import PANELS
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Floats, Pixels, Planes
from videohe.settings import Settings

_GAMMA = 2.4  # BT.1886
_SIGNAL = np.linspace(0, 1, 256)
_DIMMEST = 0.02  # of full light: a backlight's driver cannot go lower
_CLIPPED = 0.001  # share of the pixels that global dimming gives up to save light
_SPILL = 0.3  # of a zone's light, reaching the middle of the next zone
_RELEASE = 0.4  # seconds for the light to fall; it rises at once


class Display(Stage):
    covers_bars = True

    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._light: Floats | None = None
        self._time = 0.0

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return settings.panel != "none"

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        self._kind, self._parameters = parse_spec("panel", frame.settings.panel, PANELS)
        target.copy_from(source)
        frame.backlight = self._show(target, frame.stats.time, frame.stats.scene_score == 1)

    def _show(self, planes: Planes, time: float, cut: bool) -> float:
        """Change the luma in place. Return the mean backlight, or for OLED the mean light."""
        luma, coding = planes.luma, planes.coding
        np.clip(luma, coding.black, coding.white, out=luma)  # a panel has nothing below black
        if self._kind == "oled":
            return self._show_oled(planes)
        light = self._backlight(planes, time, cut)
        # The pixels open by as much as the light was dimmed, until they are fully open.
        white = light[..., None] ** (1 / _GAMMA)
        leak = self._parameters["contrast"] ** (-1 / _GAMMA)
        curves = (white * leak + (1 - leak) * np.minimum(_SIGNAL, white)) * 255
        if light.size == 1:
            apply_curve(luma, luma, curves[0, 0], coding)
        else:
            apply_tile_curves(luma.copy(), luma, curves, coding)
        return float(light.mean())

    def _show_oled(self, planes: Planes) -> float:
        """Black is exact, but a bright screen is dimmed as a whole to hold its power."""
        asked = steps.mean(histogram(planes.luma, planes.coding, 256), _SIGNAL**_GAMMA)
        given: float = min(asked, self._parameters["full"])
        gain = (given / asked) ** (1 / _GAMMA) if asked else 1
        apply_curve(planes.luma, planes.luma, _SIGNAL * gain * 255, planes.coding)
        return given

    def _backlight(self, planes: Planes, time: float, cut: bool) -> Floats:
        light = _with_spill(np.maximum(self._brightest(planes) ** _GAMMA, _DIMMEST))
        if self._light is not None and not cut:
            kept = math.exp(-abs(time - self._time) / _RELEASE)
            light = np.maximum(light, light + kept * (self._light - light))
        self._light, self._time = light, time
        return light

    def _brightest(self, planes: Planes) -> Floats:
        """Return the signal, 0 to 1, that each zone's light must carry."""
        luma, coding = planes.luma, planes.coding
        if self._kind == "lcd":
            return np.ones((1, 1))
        if self._kind == "dimming":
            level = steps.quantiles(histogram(luma, coding, 256), 1 - _CLIPPED)
            return np.full((1, 1), _SIGNAL[level])
        bands = _band_maxima(luma, self._parameters["rows"])
        zones = _band_maxima(bands.T, self._parameters["columns"]).T.astype(np.float64, order="C")
        return (zones - coding.black) / (coding.white - coding.black)


def _band_maxima(plane: Pixels, bands: int) -> Pixels:
    return np.stack([band.max(axis=0) for band in np.array_split(plane, min(bands, len(plane)))])


def _with_spill(light: Floats) -> Floats:
    """Raise each zone to the light that reaches it from the brightest of its neighbours."""
    rows, columns = light.shape
    padded = np.pad(light, 1)
    reaching = [
        padded[1 + down :, 1 + across :][:rows, :columns] * _SPILL ** math.hypot(down, across)
        for down in (-1, 0, 1)
        for across in (-1, 0, 1)
    ]
    brightest: Floats = np.max(reaching, axis=0)
    return brightest
