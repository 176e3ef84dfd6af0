"""Wavelet thresholding, after Baqer's eqs. 13-16, which name neither wavelet nor threshold."""

import numpy as np
from numpy.typing import NDArray

from videohe._ext.spatial import wavelet_bands, wavelet_join, wavelet_split
from videohe.planes import Planes

_DEPTH = 3
_SAMPLES = 1 << 16  # of the finest diagonal band: plenty for a median
_NORMAL_MEDIAN = 0.6745  # of |x|, in deviations


class Denoiser:
    """Has no memory in time. It only keeps its buffers."""

    def __init__(self, rule: str, threshold: float) -> None:
        """`threshold` is in deviations of the noise."""
        self._rule = rule
        self._threshold = threshold
        self._shape: tuple[int, ...] = ()
        self._pyramid: list[NDArray[np.float32]] = []

    def run(self, planes: Planes, amount: float) -> None:
        """Denoise the luma in place."""
        pyramid = self._pyramid_for(planes.luma.shape)
        stages = list(zip([planes.luma, *(b[0, 0] for b in pyramid[:-1])], pyramid, strict=True))
        wavelet_split(*stages[0])
        if limit := amount * self._threshold * _noise(pyramid[0][1, 1]):
            for plane, bands in stages[1:]:
                wavelet_split(plane, bands)
            for plane, bands in reversed(stages):
                wavelet_join(plane, bands, planes.coding, limit, self._rule)

    def _pyramid_for(self, shape: tuple[int, ...]) -> list[NDArray[np.float32]]:
        if shape != self._shape:
            self._shape, self._pyramid = shape, [wavelet_bands(shape)]
            while len(self._pyramid) < _DEPTH:
                self._pyramid.append(wavelet_bands(self._pyramid[-1].shape[2:]))
        return self._pyramid


def _noise(diagonal: NDArray[np.float32]) -> float:
    """Return the deviation of the noise. Few edges reach this band, and a median ignores them."""
    sizes = np.abs(diagonal[:: diagonal.size // _SAMPLES + 1]).ravel()
    sizes.partition(len(sizes) // 2)
    return float(sizes[len(sizes) // 2]) / _NORMAL_MEDIAN
