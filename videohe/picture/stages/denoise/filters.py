"""Runs the filter of ext/cleanup/kernels/denoise.h, and keeps its history from frame to frame."""

from functools import partial
from typing import NamedTuple

import numpy as np

from videohe._ext import cleanup
from videohe._ext.pixels import aligned_zeros
from videohe.picture.analysis.noise import CODE, Noise
from videohe.picture.slices import in_parallel, in_slices
from videohe.planes import Pixels, Singles

_MOTION_BLOCK = 16
# The variance of blotches, as a share of that at a block's lowest frequency.
_LUMA_BLOTCHES, _CHROMA_BLOTCHES = 0.5, 0.7


class Strength(NamedTuple):
    threshold: float  # a coefficient with this many times the noise's power is kept whole
    grain: float  # the share of the noise to leave in the picture


class History(NamedTuple):
    """What the filter reads of the past, and where it writes the same for the next frame."""

    reference: Pixels | None  # the last result, moved along with the picture
    drift: float  # the codes by which the picture has brightened since
    errors: Singles  # the noise left in each block of the reference, as a share of the source's
    next_reference: Pixels
    next_errors: Singles


class FieldFilter:
    """Filters the planes of one field or progressive frame, and keeps their references."""

    def __init__(self, planes: list[Pixels]) -> None:
        self._planes = [
            PlaneFilter(plane, planes[0], _CHROMA_BLOTCHES if index else _LUMA_BLOTCHES)
            for index, plane in enumerate(planes)
        ]
        blocks = (-(-side // _MOTION_BLOCK) for side in planes[0].shape)
        self._vectors = np.zeros((*blocks, 2), np.float32)
        self._has_reference = False

    def run(
        self, sources: list[Pixels], targets: list[Pixels], noises: list[Noise], strength: Strength
    ) -> None:
        luma, vectors = sources[0], None
        if self._has_reference:
            vectors, reference = self._vectors.copy(), self._planes[0].reference
            if min(luma.shape) >= _MOTION_BLOCK:
                deviation = noises[0].deviation * CODE
                find = partial(
                    cleanup.find_motion, luma, reference, self._vectors, vectors, deviation
                )
                # A detailed part of the picture takes much longer to search than a sky.
                in_slices(find, len(vectors), luma.size, per_thread=4)
            self._vectors = vectors
        # Grain in the luma looks natural, but nobody wants coloured noise.
        for_chroma = strength._replace(grain=strength.grain**2)
        planes = zip(self._planes, sources, targets, noises, strict=True)
        tasks = [
            partial(plane.run, source, target, noise, for_chroma if index else strength, vectors)
            for index, (plane, source, target, noise) in enumerate(planes)
        ]
        in_parallel(tasks, luma.size)
        self._has_reference = True


class PlaneFilter:
    """Filters one plane.

    Attributes:
        reference: The last frame after temporal filtering and before spatial filtering, padded
            for the motion search.
    """

    def __init__(self, plane: Pixels, luma: Pixels, blotches: float) -> None:
        self._blotches = blotches
        margin = cleanup.REFERENCE_MARGIN
        padded = tuple(side + 2 * margin for side in plane.shape)
        self.reference, self._moved = aligned_zeros((2, *padded), np.uint16)
        self._inside = np.s_[margin:-margin, margin:-margin]
        self._errors = np.ones((2, *cleanup.block_grid(*plane.shape)), np.float32)
        self._block_height, self._block_width = (
            _MOTION_BLOCK // 2 if own < whole else _MOTION_BLOCK
            for own, whole in zip(plane.shape, luma.shape, strict=True)
        )

    def run(
        self,
        source: Pixels,
        target: Pixels,
        noise: Noise,
        strength: Strength,
        vectors: Singles | None,
    ) -> None:
        moved, drift = (None, 0.0) if vectors is None else self._compensated(source, vectors)
        errors, next_errors = self._errors
        history = History(moved, drift, errors, self.reference[self._inside], next_errors)
        in_slices(
            partial(cleanup.denoise, source, target, noise, strength, history),
            len(source),
            source.size,
        )
        cleanup.pad_reference(self.reference)
        self._errors = self._errors[::-1]
        error = float(next_errors[:, : source.shape[1] // 8 + 1].mean())
        left = noise.lasting + (1 - noise.lasting) * error
        _remove_blotches(target, noise, self._blotches * left, strength)

    def _compensated(self, source: Pixels, vectors: Singles) -> tuple[Pixels, float]:
        """Return the reference moved onto `source`, and how much brighter `source` is."""
        height, width = source.shape
        rows, columns = -(-height // self._block_height), -(-width // self._block_width)
        vectors = np.ascontiguousarray(vectors[:rows, :columns])
        drifts = np.empty(vectors.shape[:2], np.int32)
        move = partial(
            cleanup.compensate_motion,
            source,
            self.reference,
            self._moved,
            vectors,
            self._block_height,
            self._block_width,
            drifts,
        )
        in_slices(move, len(vectors), source.size)
        # The mean of the middle half follows flicker and fades, but not a thing that comes in.
        ordered = np.sort(drifts, axis=None)
        middle = ordered[len(ordered) // 4 : len(ordered) - len(ordered) // 4]
        return self._moved[self._inside], float(middle.mean()) / _MOTION_BLOCK


def _remove_blotches(plane: Pixels, noise: Noise, share: float, strength: Strength) -> None:
    """Filter again at a quarter of the size, for noise that is coarser than a block.

    There the noise is taken to be white, and as strong as at the block's lowest frequency.
    """
    means = cleanup.cell_means(plane)
    spectrum = np.full(64, share * noise.spectrum[0] / 16, np.float32)
    smooth = np.empty_like(means)
    white = noise._replace(spectrum=spectrum)
    in_slices(
        partial(cleanup.denoise, means, smooth, white, strength, None), len(means), plane.size
    )
    offsets = (smooth - means).view(np.int16)
    in_slices(partial(cleanup.add_cells, plane, offsets), len(plane), plane.size)
