"""A grade's way to the pixels: noise comes out first, since the gain would magnify it."""

import numpy as np

from videohe._ext.pixels import apply_grade, denoise
from videohe.picture.analysis.noise import measure_noise
from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.model import Grade
from videohe.planes import Planes

_NOISE_BITS = 14  # as in ext/pixels/kernels/kernels.h
_MIN_LIMIT, _MAX_LIMIT = 1.2, 6.0  # 8-bit codes; the least covers rounding and blocks
_CHROMA = 2.0  # times the limit: the eye sees little detail in colour, and minds its noise
_IN_TIME = 0.5  # times the limit; no trail is stronger than that


class GradeApplier:
    def __init__(self) -> None:
        self._history: Planes | None = None
        self._noise = 0.0
        self._light = 0.0

    def apply(
        self, before: Planes, after: Planes, grade: Grade, weight: float, light: float
    ) -> None:
        """`weight` is the frame's own against the memory of the noise; 1 forgets earlier frames."""
        if grade.denoise > 0.01:
            before = self._denoised(before, grade.denoise, weight, light)
        else:
            self._history = None
        apply_grade(before, after, grade)

    def _denoised(self, picture: Planes, amount: float, weight: float, light: float) -> Planes:
        history = self._history
        if history is None or history.luma.shape != picture.luma.shape:
            history = self._history = picture.blank(picture.coding.widened(_NOISE_BITS))
            weight = 1.0
        if weight:
            self._noise += weight * (measure_noise(picture) - self._noise)
        limit = amount * float(np.clip(1.6 * self._noise, _MIN_LIMIT, _MAX_LIMIT))
        # While the light changes, the frame before is no measure of this one.
        steady = (weight < 0.5) * ramp(abs(light - self._light), 0.05, 0.02) * _IN_TIME
        self._light = light
        coding, fields = picture.coding, picture.interlaced
        denoise(picture.luma, history.luma, coding, limit, limit * steady, 2, fields)
        for plane, kept in zip(picture.chroma, history.chroma, strict=True):
            reach = 2 if plane.shape[1] < picture.luma.shape[1] else 3
            denoise(plane, kept, coding, _CHROMA * limit, _CHROMA * limit * steady, reach, fields)
        return history
