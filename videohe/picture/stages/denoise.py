"""Noise reduction, motion-compensated in time and spatial too, by the noise that is measured.

ext/cleanup/kernels/denoise.h has the filter. This file keeps its history and sets its strength.
"""

from functools import partial
from typing import Self

import numpy as np

from videohe._ext import cleanup
from videohe.methods import choose_method
from videohe.picture.analysis.blocks import FREQUENCY
from videohe.picture.analysis.noise import CODE, Noise, NoiseMeter, T
from videohe.picture.ramps import ramp
from videohe.picture.slices import in_slices
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Pixels, Planes, Singles
from videohe.settings import Settings

T.update(coarse=0.5, ccoarse=0.7, k=1.5, c0=1.5, c1=2.5, floor=0.25, cfloor=0.25)
_MOTION_BLOCK = 16
# The deviation of the noise as it would be seen after the grade, in 8-bit codes. With less than
# the first pair nothing is done. `selective` goes by the second.
_VISIBLE, _CLEARLY_VISIBLE = (0.45, 0.7), (1.5, 2.5)
_MAGNIFIED = (1.5, 6.0)  # the grade's gain, over which a codec's own errors come into view
# Those errors are blocks and blotches, so most of their variance is at low frequencies.
_CODEC_SPECTRUM = (1 / (1 + (FREQUENCY / 2) ** 2)).astype(np.float32)
_CODEC_SPECTRUM /= _CODEC_SPECTRUM.mean()


def noise_reduction(settings: Settings) -> float:
    """Return the amount. Unless a paper's method has its wavelet step, `denoise` asks for all."""
    is_papers = choose_method(settings.method)[0].is_papers
    return settings.strength * max(settings.noise_reduction, settings.denoise and not is_papers)


