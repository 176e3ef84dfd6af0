"""From the light of HDR to an SDR signal, by a curve that suits the scene's highlights."""

import math
from typing import NamedTuple

import numpy as np

from videohe.gamuts import GAMUTS, Gamut, gamut_of
from videohe.picture.colour import steps
from videohe.picture.colour.hdr import SDR_GAMMA, WHITE_NITS, from_nits, to_nits
from videohe.picture.colour.steps import Step
from videohe.picture.colour.transform import transformed
from videohe.picture.smoothing import FrameWeight
from videohe.planes import Coding, Singles

_KNEE = 0.25  # of white; with few highlights, all below it is left as it is
_MOSTLY_BRIGHT = 0.5  # the share of the pixels above white at which the knee has sunk to black
_ABOVE_PEAK = 0.0005  # the share of the pixels that may clip, so that a glint dims no scene
_BT709 = GAMUTS["bt709"]


class Highlights(NamedTuple):
    peak: float  # of the greatest channel, as a multiple of white; 1 at least
    share: float  # of the pixels, that lie above white

    @classmethod
    def of(cls, light: Singles) -> "Highlights":
        """Measure samples of one frame, with white as 1."""
        greatest = light.max(axis=0)
        return cls(max(nearly_greatest(greatest, _ABOVE_PEAK), 1), float((greatest > 1).mean()))

    @property
    def knee(self) -> float:
        """Phones put whole skies and walls above white. These then get more of SDR's range."""
        return _KNEE * max(1 - self.share / _MOSTLY_BRIGHT, 0.01)


class HighlightTracker:
    """Follows the highlights of a scene in time."""

    def __init__(self) -> None:
        self._log_peak: float | None = None
        self._share = 0.0

    def follow(self, light: Singles, weight: FrameWeight) -> Highlights:
        """Take samples of the next frame, with white as 1, and return what to use for it."""
        peak, share = Highlights.of(light)
        log_peak = math.log(peak)
        if self._log_peak is None:
            self._log_peak, self._share = log_peak, share
        self._log_peak += weight.alpha() * (log_peak - self._log_peak)
        self._share += weight.alpha() * (share - self._share)
        return Highlights(math.exp(self._log_peak), self._share)


class ToneMapping(NamedTuple):
    """From one HDR signal to SDR for a scene with these highlights, and back."""

    coding: Coding
    highlights: Highlights

    @property
    def to_sdr(self) -> list[Step]:
        to_light = [*to_nits(self.coding), *to_sdr_light(gamut_of(self.coding))]
        return [*to_light, *to_sdr_signal(self.highlights)]

    @property
    def to_hdr(self) -> list[Step]:
        """These undo `to_sdr`, for all colours that it does not clip."""
        unbend = steps.inverse_knee(self.highlights.knee, self.highlights.peak)
        nits = steps.matrix(WHITE_NITS * _BT709.to(gamut_of(self.coding)))
        return [steps.power(SDR_GAMMA), unbend, nits, *from_nits(self.coding)]


def tone_mapped(picture: Singles, coding: Coding) -> Singles:
    """Return a small HDR picture in SDR, by its own highlights."""
    light = transformed([*to_nits(coding), *to_sdr_light(gamut_of(coding))], picture)
    return transformed(to_sdr_signal(Highlights.of(light)), light)


def to_sdr_light(source: Gamut, white_nits: float = WHITE_NITS) -> list[Step]:
    """Return the steps from nits to light in the channels of BT.709, with white as 1."""
    return [steps.matrix(source.to(_BT709) / white_nits), steps.into_gamut(_BT709)]


def to_sdr_signal(highlights: Highlights) -> list[Step]:
    """Return the steps that follow `to_sdr_light`."""
    return [steps.knee(highlights.knee, highlights.peak), steps.power(1 / SDR_GAMMA)]


def nearly_greatest(values: Singles, share: float) -> float:
    """Return the value that only this share of them exceed."""
    rank = values.size - 1 - int(share * values.size)
    return float(np.partition(values, rank, axis=None)[rank])
