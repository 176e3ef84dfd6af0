"""Decides how strongly to reduce noise, from its measure and from the gain that will follow."""

from typing import Self

import numpy as np

from videohe.methods import choose_method
from videohe.picture.analysis.blocks import FREQUENCY
from videohe.picture.analysis.noise import CODE, LASTING_OF_FROZEN, Noise, NoiseMeter
from videohe.picture.ramps import ramp
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.denoise.filters import FieldFilter, Strength
from videohe.planes import Pixels, Planes
from videohe.settings import Settings

# The deviation of the noise as it would be seen after the grade, in 8-bit codes. The amount ramps
# up over _VISIBLE, or with `selective` over _CLEARLY_VISIBLE.
_VISIBLE, _CLEARLY_VISIBLE = (0.45, 0.7), (2.0, 3.5)
_MAGNIFIED = (1.5, 6.0)  # a ramp on `frame.gain`: the higher it is, the more a codec's errors show
_LOW_GAIN = (3.0, 1.5)  # the grade's gain, below which `selective` spares mild grain
_CODEC_VARIANCE = 0.25  # in the source's codes, squared
# Those errors are blocks and blotches, so most of their variance is at low frequencies.
_CODEC_SPECTRUM = (1 / (1 + (FREQUENCY / 2) ** 2)).astype(np.float32)
_CODEC_SPECTRUM *= _CODEC_VARIANCE / _CODEC_SPECTRUM.mean()
# A gain shows every speck that the filter lets through, so the threshold rises with it.
_GAINS, _THRESHOLDS = (2, 10), (12, 48)
# After a larger step in `FrameStats.log_mean`, as at the end of a fade, the history would show as a
# faint copy of the picture.
_MAX_STEP = 0.15


def noise_reduction(settings: Settings) -> float:
    """Return the amount, from 0 to 1.

    The `denoise` switch sets it to full, except with a paper's method, where it turns on wavelet
    thresholding instead.
    """
    is_papers = choose_method(settings.method)[0].is_papers
    return settings.strength * max(settings.noise_reduction, settings.denoise and not is_papers)


class Denoise(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._geometry: object = None  # for which the history holds
        self._log_mean = 0.0
        self._meters: list[NoiseMeter] = []
        self._noises: list[Noise] = []  # what is to be removed from each plane of this frame
        self._fields: list[FieldFilter] = []  # these hold the history

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return noise_reduction(settings) > 0

    def snapshot(self) -> Self:
        return self  # a reference that no longer matches is ignored, so there is nothing to undo

    def plan(self, frame: FrameContext) -> None:
        source, geometry = frame.source, (frame.stats.box, frame.source.interlaced)
        planes = _fields_of(source)[0]
        if frame.stats.starts_shot or geometry != self._geometry or not frame.settings.smoothing:
            self._geometry, self._fields = geometry, []
            self._meters = [NoiseMeter(is_luma=index == 0) for index in range(len(planes))]
        deflickered = frame.log_exposure - frame.stats.log_exposure
        before, self._log_mean = self._log_mean, frame.stats.log_mean + deflickered
        if abs(self._log_mean - before) > _MAX_STEP:
            self._fields = []
        for meter, plane in zip(self._meters, planes, strict=True):
            meter.update(plane, source.coding)
        frame.noise = self._meters[0].noise.deviation

    def is_active(self, frame: FrameContext) -> bool:
        self._noises = [_with_codec_errors(meter.noise, frame) for meter in self._meters]
        seen = max(noise.deviation for noise in self._noises) * frame.gain
        # Texture passes for noise at the lowest frequencies, which the median leaves out.
        fine = float(np.sqrt(np.median(self._noises[0].spectrum))) / CODE * frame.gain
        lax, strict = ramp(seen, *_VISIBLE), ramp((seen * fine) ** 0.5, *_CLEARLY_VISIBLE)
        # Footage that needs a strong gain is known to be poor, so there is no grain to respect.
        need = lax + frame.settings.selective * ramp(frame.gain, *_LOW_GAIN) * (strict - lax)
        if amount := noise_reduction(frame.settings) * need:
            frame.amounts["noise_reduction"] = amount
        else:
            self._fields = []
        return amount > 0

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        sources, targets = _fields_of(source), _fields_of(target)
        self._fields = self._fields or [FieldFilter(planes) for planes in sources]
        threshold = float(np.interp(frame.gain, _GAINS, _THRESHOLDS))
        strength = Strength(threshold, grain=1 - frame.amounts["noise_reduction"])
        for field, planes, results in zip(self._fields, sources, targets, strict=True):
            field.run(planes, results, self._noises, strength)


def _fields_of(picture: Planes) -> list[list[Pixels]]:
    """Return the planes of each field, or of the whole frame if it is progressive."""
    planes = [picture.luma, *picture.chroma]
    if not picture.interlaced or len(planes[-1]) < 2:
        return [planes]
    return [[plane[field::2] for plane in planes] for field in range(2)]


def _with_codec_errors(noise: Noise, frame: FrameContext) -> Noise:
    """Add the errors of rounding and compression, as far as the grade will show them.

    They cannot be measured: very dark footage is flat blocks that stand still.
    """
    code = CODE / (1 << frame.source.coding.unpadded().depth - 8)
    added = ramp(frame.gain, *_MAGNIFIED) * code**2 * _CODEC_SPECTRUM
    spectrum = np.maximum(noise.spectrum, added)
    measured = float(noise.spectrum.sum() / spectrum.sum())
    return Noise(
        spectrum, noise.by_level, noise.lasting * measured + LASTING_OF_FROZEN * (1 - measured)
    )
