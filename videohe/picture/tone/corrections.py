"""Runs the corrections on a thumbnail, and smooths their grade in time."""

import math
from dataclasses import replace

from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp
from videohe.picture.tone.contrast import HDR_STRENGTH
from videohe.picture.tone.exposure import Exposure
from videohe.picture.tone.grade import Grade, luma_of
from videohe.picture.tone.haze import Haze
from videohe.picture.tone.shadows import Shadows
from videohe.picture.tone.smoothing import FadeInGate, FrameWeight, LightMemory
from videohe.picture.tone.white_balance import Illuminant, WaterCast
from videohe.planes import Singles
from videohe.settings import Settings

# Each sees the picture as those before it leave it.
CORRECTIONS = (WaterCast, Haze, Exposure, Illuminant, Shadows)

_RATE = 12  # measurements a second, at the same times for any frame rate
_MAPS_LAG = 1 / 6  # in smoothing times; short, since the maps belong to places in the picture
_FADING = (0.2, 0.05)  # of `FrameWeight.hidden`: a fall of 1 % a frame is no dusk
_MORE_LIFT = (0.5, 0.25)  # as a logarithm
_LIFTED = 0.3  # as a logarithm
_MOST_LIGHT = 1.2  # a brighter flash would only clip


class GradeFilter:
    """Attributes:
    brightening: What the grade does to the light, as a logarithm.
    held_back: Names the corrections whose models do not hold for PQ and HLG.
    """

    def __init__(self, settings: Settings, hdr: bool) -> None:
        strength = settings.strength * (HDR_STRENGTH if hdr else 1)
        asked = [each for kind in CORRECTIONS if (each := kind(settings, strength)).amount]
        self.corrections = [each for each in asked if each.suits_hdr or not hdr]
        unsuited = {each.setting.replace("_", " ") for each in asked if hdr and not each.suits_hdr}
        self.held_back = " and ".join(sorted(unsuited))
        self.brightening = self._wanted_brightening = 0.0
        self._grade = self._wanted = Grade()
        self._light, self._selective = LightMemory(), settings.selective > 0.5
        self._measured_at, self._measured_light = -1.0, 0.0
        self._fade_in = FadeInGate() if settings.smoothing and settings.lift else None

    def admit(self, stats: FrameStats, weight: FrameWeight, light: float) -> FrameWeight | None:
        """Return the frame's weight, or None for the start of a fade in, which gets no grade."""
        if not self._fade_in:
            return weight
        admitted = self._fade_in.weigh(stats, weight, self.brightening > _LIFTED)
        if admitted is None:
            self._grade, self.brightening, self._light.level = Grade(), 0.0, light
        return admitted

    def is_due(self, time: float, weight: FrameWeight) -> bool:
        """Say whether this frame should be measured."""
        is_stale = int(time * _RATE + 1e-3) != int(self._measured_at * _RATE + 1e-3)
        return bool(weight.scene_score or weight.catch_up or (weight.of() and is_stale))

    def measure(self, picture: Singles, time: float, light: float) -> None:
        self._wanted, self._measured_at, self._measured_light = Grade(), time, light
        for correction in self.corrections:
            correction.correct(self._wanted, picture)
        before, after = (luma_of(each).mean() for each in (picture, self._wanted.applied(picture)))
        self._wanted_brightening = math.log((after + 0.01) / (before + 0.01))

    def update(self, weight: FrameWeight, light: float) -> Grade | None:
        """Return the frame's grade, or None if it would change nothing."""
        is_rising = light > self._light.level
        # To follow a fade out would be to undo it, and the start of a fade in is no dark scene.
        eager = is_rising * ramp(self._wanted_brightening - self.brightening, *_MORE_LIFT)
        if self._selective:  # only a gain is in a hurry; a fault that is new can wait
            eager *= ramp(self.brightening, 0.03, 0.15)
        elapsed = weight.elapsed * max(eager, ramp(weight.hidden, *_FADING))
        weight = weight._replace(elapsed=elapsed, catch_up=weight.catch_up * eager)
        if share := weight.of():
            self._grade = self._grade.toward(self._wanted, share, weight.of(_MAPS_LAG))
            self.brightening += share * (self._wanted_brightening - self.brightening)
            self._light.gain(self._measured_light, share)
        if self._grade.is_identity:
            return None
        return replace(self._grade, light=min(self._light.gain(light, 0), _MOST_LIGHT))


def suggest_mode(picture: Singles) -> str | None:
    """Return the mode for a fault that the thumbnail plainly has."""
    settings = Settings()
    for kind in CORRECTIONS:
        if kind.mode and kind(settings, 0).correct(Grade(), picture) > 0.8:
            return kind.mode
    return None
