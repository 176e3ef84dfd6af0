"""Wavelet thresholding, after Baqer's eqs. 13-16, which name neither wavelet nor threshold."""

import numpy as np
from numpy.typing import NDArray

from videohe._ext.spatial import wavelet_join, wavelet_split
from videohe.choices import defaults
from videohe.methods.registry import WAVELET, choose_method
from videohe.planes import Planes
from videohe.settings import Settings

_SCALES = 3
_LL, _HH = (0, 0), (1, 1)  # the coarse subband, and the diagonal one
_SAMPLES = 1 << 16  # of the finest diagonal band: plenty for a median
_NORMAL_MEDIAN = 0.6745  # of |x|, in deviations


class WaveletDenoiser:
    """Smooths the noise level in time, since a threshold that wavers makes fine detail blink."""

    def __init__(self, rule: str, threshold: float) -> None:
        """`threshold` is in deviations of the noise."""
        self._rule = rule
        self._threshold = threshold
        self._noise = 0.0

    def run(self, planes: Planes, amount: float, weight: float = 1) -> None:
        """Denoise the luma in place. `weight` is this frame's, in the average of the noise."""
        bands = wavelet_split(planes.luma)
        scales = [(planes.luma, bands)]
        self._noise += weight * (_noise(bands[_HH]) - self._noise)
        if limit := amount * self._threshold * self._noise:
            while len(scales) < _SCALES:
                coarse = bands[_LL]
                bands = wavelet_split(coarse)
                scales.append((coarse, bands))
            for plane, bands in reversed(scales):
                wavelet_join(plane, bands, planes.coding, limit, self._rule)


def wavelet_denoiser(settings: Settings) -> WaveletDenoiser | None:
    method, values = choose_method(settings.method)
    if method.denoises:
        return WaveletDenoiser(values["rule"], values["threshold"])
    return WaveletDenoiser(**defaults(WAVELET)) if settings.denoise and method.is_papers else None


def _noise(diagonal: NDArray[np.float32]) -> float:
    """Return the deviation of the noise. Few edges reach this band, and a median ignores them."""
    sizes = np.abs(diagonal[:: diagonal.size // _SAMPLES + 1]).ravel()
    sizes.partition(len(sizes) // 2)
    return float(sizes[len(sizes) // 2]) / _NORMAL_MEDIAN
