"""Runs steps on pictures. They get R'G'B' from 0 to 1, whatever the picture's coding."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from videohe._ext.colour import Transform, greatest_in_cells, sample_codes, transform_sites
from videohe.picture.colour.steps import Step, at_full_light, matrix, merged
from videohe.picture.slices import in_slices
from videohe.planes import Coding, Planes, Singles

_SAMPLES = (90, 160)  # rows and columns of the pixels by which a picture is measured


def transform(steps: Sequence[Step], source: Planes, target: Planes) -> None:
    """Fill `target`, which may have another depth and matrix. The result is dithered."""
    whole = _between_codes(steps, source, target)
    work = partial(Transform(whole, *source.size).on_planes, source, target)
    in_slices(work, source.chroma_rows, source.luma.size)


def transform_by_sites(steps: Sequence[Step], source: Planes, target: Planes) -> None:
    """As `transform`, but once for each site: the pixels that share a chroma sample.

    It suits steps that pass the detail in a colour much as they pass that in a grey.
    """
    if not source.chroma or 2 * source.chroma[0].shape[1] != source.size[1]:
        transform(steps, source, target)
        return
    whole = _between_codes(steps, source, target)
    # The luma's detail within a site follows this curve, which is what the steps do to greys.
    lit = [at_full_light(step) for step in whole]
    curve = transformed(lit, _greys(source.coding.depth))[0, 0]
    rows, columns = source.chroma[0].shape
    work = partial(transform_sites, Transform(whole, rows, columns), curve, source, target)
    in_slices(work, rows, source.luma.size)


def transformed(steps: Sequence[Step], colours: Singles) -> Singles:
    """Return the result for an array that is indexed [channel, row, column]."""
    colours = np.ascontiguousarray(colours, np.float32)
    return Transform(merged(steps), *colours.shape[1:]).on_array(colours)


def sampled(picture: Planes, most: Sequence[int] = _SAMPLES) -> Singles:
    """Return single pixels, evenly spread. Unlike a thumbnail's means, they keep the highlights."""
    rows, columns = map(min, picture.size, most)
    return transformed([_decoding(picture)], sample_codes(picture, rows, columns))


def brightest_in_cells(picture: Planes, rows: int, columns: int) -> Singles:
    """Return the greatest value of each channel in each cell of a grid. Every pixel counts."""
    return greatest_in_cells(picture, Transform([_decoding(picture)], *picture.size), rows, columns)


def _between_codes(steps: Sequence[Step], source: Planes, target: Planes) -> list[Step]:
    return merged([_decoding(source), *steps, _to_codes(target.coding)])


@lru_cache(maxsize=4)
def _greys(depth: int) -> Singles:
    """Return Y, Cb and Cr of a row that has every code of luma."""
    codes = np.full((3, 1, 1 << depth), 1 << (depth - 1), np.float32)
    codes[0] = np.arange(1 << depth)
    return codes


def _decoding(picture: Planes) -> Step:
    return _from_codes(picture.coding, bool(picture.chroma))


@lru_cache(maxsize=32)
def _from_codes(coding: Coding, has_chroma: bool) -> Step:
    rows = _to_codes(coding).numbers
    inverse = np.linalg.inv(rows[:, :3])
    return matrix(inverse, -inverse @ (rows[:, 3] * (1, has_chroma, has_chroma)))


@lru_cache(maxsize=32)
def _to_codes(coding: Coding) -> Step:
    red, blue = coding.red_weight, coding.blue_weight
    luma = np.array([red, 1 - red - blue, blue])
    cb, cr = ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)
    chroma_span = 224 << (coding.depth - 8) if coding.limited else coding.white
    neutral = 1 << (coding.depth - 1)
    weights = np.array([luma * (coding.white - coding.black), cb * chroma_span, cr * chroma_span])
    return matrix(weights, (coding.black, neutral, neutral))
