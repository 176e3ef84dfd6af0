"""The display stage: sets the panel for each frame, and shows the light that leaves it."""

import numpy as np

from videohe.picture.colour import steps, tone_mapping
from videohe.picture.colour.steps import Step
from videohe.picture.colour.transform import (
    brightest_in_cells,
    sampled,
    transform,
    transform_by_sites,
    transformed,
)
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.display.backlight import CELLS, Backlight, drive_for
from videohe.picture.stages.display.figures import DisplayState
from videohe.picture.stages.display.optics import Optics
from videohe.planes import Coding, Planes
from videohe.settings import Settings

_CLIPPED = 0.001  # the share of the pixels that global dimming gives up to save light


class Display(Stage):
    covers_bars = True

    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._backlight = Backlight()
        # For HDR: the highlights that the panel is given, and those that it shows.
        self._given, self._shown = tone_mapping.HighlightTracker(), tone_mapping.HighlightTracker()

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return settings.display is not None

    @staticmethod
    def output(coding: Coding, settings: Settings) -> Coding:
        return coding.as_sdr() if settings.sdr else coding

    def takes_depths(self, source: int, target: int) -> bool:
        return True

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        assert frame.settings.display
        optics = Optics(frame.settings.display, frame.settings.ambient, source.coding)
        frame.display = state = self._state_for(source, optics, frame)
        if source.coding.hdr and not target.coding.hdr:
            shown = self._tone_mapped(state, frame)
        else:
            shown = [*state.to_nits(), *optics.to_signal()]
        run = transform if source.coding.hdr else transform_by_sites
        run(shown, source, target)

    def _state_for(self, source: Planes, optics: Optics, frame: FrameContext) -> DisplayState:
        panel, samples, peak = optics.panel, sampled(source), 1.0
        if source.coding.hdr:
            wanted = transformed(optics.to_wanted_light(), samples)
            peak = self._given.follow(wanted, frame.weight).peak
        to_light = [*optics.to_drive(peak), steps.power(optics.gamma)]
        if panel.kind == "oled":
            demand = round(float(transformed(to_light, samples).mean()), 6)
            return DisplayState(optics, samples, peak, None, demand)
        if panel.kind == "zones":
            cells = brightest_in_cells(source, CELLS * panel.rows, CELLS * panel.columns)
            drive = drive_for(transformed(to_light, cells).max(axis=0))
        elif panel.kind == "dimming":
            asked = transformed(to_light, samples).max(axis=0)
            need = tone_mapping.nearly_greatest(asked, _CLIPPED)
            drive = np.full((1, 1), need, np.float32)
        else:
            drive = np.ones((1, 1), np.float32)
        self._backlight.follow(drive, frame.stats)
        demand = min(float(self._backlight.drive.mean()), 1)
        return DisplayState(optics, samples, peak, self._backlight.light(), demand)

    def _tone_mapped(self, state: DisplayState, frame: FrameContext) -> list[Step]:
        to_light = [*state.to_nits(), *state.optics.to_sdr_light()]
        shown = self._shown.follow(transformed(to_light, state.samples), frame.weight)
        return [*to_light, *tone_mapping.to_sdr_signal(shown)]
