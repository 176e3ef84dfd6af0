"""The grading stage: runs the corrections on a thumbnail, and smooths their grade in time."""

import math
from dataclasses import replace

from videohe._ext.pixels import WORKING_BITS, rgb_thumbnail
from videohe.picture.ramps import ramp
from videohe.picture.smoothing import ExposureAverage, FrameWeight
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.grade.applier import GradeApplier
from videohe.picture.stages.grade.correction import Correction
from videohe.picture.stages.grade.exposure import Exposure
from videohe.picture.stages.grade.fade_in import FadeInGate
from videohe.picture.stages.grade.haze import Haze
from videohe.picture.stages.grade.model import GRADE_SETTINGS, THUMBNAIL, Grade, luma_of
from videohe.picture.stages.grade.shadows import Shadows
from videohe.picture.stages.grade.white_balance import Illuminant, WaterCast
from videohe.planes import Planes, Singles
from videohe.settings import Settings

# Each correction sees the picture as those before it leave it.
_IN_ORDER = (WaterCast, Haze, Exposure, Illuminant, Shadows)

_RATE = 12  # measurements a second, which fall at the same times for any frame rate
_MAPS_LAG = 1 / 6  # short, since the maps must keep up with things that move
# A ramp on `FrameWeight.masked`. Unless its gain must fall quickly, the grade adapts only while the
# exposure is steady, and holds from a change of 1 % a frame, which is 0.2 here.
_STEADY = (0.2, 0.05)
# By how much the measured log gain exceeds the one in use. A picture that is getting brighter and
# still asks for much more gain is the start of a fade in, which must not be followed.
_NO_FADE_IN = (0.5, 0.25)
_CLEAR_FAULT = 0.8  # the confidence from which a mode is suggested
_PROBE = 0.004  # about a code, which is added to the thumbnail to find the grade's mean slope
_LIFTED = 0.3  # log gain from which the footage counts as dark
_MAX_EXPOSURE_RATIO = 1.2  # to pass on more of a flash would only clip it


class Grading(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        # The grade in use, and the logarithm of its gain on the mean. Both are moving averages.
        self._grade, self._log_gain = Grade(), 0.0
        self._exposure = ExposureAverage()
        # The same for the latest measurement, toward which the averages move.
        self._wanted, self._wanted_log_gain = Grade(), 0.0
        self._measured_at, self._measured_log_exposure = -1.0, 0.0
        self._corrections: list[Correction] = []
        self._fade_in = FadeInGate()
        self._applier = GradeApplier()

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return bool(_corrections_for(settings))

    def plan(self, frame: FrameContext) -> None:
        if frame.settings.smoothing and frame.settings.lift:
            weight = self._fade_in.weigh(frame, self._log_gain > _LIFTED)
            if weight is None:
                self._grade, self._log_gain = Grade(), 0.0
                self._exposure.log_exposure = frame.log_exposure
                return
            frame.weight = weight
        if self._is_due(frame.stats.time, frame.weight):
            self._measure(frame)
        self._follow(self._weight_for(frame))
        if not self._grade.is_identity:
            ratio = min(self._exposure.gain_to(frame.log_exposure), _MAX_EXPOSURE_RATIO)
            frame.grade = replace(self._grade, exposure_ratio=ratio)
            frame.gain *= frame.grade.noise_gain
            frame.amounts.update(zip(GRADE_SETTINGS, self._grade.amounts.tolist(), strict=True))
        frame.log_exposure += self._log_gain

    def is_active(self, frame: FrameContext) -> bool:
        return frame.grade is not None

    def takes_depths(self, source: int, target: int) -> bool:
        return target == WORKING_BITS

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        assert frame.grade
        self._applier.apply(source, target, frame.grade, frame.tone_map)
        # In HDR the grade acts on a tone-mapped copy, so its curve does not describe the output.
        if not source.coding.hdr:
            frame.tone_curves.append(frame.grade.on_greys)

    def _is_due(self, time: float, weight: FrameWeight) -> bool:
        """Say whether this frame should be measured."""
        is_stale = int(time * _RATE + 1e-3) != int(self._measured_at * _RATE + 1e-3)
        return bool(weight.scene_score or weight.catch_up or (weight.alpha() and is_stale))

    def _measure(self, frame: FrameContext) -> None:
        picture = rgb_thumbnail(frame.source, *THUMBNAIL)
        for preview in frame.previews:
            picture = preview(picture)
        self._wanted = Grade()
        self._corrections = self._corrections or _corrections_for(frame.settings)
        for correction in self._corrections:
            if frame.weight.scene_score or frame.weight.catch_up:
                correction.forget()
            correction.correct(self._wanted, picture)
        probes = (picture, self._wanted.applied(picture), self._wanted.applied(picture + _PROBE))
        before, after, raised = (float(luma_of(each).mean()) for each in probes)
        self._wanted.noise_gain = (raised - after) / _PROBE
        self._wanted_log_gain = math.log((after + 0.01) / (before + 0.01))
        self._measured_at, self._measured_log_exposure = frame.stats.time, frame.log_exposure

    def _weight_for(self, frame: FrameContext) -> FrameWeight:
        """Return the frame's weight, changed so that the grade does not work against a fade.

        When a dark scene gets brighter, the gain must fall quickly or the picture would burn out.
        But to follow a falling exposure would undo a fade out, so the grade then holds.
        """
        is_rising = frame.log_exposure > self._exposure.log_exposure
        urgency = is_rising * ramp(self._wanted_log_gain - self._log_gain, *_NO_FADE_IN)
        if frame.settings.selective > 0.5:
            # Without a gain in use nothing can burn out, so a new correction sets in slowly.
            urgency *= ramp(self._log_gain, 0.03, 0.15)
        weight = frame.weight
        elapsed = weight.elapsed * max(urgency, ramp(weight.masked, *_STEADY))
        return weight._replace(elapsed=elapsed, catch_up=weight.catch_up * urgency)

    def _follow(self, weight: FrameWeight) -> None:
        if share := weight.alpha():
            self._grade = self._grade.toward(self._wanted, share, weight.alpha(_MAPS_LAG))
            self._log_gain += share * (self._wanted_log_gain - self._log_gain)
            self._exposure.add(self._measured_log_exposure, share)


def _corrections_for(settings: Settings) -> list[Correction]:
    return [each for kind in _IN_ORDER if (each := kind(settings, settings.strength)).amount]


def suggest_mode(picture: Singles) -> str | None:
    """Return the mode for a fault that the thumbnail clearly has."""
    settings = Settings()
    for kind in _IN_ORDER:
        if kind.mode and kind(settings, strength=0).correct(Grade(), picture) > _CLEAR_FAULT:
            return kind.mode
    return None
