"""Sharpening by need: a soft picture gets all of it, and one that is sharp already gets none.

ext/cleanup/kernels/sharpen.h has the filter, which makes no halo and spares noise.
"""

from functools import partial

import numpy as np

from videohe._ext import cleanup
from videohe.picture.analysis.blocks import FREQUENCY, holds_block, places_in
from videohe.picture.analysis.noise import CODE, measure_noise
from videohe.picture.ramps import ramp
from videohe.picture.slices import in_slices
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Coding, Pixels, Planes
from videohe.settings import Settings

_GAIN = 3.0  # of the band that is added, for a soft picture
_BLOCKS = 1024
_EDGES = 0.1  # the share of the blocks, those with most contrast, by which sharpness is judged
_MIDDLE, _FINE = (FREQUENCY == 2) | (FREQUENCY == 3), FREQUENCY >= 5
_SOFT = (0.45, 0.25)  # the amplitude of the fine frequencies, over that of the middle ones
_INTERVAL = 0.2  # seconds from one measurement to the next
_MIN_NOISE = 0.4  # 8-bit codes; rounding and dither leave this much in any picture
_DENOISED = 0.6  # the share of the noise that full noise reduction is taken to remove
_UNSEEN = 0.01  # an amount this small is not worth a pass over the pixels


class Sharpen(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._need = self._noise = 0.0  # moving averages, which follow the next two
        self._measured_need = self._measured_noise = 0.0
        self._measured_at = -np.inf

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return bool(settings.sharpen and settings.strength)

    def plan(self, frame: FrameContext) -> None:
        alpha, time = frame.weight.alpha(), frame.stats.time
        if frame.weight.scene_score or (alpha and abs(time - self._measured_at) >= _INTERVAL):
            luma = frame.source.luma[:: 1 + frame.source.interlaced]
            self._measured_need, self._measured_noise = _measure(luma, frame.source.coding)
            self._measured_at = time
        self._need += alpha * (self._measured_need - self._need)
        self._noise += alpha * (self._measured_noise - self._noise)

    def is_active(self, frame: FrameContext) -> bool:
        amount = frame.settings.sharpen * frame.settings.strength * self._need
        if amount <= _UNSEEN:
            return False
        frame.amounts["sharpen"] = amount
        return True

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        # The noise was measured on the source, so allow for what the other stages did to it.
        stretch = frame.curves.saturation.stretch if frame.curves else 1
        kept = 1 - _DENOISED * frame.amounts.get("noise_reduction", 0)
        noise = min(max(self._noise * kept, _MIN_NOISE) * frame.gain * stretch, 255) * CODE
        gain, fields = _GAIN * frame.amounts["sharpen"], 1 + source.interlaced
        for field in range(min(fields, len(source.luma))):
            luma, result = source.luma[field::fields], target.luma[field::fields]
            in_slices(partial(cleanup.sharpen, luma, result, gain, noise), len(luma), luma.size)
        target.copy_chroma_from(source)


def _measure(luma: Pixels, coding: Coding) -> tuple[float, float]:
    """Return how soft the picture is, from 0 to 1, and its noise's deviation in 8-bit codes."""
    if not holds_block(luma):
        return 0.0, 0.0
    noise = measure_noise(luma, coding)
    power = cleanup.power_spectra(cleanup.take_blocks(luma, coding.depth, places_in(luma, _BLOCKS)))
    order = np.argsort(power[:, 1:].sum(axis=1), kind="stable")
    strongest = order[-int(_EDGES * len(order)) - 1 :]
    edges = np.maximum(power[strongest].mean(axis=0) - noise.spectrum, 0)
    ratio = np.sqrt((edges[_FINE].sum() + CODE**2) / (edges[_MIDDLE].sum() + CODE**2))
    return ramp(ratio, *_SOFT), noise.deviation
