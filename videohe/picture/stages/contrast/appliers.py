"""What a method counts and how its curves reach the pixels: one applier for each `Scope`."""

from functools import partial
from itertools import pairwise

import numpy as np

from videohe._ext import spatial
from videohe._ext.pixels import (
    WORKING_BITS,
    apply_curve,
    apply_smooth_curve,
    apply_tile_curves,
    compensate_chroma,
    histogram,
)
from videohe.methods import choose_method, steps
from videohe.picture.ramps import ramp
from videohe.picture.slices import in_bands, in_slices
from videohe.picture.stages.contrast.curves import FrameCurves
from videohe.picture.stages.contrast.grain import measure_grain
from videohe.picture.stages.contrast.wavelet import wavelet_denoiser
from videohe.planes import Coding, Floats, Planes
from videohe.settings import Settings

# A stretched picture that is dark, as in a fade, spans too few of the sweep's sixteen segments.
# So as the mean falls and the stretch grows, it glides to a slower table that has every code.
_DARK, _STRETCHED = (48, 32), (1.05, 1.2)


class LutApplier:
    """One curve for the whole picture, or a grid of them. Other scopes override its steps."""

    writes_chroma = False

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        method, self._values = choose_method(settings.method)
        self._settings = settings
        self._counts_every_pixel = not method.is_auto
        every_code = exact and method.any_depth
        self._levels = coding.white - coding.black + 1 if every_code else coding.levels
        # A paper's method with no extras keeps the paper's pixels, which have no dither.
        self._dither = not exact and (method.is_auto or settings.guard or settings.local > 0)
        self._grain = 0.0
        self._denoiser = wavelet_denoiser(settings)

    @property
    def can_reduce_depth(self) -> bool:
        return False

    def count(self, planes: Planes) -> Floats | None:
        """Return the exact histogram that the method takes. The default method needs none."""
        if not self._counts_every_pixel:
            return None
        return histogram(planes.luma, planes.coding, self._levels)

    def apply(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        self._apply_luma(source, target, curves)
        if self._denoiser and self._settings.strength:
            self._denoiser.run(target, self._settings.strength, curves.weight)
        # Unless saturation is 0, this replaces the chroma of an applier that writes its own.
        if source.chroma and curves.saturation.amount:
            compensate_chroma(source, target, curves.saturation)
        elif not self.writes_chroma:
            target.copy_chroma_from(source)

    def _apply_luma(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        if self._settings.local:
            self._grain += curves.weight * (measure_grain(source) - self._grain)
            self._apply_tiles(source, target, curves.tables, self._grain)
        else:
            apply_curve(source.luma, target.luma, curves.tables[0, 0], source.coding, self._dither)

    def _apply_tiles(self, source: Planes, target: Planes, tables: Floats, grain: float) -> None:
        apply = partial(apply_tile_curves, source.luma, target.luma, tables, source.coding)
        in_slices(partial(apply, grain, self._dither), len(source.luma), source.luma.size)


class SmoothApplier(LutApplier):
    """The default method's one curve, which is smooth enough for a quicker kernel."""

    @property
    def can_reduce_depth(self) -> bool:
        return not self._denoiser

    def apply(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        fineness = ramp(curves.mean, *_DARK) * ramp(curves.saturation.stretch, *_STRETCHED)
        sweep = partial(
            apply_smooth_curve, curve=curves.tables, saturation=curves.saturation, fineness=fineness
        )
        if source.coding.depth == WORKING_BITS:
            in_bands(sweep, source, target)
        else:  # the source's own depth takes too little time to be worth waking a thread
            sweep(source, target)
        if self._denoiser and self._settings.strength:
            self._denoiser.run(target, self._settings.strength, curves.weight)


class TileApplier(LutApplier):
    """A histogram and a curve for each tile, blended between the tiles' centres."""

    def count(self, planes: Planes) -> Floats:
        rows, columns = (_spans(size, self._values["tiles"]) for size in planes.luma.shape)
        luma, coding = planes.luma, planes.coding
        return np.array(
            [[histogram(luma[r, c], coding, self._levels) for c in columns] for r in rows]
        )

    def _apply_luma(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        self._apply_tiles(source, target, curves.tables, 0)


class WindowApplier(LutApplier):
    """Each pixel through the CDF of its own window. Nothing is carried from frame to frame."""

    def _apply_luma(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        radius = self._values["radius"]
        spatial.equalize_windows(
            source.luma, target.luma, source.coding, radius, _spatial_strength(curves)
        )


class SubBinApplier(LutApplier):
    """Spreads the pixels of each level, by their neighbours, over the gap that the curve opens."""

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        super().__init__(settings, coding, exact)
        self._memory = spatial.sub_bin_memory(coding)

    def _apply_luma(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        curve = curves.tables[0, 0]
        # Each level is spread over the step that the curve takes to reach it. That width is the
        # rise of (curve - identity) from the level before, plus `strength` for the identity's own
        # rise of 1. The first level of each partition does not get that addition.
        rises = np.full(len(curve), curves.strength)
        rises[[0, *((round(p * (len(curve) - 1)) + 1) % len(curve) for p in curves.points)]] = 0
        widths = np.diff(curve - steps.identity(len(curve)), prepend=0) + rises
        spatial.apply_sub_bins(
            source.luma,
            target.luma,
            source.coding,
            curve,
            np.maximum(widths, 0) if _spatial_strength(curves) else np.zeros_like(widths),
            self._memory,
            curves.weight,
            centred=self._settings.guard,  # which keeps the mean, as the guard promises
        )


class LightnessApplier(LutApplier):
    """One curve on L* of CIELAB. To keep a* and b*, it has to move Cb and Cr."""

    writes_chroma = True

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        super().__init__(settings, coding, exact)
        self._exact = exact

    def count(self, planes: Planes) -> Floats:
        return spatial.lightness_histogram(planes)

    def _apply_luma(self, source: Planes, target: Planes, curves: FrameCurves) -> None:
        is_stepped = self._exact or source.coding.depth == 8  # as in the paper; deeper would band
        spatial.apply_lightness_curve(source, target, curves.tables[0, 0], is_stepped)


_APPLIERS = {
    "levels": LutApplier,
    "tiles": TileApplier,
    "windows": WindowApplier,
    "sub-bins": SubBinApplier,
    "lightness": LightnessApplier,
}


def applier_for(settings: Settings, coding: Coding, exact: bool) -> LutApplier:
    method, _ = choose_method(settings.method)
    is_smooth = method.is_auto and not (settings.local or exact)
    return (SmoothApplier if is_smooth else _APPLIERS[method.scope])(settings, coding, exact)


def _spans(size: int, tiles: int) -> list[slice]:
    """Cut a side into tiles. Each gets a pixel at least, even if it must share it."""
    starts = [size * tile // tiles for tile in range(tiles + 1)]
    return [slice(start, max(end, start + 1)) for start, end in pairwise(starts)]


def _spatial_strength(curves: FrameCurves) -> float:
    """Return the strength of a method's spatial step: 0 for a picture of a single level."""
    return curves.strength if curves.counts is None or np.count_nonzero(curves.counts) > 1 else 0
