"""Exposure, temperature and tint, as set by hand.

They come after the automatic stages, which would otherwise measure them and correct them away.
"""

import numpy as np

from videohe._ext.pixels import apply_curve, compensate_chroma
from videohe.picture.colour import hdr, steps
from videohe.picture.colour.transform import transform
from videohe.picture.scratch import Scratch
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.grade.applier import GradeApplier
from videohe.picture.stages.grade.model import LUMA, Grade
from videohe.planes import PQ, Coding, Floats, Planes, Saturation
from videohe.settings import Settings

_GAMMA = 2.2  # from a signal to its light
_KNEE = 0.6  # a brighter exposure is exact up to this output, and then bends to keep white in place
_SIGNAL = np.linspace(0, 1, 256)
# The logarithms of the gains on red, green and blue at a setting of 1. A temperature of 1 is about
# the step from daylight to a warm white lamp.
_WARMER = np.array([0.3, 0.0, -0.5], np.float32)
_MAGENTA = np.array([0.2, -0.15, 0.2], np.float32)


class Trim(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._balanced, self._applier = Scratch(), GradeApplier()

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return settings.strength > 0 and any(
            (settings.exposure, settings.temperature, settings.tint)
        )

    def plan(self, frame: FrameContext) -> None:
        # PQ is nearly logarithmic, so there more exposure adds an offset and magnifies no noise.
        if frame.coding.transfer != PQ:
            frame.gain *= _signal_gain(frame.settings)

    def is_active(self, frame: FrameContext) -> bool:
        return bool(frame.settings.exposure or frame.source.chroma)  # grey has no colour to shift

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        settings = frame.settings
        if source.chroma and (settings.temperature or settings.tint):
            balanced = self._balanced.like(source) if settings.exposure else target
            self._applier.apply(source, balanced, _balance(settings), frame.tone_map)
            source = balanced
        if settings.exposure:
            _expose(source, target, frame)


def _expose(source: Planes, target: Planes, frame: FrameContext) -> None:
    gain = _signal_gain(frame.settings)
    if source.coding.hdr:
        transform(_hdr_exposure(source.coding, frame.settings), source, target)
    elif gain <= 1:
        # A curve would pass the codes above white through, and they would stand out as specks.
        transform([steps.gain(gain)], source, target)
        frame.tone_curves.append(lambda levels: gain * levels)
    else:
        curve = _brightening_curve(gain)
        apply_curve(source.luma, target.luma, curve * (len(curve) - 1), source.coding)
        compensate_chroma(source, target, Saturation())
        frame.tone_curves.append(lambda levels: np.interp(levels, _SIGNAL, curve))


def _signal_gain(settings: Settings) -> float:
    return float(2 ** (settings.exposure * settings.strength / _GAMMA))


def _hdr_exposure(coding: Coding, settings: Settings) -> list[steps.Step]:
    """PQ and HLG are no power of the light, so they are taken to light and back."""
    gain, top = 2 ** (settings.exposure * settings.strength), hdr.TOP_NITS[coding.transfer]
    expose = [steps.gain(gain / top), steps.knee(_KNEE**_GAMMA, peak=gain), steps.gain(top)]
    return [*hdr.to_nits(coding), *expose, *hdr.from_nits(coding)]


def _balance(settings: Settings) -> Grade:
    """Return a grade that shifts the colour of greys, but not their brightness, nor white."""
    logs = settings.strength * (settings.temperature * _WARMER + settings.tint * _MAGENTA)
    return Grade(gain=np.exp(logs - LUMA @ logs))


def _brightening_curve(gain: float) -> Floats:
    scaled = gain * _SIGNAL
    above = np.maximum(scaled - _KNEE, 0) / (1 - _KNEE)
    shoulder = above / (1 + above * (1 - 1 / above[-1]))
    curve: Floats = np.minimum(scaled, _KNEE) + (1 - _KNEE) * shoulder
    return curve
