"""Applies a grade. A grade is made for SDR, so HDR takes it by way of its tone-mapped picture."""

from functools import partial

import numpy as np

from videohe._ext.pixels import apply_grade, convert_depth
from videohe.picture.colour.tone_mapping import ToneMapping
from videohe.picture.colour.transform import transform
from videohe.picture.scratch import Scratch
from videohe.picture.slices import in_slices
from videohe.picture.stages.grade.model import Grade
from videohe.planes import Planes


class GradeApplier:
    def __init__(self) -> None:
        self._plain, self._graded = Scratch(), Scratch()

    def apply(
        self, source: Planes, target: Planes, grade: Grade, tone_map: ToneMapping | None
    ) -> None:
        """Fill `target`, which has the working depth. HDR needs `tone_map`, and stays HDR."""
        if not source.coding.hdr:
            _apply_to_sdr(source, target, grade)
            return
        assert tone_map
        sdr = target.coding.as_sdr()
        plain, graded = self._plain.like(source, sdr), self._graded.like(source, sdr)
        transform(tone_map.to_sdr, source, plain)
        _apply_to_sdr(plain, graded, grade)
        # Tone mapping clips the brightest glints and the purest colours. To keep them, both
        # pictures go back to HDR, and only their difference is added to the source.
        for picture in (plain, graded):
            in_hdr = Planes(picture.luma, picture.chroma, target.coding, picture.interlaced)
            transform(tone_map.to_hdr, picture, in_hdr)
        if source.coding.depth == target.coding.depth:
            target.copy_from(source)
        else:
            convert_depth(source, target)
        _add_difference(target, graded, plain)


def _apply_to_sdr(source: Planes, target: Planes, grade: Grade) -> None:
    in_slices(partial(apply_grade, source, target, grade), source.chroma_rows, source.luma.size)


def _add_difference(target: Planes, after: Planes, before: Planes) -> None:
    """The working depth leaves room in 16 bits for a sign and a carry."""
    for planes in zip(*((p.luma, *p.chroma) for p in (target, after, before)), strict=True):
        total, plus, minus = (plane.view(np.int16) for plane in planes)
        total += plus
        total -= minus
        np.clip(total, 0, (1 << target.coding.depth) - 1, out=total)
