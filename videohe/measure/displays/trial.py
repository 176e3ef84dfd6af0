"""Shows a sample on a display, and gathers the display's figures and a few pictures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from videohe.enhancer import enhance_image
from videohe.frames import enhance_ahead
from videohe.measure.columns import Column, Figures
from videohe.measure.displays.screens import Screen
from videohe.measure.sample import SCENES, Clips, Stills, measured_frames, spread
from videohe.measure.views import View
from videohe.media.stills.still import eight_bit
from videohe.picture.result import FrameResult
from videohe.picture.stages.display.figures import DisplayFigures
from videohe.planes import Floats
from videohe.settings import Settings

COLUMNS = (
    Column("backlight", "Backlight %", 0, "Its mean level. An OLED has none.", 100),
    Column("power", "Power %", 0, "Of what the same display draws for a white screen.", 100),
    Column("peak_nits", "Peak nits", 0, "The brightest light that reaches the eye."),
    Column("black_nits", "Black nits", 3, "The darkest, with the room's reflection in it."),
    Column("clipped", "Clipped %", 2, "Pixels that asked for more light than they got.", 100),
    Column("out_of_gamut", "Out of gamut %", 1, "Pixels of a colour that the panel lacks.", 100),
    Column("blooming", "Blooming nits", 3, "Light in black areas, beyond a black screen's."),
)


@dataclass(frozen=True)
class Trial:
    """`power` has an array for each run of frames, or one for all stills."""

    screen: Screen
    display: DisplayFigures
    power: list[Floats]
    views: list[View]

    @property
    def figures(self) -> Figures:
        return {key: value for key, value in self.display._asdict().items() if value is not None}


class _Shown(NamedTuple):
    figures: DisplayFigures
    view: View | None  # for the few pictures that the page shows


def try_screen(sample: Stills | Clips, screen: Screen) -> Trial:
    if isinstance(sample, Stills):
        runs = [list(_stills(sample, screen.settings))]
    else:
        runs = list(_clips(sample, screen.settings))
    every = [shown for run in runs for shown in run]
    total = every[0].figures
    for count, shown in enumerate(every, start=1):
        total = total.merged(shown.figures, 1 / count)
    power = [np.array([shown.figures.power for shown in run]) for run in runs]
    return Trial(screen, total, power, [shown.view for shown in every if shown.view])


def _stills(sample: Stills, settings: Settings) -> Iterator[_Shown]:
    scenes = spread(range(len(sample.images)), SCENES)
    for index, (_, image) in enumerate(sample.images):
        picture, result = enhance_image(image, settings)
        yield _shown(result, View.of(eight_bit(picture), result) if index in scenes else None)


def _clips(sample: Clips, settings: Settings) -> Iterator[list[_Shown]]:
    scenes = spread(measured_frames(sample), SCENES)
    for run in sample.runs:
        yield [
            _shown(result, View.of_frame(picture, result, sample.info) if frame in scenes else None)
            for frame, (picture, result) in zip(run, enhance_ahead(run, settings), strict=True)
        ]


def _shown(result: FrameResult, view: View | None) -> _Shown:
    assert result.display
    return _Shown(result.display, view)
