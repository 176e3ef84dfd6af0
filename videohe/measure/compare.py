"""Runs methods on a sample, as `videohe enhance` would, and measures what each one does."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from timeit import timeit
from typing import NamedTuple

import numpy as np

from videohe import metrics
from videohe.enhancer import Enhancer, enhance_image
from videohe.frames import enhance_ahead
from videohe.measure import columns
from videohe.measure.columns import COLUMNS, Column, Figures
from videohe.measure.displays.trial import Trial
from videohe.measure.sample import SCENES, Clips, Stills, measured_frames, spread
from videohe.measure.views import View, luma_codes
from videohe.media.stills.still import eight_bit
from videohe.panels import room_name
from videohe.planes import Floats
from videohe.settings import Settings

_TIMING_SECONDS = 0.1
_TIMING_RUNS = 5


@dataclass
class Result:
    """One method's figures, a view for each scene, and for video, its mean luma in each run.

    `suggestions` has, for each picture measured, the mode for a fault that it plainly has.
    """

    settings: Settings
    figures: Figures = field(default_factory=dict)
    views: list[View] = field(default_factory=list)
    brightness: list[Floats] = field(default_factory=list)
    suggestions: list[str | None] = field(default_factory=list)

    @property
    def name(self) -> str:
        mode, method = self.settings.mode, self.settings.method
        return method if mode == "standard" else f"{method}, {mode}"


class Verdict(NamedTuple):
    mode: str
    command: str
    reason: str


@dataclass(frozen=True)
class Comparison:
    """`modes` has each mode on the default method, when the user has named nothing to compare.

    `displays` has a row for each panel. With several, no methods are compared.
    """

    source: str
    sample: Stills | Clips
    original: Result
    results: list[Result]
    modes: list[Result]
    verdict: Verdict | None
    displays: list[list[Trial]]

    @property
    def room(self) -> str:
        return room_name(self.displays[0][0].screen.settings.ambient)

    @property
    def gallery(self) -> list[Result]:
        """The results that differ in mode alone."""
        has_one_method = len({result.settings.method for result in self.results}) == 1
        return self.modes or (self.results if has_one_method and self.results[1:] else [])

    @property
    def columns(self) -> list[Column]:
        return [
            column
            for column in COLUMNS
            if column.key in (self.results or [self.original])[0].figures
        ]

    @property
    def notes(self) -> list[str]:
        if isinstance(self.sample, Stills):
            return self.sample.notes
        if not self.results:
            return self.sample.notes[:-1]  # the last is about speed
        measured = len(measured_frames(self.sample))
        return [
            *self.sample.notes,
            f"AMBE and flicker use every frame; the other figures use {measured}.",
        ]

    @property
    def scenes(self) -> list[str]:
        """The names of the pictures that the views show."""
        if isinstance(self.sample, Stills):
            return [name for name, _ in spread(self.sample.images, SCENES)]
        return [f"{frame.time:.2f} s" for frame in spread(measured_frames(self.sample), SCENES)]


def measure(sample: Stills | Clips, settings: Settings) -> Result:
    return (
        _on_stills(sample, settings) if isinstance(sample, Stills) else _on_clips(sample, settings)
    )


def measure_original(sample: Stills | Clips) -> Result:
    """Return the sample as it is, with only the figures that need no second image."""
    untouched = measure(sample, Settings(strength=0))
    figures = {key: untouched.figures[key] for key in columns.OF_ONE_IMAGE}
    return replace(untouched, figures=figures)


def _on_stills(sample: Stills, settings: Settings) -> Result:
    result, figures = Result(settings), []
    shown = spread(range(len(sample.images)), SCENES)
    for index, (_, image) in enumerate(sample.images):
        began = time.perf_counter()
        enhanced, analysis = enhance_image(image, settings)
        seconds = time.perf_counter() - began
        if len(sample.images) == 1:
            seconds = _fastest(partial(enhance_image, image, settings))
        after = eight_bit(enhanced)
        figures.append(columns.of_change(eight_bit(image), after) | {"milliseconds": 1e3 * seconds})
        result.suggestions.append(analysis.suggested_mode)
        if index in shown:
            result.views.append(View.of(after, analysis))
    result.figures = columns.average(figures)
    return result


def _on_clips(sample: Clips, settings: Settings) -> Result:
    result, figures, shifts = Result(settings), [], list[float]()
    measured = measured_frames(sample)
    shown = spread(measured, SCENES)
    for run in sample.runs:
        sources, outputs = [], []
        for frame, (enhanced, analysis) in zip(run, enhance_ahead(run, settings), strict=True):
            sources.append(luma_codes(analysis.before))
            outputs.append(luma_codes(analysis.after))
            if frame in measured:
                rgb = enhanced.to_ndarray(format="rgb24")
                error = metrics.rgb_brightness_error(frame.to_ndarray(format="rgb24"), rgb)
                change = columns.of_change(sources[-1], outputs[-1])
                figures.append(change | {"rgb_brightness_error": error})
                result.suggestions.append(analysis.suggested_mode)
            if frame in shown:
                result.views.append(View.of_frame(enhanced, analysis, sample.info))
        before, after = (np.array([y.mean() for y in lumas]) for lumas in (sources, outputs))
        result.brightness.append(after)
        shifts.extend(abs(after - before))
        figures.append({"flicker": metrics.flicker(sources, outputs) if run[1:] else math.nan})
    seconds = _fastest(partial(Enhancer(settings).process, sample.full_size))
    whole = {"ambe": float(np.mean(shifts)), "milliseconds": 1e3 * seconds}
    result.figures = columns.average(figures) | whole
    return result


def _fastest(work: Callable[[], object]) -> float:
    """Return the best of a few times: the first is slowed by setting up, any by other programs."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < _TIMING_RUNS and sum(times) < _TIMING_SECONDS):
        times.append(timeit(work, number=1))
    return min(times)
