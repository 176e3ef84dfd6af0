"""Tone mapping: brings PQ and HLG down to BT.709, by the peak of each scene."""

from functools import partial

import numpy as np

from videohe.gamuts import gamut_of
from videohe.picture.colour import hdr, tone_mapping
from videohe.picture.colour.transform import sampled, transform, transform_by_sites, transformed
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Coding, Floats, Planes
from videohe.settings import CORRECTIONS, Settings

_NEEDED_BY = ("sdr", "temperature", "tint", *CORRECTIONS)
# From this size on, which takes in 4K cropped for cinema, colour is mapped once for each chroma
# sample. That is off by a few codes on sharp edges, which only smaller pictures would show.
_UHD_PIXELS = 6_000_000


class ToneMap(Stage):
    """Finds the mapping for each frame, and applies it if the setting `sdr` is on.

    Without that setting, HDR is still graded by way of the mapping. An emulated display must get
    the HDR itself, so with one it is the display stage that tone-maps, and not this one.
    """

    covers_bars = True

    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._highlights = tone_mapping.HighlightTracker()

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return any(getattr(settings, name) for name in _NEEDED_BY)

    @staticmethod
    def output(coding: Coding, settings: Settings) -> Coding:
        return coding.as_sdr() if settings.sdr and not settings.display else coding

    def plan(self, frame: FrameContext) -> None:
        if not frame.coding.hdr:
            return
        samples = sampled(frame.source)
        for preview in frame.previews:
            samples = preview(samples)
        to_light = [*hdr.to_nits(frame.coding), *tone_mapping.to_sdr_light(gamut_of(frame.coding))]
        highlights = self._highlights.follow(transformed(to_light, samples), frame.weight)
        frame.tone_map = tone_mapping.ToneMapping(frame.coding, highlights)
        frame.previews.append(partial(transformed, frame.tone_map.to_sdr))

    def is_active(self, frame: FrameContext) -> bool:
        return self.output(frame.source.coding, frame.settings) != frame.source.coding

    def takes_depths(self, source: int, target: int) -> bool:
        return True

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        assert frame.tone_map
        run = transform_by_sites if source.luma.size >= _UHD_PIXELS else transform
        run(frame.tone_map.to_sdr, source, target)
        frame.tone_curves.append(partial(_on_greys, frame.tone_map))


def _on_greys(tone_map: tone_mapping.ToneMapping, levels: Floats) -> Floats:
    greys = np.tile(levels.astype(np.float32), (3, 1, 1))
    return np.asarray(transformed(tone_map.to_sdr, greys)[1, 0], float)
