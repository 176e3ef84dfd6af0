"""What a method counts and how its curves reach the pixels: one applier for each `Scope`."""

from functools import partial
from itertools import pairwise

import numpy as np

from videohe._ext import spatial
from videohe._ext.pixels import (
    apply_curve,
    apply_smooth_curve,
    apply_tile_curves,
    compensate_chroma,
    histogram,
)
from videohe.methods import choose_method, steps
from videohe.picture.analysis.noise import measure_grain
from videohe.picture.apply.denoise import wavelet_denoiser
from videohe.picture.apply.slices import in_slices
from videohe.picture.ramps import ramp
from videohe.picture.tone.contrast import FrameCurves
from videohe.planes import Coding, Floats, Planes
from videohe.settings import Settings

_DARK, _STRETCHED = (48, 32), (1.05, 1.2)


class LutApplier:
    """One curve for the whole picture, or with local contrast a grid of them."""

    writes_chroma = False

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        method, self._values = choose_method(settings.method)
        self._settings = settings
        self._named = not method.is_auto
        every_code = exact and method.any_depth
        self._levels = coding.white - coding.black + 1 if every_code else coding.levels
        self._dither = not exact and (not self._named or settings.guard or settings.local > 0)
        self._grain = 0.0
        self._denoiser = wavelet_denoiser(settings)

    def count(self, planes: Planes) -> Floats | None:
        """Return the exact histogram that the method takes. The default method needs none."""
        return histogram(planes.luma, planes.coding, self._levels) if self._named else None

    def apply(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        self._apply_luma(before, after, mapping)
        if self._denoiser and self._settings.strength:
            self._denoiser.run(after, self._settings.strength, mapping.weight)
        if before.chroma and mapping.saturation.amount:
            compensate_chroma(before, after, mapping.saturation)
        elif not self.writes_chroma:
            after.copy_chroma_from(before)

    def _apply_luma(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        if self._settings.local:
            self._grain += mapping.weight * (measure_grain(before) - self._grain)
            self._apply_tiles(before, after, mapping.curves, self._grain)
        else:
            apply_curve(before.luma, after.luma, mapping.curves[0, 0], before.coding, self._dither)

    def _apply_tiles(self, before: Planes, after: Planes, curves: Floats, grain: float) -> None:
        apply = partial(apply_tile_curves, before.luma, after.luma, curves, before.coding)
        in_slices(partial(apply, grain, self._dither), *before.luma.shape)


class SmoothApplier(LutApplier):
    """The default method's one curve, which is smooth enough for a quicker kernel."""

    def apply(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        # A stretched picture that is dark, as in a fade, spans too few of the kernel's segments.
        fineness = ramp(mapping.mean, *_DARK) * ramp(mapping.saturation.stretch, *_STRETCHED)
        apply_smooth_curve(before, after, mapping.curves, mapping.saturation, fineness)
        if self._denoiser and self._settings.strength:
            self._denoiser.run(after, self._settings.strength, mapping.weight)


class TileApplier(LutApplier):
    """A histogram and a curve for each tile, blended between the tiles' centres."""

    def count(self, planes: Planes) -> Floats:
        rows, columns = (_spans(size, self._values["tiles"]) for size in planes.luma.shape)
        luma, coding = planes.luma, planes.coding
        return np.array(
            [[histogram(luma[r, c], coding, self._levels) for c in columns] for r in rows]
        )

    def _apply_luma(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        self._apply_tiles(before, after, mapping.curves, 0)


class WindowApplier(LutApplier):
    """Each pixel through the CDF of its own window. Nothing is carried from frame to frame."""

    def _apply_luma(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        radius = self._values["radius"]
        spatial.equalize_windows(before.luma, after.luma, before.coding, radius, _beyond(mapping))


class SubBinApplier(LutApplier):
    """The curve moves all of a level's pixels across one step. This spreads them along it."""

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        super().__init__(settings, coding, exact)
        self._memory = spatial.sub_bin_memory(coding)

    def _apply_luma(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        curve = mapping.curves[0, 0]
        # A part's first level rises from the start of its range, not from the level before.
        rises = np.full(len(curve), mapping.strength)
        rises[[0, *((round(p * (len(curve) - 1)) + 1) % len(curve) for p in mapping.points)]] = 0
        widths = np.diff(curve - steps.identity(len(curve)), prepend=0) + rises
        spatial.apply_sub_bins(
            before.luma,
            after.luma,
            before.coding,
            curve,
            np.maximum(widths, 0) * bool(_beyond(mapping)),
            self._memory,
            mapping.weight,
            centred=self._settings.guard,
        )


class LightnessApplier(LutApplier):
    """One curve on L* of CIELAB. To keep a* and b*, it has to move Cb and Cr."""

    writes_chroma = True

    def __init__(self, settings: Settings, coding: Coding, exact: bool) -> None:
        super().__init__(settings, coding, exact)
        self._stepped = exact or coding.depth == 8  # as in the paper; deep video would show bands

    def count(self, planes: Planes) -> Floats:
        return spatial.lightness_histogram(planes)

    def _apply_luma(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        spatial.apply_lightness_curve(before, after, mapping.curves[0, 0], self._stepped)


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


def _beyond(mapping: FrameCurves) -> float:
    """Return the strength for what goes beyond the curves, which a constant picture is spared."""
    return mapping.strength if mapping.counts is None or np.count_nonzero(mapping.counts) > 1 else 0


def spread_band(planes: Planes, start: float, width: float) -> Planes:
    """Return a grey picture with this part of its range spread over the whole."""
    codes = planes.coding.white - planes.coding.black
    curve = np.clip((np.arange(codes + 1) - start * codes) / width, 0, codes)
    spread = planes.blank()
    apply_curve(planes.luma, spread.luma, curve, planes.coding)
    return spread