class Denoise(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._shot: object = None  # the geometry for which the history holds
        self._meters: list[NoiseMeter] = []
        self._fields: list[FieldFilter] = []

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return noise_reduction(settings) > 0

    def snapshot(self) -> Self:
        return self  # a reference that no longer matches is ignored, so there is nothing to undo

    def plan(self, frame: FrameContext) -> None:
        source, shot = frame.source, (frame.stats.box, frame.source.interlaced)
        planes = _fields_of(source)[0]
        if frame.stats.starts_shot or shot != self._shot or not frame.settings.smoothing:
            self._shot, self._fields = shot, []
            self._meters = [NoiseMeter(is_luma=index == 0) for index in range(len(planes))]
        for meter, plane in zip(self._meters, planes, strict=True):
            meter.update(plane, source.coding)
        frame.noise = self._meters[0].noise.deviation

    def is_active(self, frame: FrameContext) -> bool:
        self._noises = [
            _with_codec_errors(meter.noise, frame, T["cfloor"] if index else T["floor"])
            for index, meter in enumerate(self._meters)
        ]
        seen = max(noise.deviation for noise in self._noises) * frame.gain
        fine = float(np.sqrt(np.median(self._noises[0].spectrum))) / CODE * frame.gain
        lax, strict = ramp(seen, *_VISIBLE), ramp((seen * fine) ** 0.5, T['c0'], T['c1'])
        need = lax + frame.settings.selective * (strict - lax)
        cleanup.TUNE[6] = 12 * (1 + T['k'] * ramp(frame.gain, 2, 10))
        if amount := noise_reduction(frame.settings) * need:
            frame.amounts["noise_reduction"] = amount
        else:
            self._fields = []
        return amount > 0

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        sources, targets = _fields_of(source), _fields_of(target)
        self._fields = self._fields or [FieldFilter(planes) for planes in sources]
        for field, planes, results in zip(self._fields, sources, targets, strict=True):
            field.run(planes, results, self._noises, frame.amounts["noise_reduction"])


def _fields_of(picture: Planes) -> list[list[Pixels]]:
    """Return the planes of each field, or of the whole frame if it is progressive."""
    planes = [picture.luma, *picture.chroma]
    if not picture.interlaced or len(planes[-1]) < 2:
        return [planes]
    return [[plane[field::2] for plane in planes] for field in range(2)]


def _with_codec_errors(noise: Noise, frame: FrameContext, floor: float) -> Noise:
    """Add the errors of rounding and compression, as far as the grade will show them.

    They cannot be measured: very dark footage is flat blocks that stand still.
    """
    code = CODE / (1 << frame.source.coding.unpadded().depth - 8)
    added = floor * ramp(frame.gain, *_MAGNIFIED) * code**2 * _CODEC_SPECTRUM
    spectrum = np.maximum(noise.spectrum, added)
    measured = float(noise.spectrum.sum() / spectrum.sum())
    return Noise(spectrum, noise.by_level, noise.lasting * measured + T["last"] * (1 - measured))


class FieldFilter:
    """Filters the planes of one field or progressive frame, and keeps their references."""

    def __init__(self, planes: list[Pixels]) -> None:
        self._planes = [PlaneFilter(plane, planes[0]) for plane in planes]
        blocks = (-(-side // _MOTION_BLOCK) for side in planes[0].shape)
        self._vectors = np.zeros((*blocks, 2), np.float32)
        self._has_reference = False

    def run(
        self, sources: list[Pixels], targets: list[Pixels], noises: list[Noise], amount: float
    ) -> None:
        luma, vectors = sources[0], None
        if self._has_reference:
            vectors, reference = self._vectors.copy(), self._planes[0].reference
            if min(luma.shape) >= _MOTION_BLOCK:
                deviation = noises[0].deviation * CODE
                find = partial(
                    cleanup.find_motion, luma, reference, self._vectors, vectors, deviation
                )
                in_slices(find, len(vectors), luma.size)
            self._vectors = vectors
        for index, plane in enumerate(self._planes):
            # Grain in the luma looks natural, but nobody wants coloured noise.
            grain = (1 - amount) ** 2 if index else 1 - amount
            plane.run(sources[index], targets[index], noises[index], grain, vectors, index)
        self._has_reference = True


class PlaneFilter:
    """Attributes:
    reference: The last frame, merged in time but not yet shrunk, with a margin.
    """

    def __init__(self, plane: Pixels, luma: Pixels) -> None:
        margin = cleanup.REFERENCE_MARGIN
        self.reference, self._moved = np.zeros((2, *np.add(plane.shape, 2 * margin)), np.uint16)
        self._inside = np.s_[margin:-margin, margin:-margin]
        self._errors = np.ones((2, *cleanup.block_grid(*plane.shape)), np.float32)
        sides = zip(plane.shape, luma.shape, strict=True)
        self._block = [_MOTION_BLOCK // 2 if own < whole else _MOTION_BLOCK for own, whole in sides]

    def run(
        self,
        source: Pixels,
        target: Pixels,
        noise: Noise,
        grain: float,
        vectors: Singles | None,
        index: int,
    ) -> None:
        moved, drift = (None, 0.0) if vectors is None else self._compensated(source, vectors)
        history = (moved, drift, self.reference[self._inside], *self._errors)
        in_slices(
            partial(cleanup.denoise, source, target, noise, grain, history),
            len(source),
            source.size,
        )
        cleanup.pad_reference(self.reference)
        self._errors = self._errors[::-1]
        error = float(self._errors[0, :, : source.shape[1] // 8 + 1].mean())
        if k := T["ccoarse" if index else "coarse"]:
            _remove_blotches(
                target, noise, k * (noise.lasting + (1 - noise.lasting) * error), grain
            )

    def _compensated(self, source: Pixels, vectors: Singles) -> tuple[Pixels, float]:
        """Return the reference moved onto `source`, and how much brighter `source` is."""
        rows, columns = (-(-side // by) for side, by in zip(source.shape, self._block, strict=True))
        vectors = np.ascontiguousarray(vectors[:rows, :columns])
        drifts = np.empty(vectors.shape[:2], np.int32)
        move = partial(
            cleanup.compensate_motion,
            source,
            self.reference,
            self._moved,
            vectors,
            *self._block,
            drifts,
        )
        in_slices(move, len(vectors), source.size)
        # The mean of the middle half follows flicker and fades, but not a thing that comes in.
        ordered = np.sort(drifts, axis=None)
        middle = ordered[len(ordered) // 4 : len(ordered) - len(ordered) // 4]
        return self._moved[self._inside], float(middle.mean()) / _MOTION_BLOCK


def _remove_blotches(plane: Pixels, noise: Noise, left: float, grain: float) -> None:
    """Filter again at a quarter of the size, for noise that is coarser than a block.

    There the noise is taken to be white, and as strong as at the block's lowest frequency.
    """
    means = cleanup.reduce_plane(plane)[0]
    spectrum = np.full(64, left * noise.spectrum[0] / 16, np.float32)
    smooth = np.empty_like(means)
    cleanup.denoise(means, smooth, noise._replace(spectrum=spectrum), grain)
    cleanup.add_cells(plane, (smooth - means).view(np.int16))
