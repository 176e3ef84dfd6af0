"""What an emulated display did with one frame, in numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from videohe.gamuts import gamut_of
from videohe.picture.colour import steps
from videohe.picture.colour.transform import transformed
from videohe.picture.stages.display.backlight import DIMMEST
from videohe.picture.stages.display.optics import Optics
from videohe.planes import Singles

_TOLERANCE = 0.02  # of a pixel's greatest channel; a smaller error is only the rounding of codes
_BLACK = 0.001  # of the panel's peak; a pixel that asks for less light counts as black


class DisplayFigures(NamedTuple):
    """docs/displays.md defines each. The names are keys in JSON, and columns in CSV."""

    backlight: float | None
    power: float
    peak_nits: float
    black_nits: float
    clipped: float
    out_of_gamut: float
    blooming: float

    def merged(self, later: "DisplayFigures", share: float) -> "DisplayFigures":
        """Return the figures of all frames so far, of which the later ones are this share."""

        def mean(name: str) -> float:
            return float((1 - share) * getattr(self, name) + share * getattr(later, name))

        return DisplayFigures(
            backlight=None if self.backlight is None else mean("backlight"),
            power=mean("power"),
            peak_nits=max(self.peak_nits, later.peak_nits),
            black_nits=min(self.black_nits, later.black_nits),
            clipped=mean("clipped"),
            out_of_gamut=mean("out_of_gamut"),
            blooming=mean("blooming"),
        )


@dataclass(frozen=True)
class DisplayState:
    """How the display was set for one frame. Its figures are worked out only when asked for.

    Attributes:
        samples: Of the signal.
        scene_peak: Of HDR, as a multiple of the panel's peak. For SDR it is 1.
        backlight: The light behind the pixels, before the limiter. An OLED has none.
        demand: The power that the frame asks for, as a share of that for peak white all over.
    """

    optics: Optics
    samples: Singles
    scene_peak: float
    backlight: Singles | None
    demand: float

    @property
    def supply(self) -> float:
        """The power that the frame gets, in the scale of `demand`."""
        return min(self.demand, self.optics.panel.full)

    @property
    def limiter(self) -> float:
        """The gain by which the whole screen is dimmed to hold its power."""
        return self.supply / self.demand if self.demand else 1

    def to_nits(self) -> list[steps.Step]:
        optics = self.optics
        return [*optics.to_drive(self.scene_peak), *optics.to_nits(self.backlight, self.limiter)]

    @cached_property
    def figures(self) -> DisplayFigures:
        optics, panel = self.optics, self.optics.panel
        seen = transformed(self.to_nits(), self.samples)
        nits = np.einsum("c,cyx->yx", gamut_of(optics.coding).luminance.astype(np.float32), seen)
        wanted = transformed(optics.to_wanted_light(), self.samples)
        greatest = wanted.max(axis=0)
        to_light = [*optics.to_drive(self.scene_peak), steps.power(optics.gamma)]
        asked = transformed(to_light, self.samples).max(axis=0)
        behind = self._backlight_at_samples()
        is_clipped = asked > (1 + _TOLERANCE) * behind
        if optics.coding.hdr:
            is_clipped |= greatest > (1 + _TOLERANCE) * self.scene_peak
        is_outside = (wanted.min(axis=0) < -_TOLERANCE * greatest) & (greatest > _BLACK)
        return DisplayFigures(
            backlight=None if self.backlight is None else self.supply,
            power=self.supply / panel.full,
            peak_nits=round(float(nits.max()), 6),
            black_nits=round(max(float(nits.min()), 0), 6),
            clipped=float(is_clipped.mean()),
            out_of_gamut=float(is_outside.mean()),
            blooming=self._blooming(behind[asked < _BLACK]),
        )

    def _backlight_at_samples(self) -> Singles:
        """Return the backlight at each sample. With `leak=1`, the step gives the light itself."""
        shown = np.ones_like(self.samples)
        if self.backlight is not None:
            shown = transformed([steps.backlight(self.backlight, leak=1)], shown)
        light: Singles = shown[0]
        return light

    def _blooming(self, behind_black: Singles) -> float:
        panel = self.optics.panel
        if panel.kind in ("lcd", "oled") or not behind_black.size:
            return 0.0
        excess = self.limiter * float(behind_black.mean()) - DIMMEST
        return round(max(excess, 0) * panel.nits / panel.contrast, 6)
