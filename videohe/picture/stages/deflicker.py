"""Removes the source's own flicker, by mapping each frame's quantiles onto their trend in time.

The trend is a straight line and not a mean, so fades are kept. It ends at a scene change.
"""

import math
import statistics
from collections import deque
from functools import partial

import numpy as np

from videohe._ext.pixels import apply_curve, compensate_chroma
from videohe.methods import steps
from videohe.methods.auto import LEVELS
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Coding, Floats, Planes, Saturation
from videohe.settings import Settings

RADIUS = 0.6  # seconds to either side of a frame; with no look-ahead, twice that into the past
MIN_FRAMES, MAX_FRAMES = 3, 60  # to either side, whatever the frame rate
_QUANTILES = np.linspace(0.06, 0.94, 9)
_MAX_GAIN = 1.35  # a frame that is further from its neighbours is a flash, and is left as one
_ROUGH = (0.6, 1.4)  # levels of median second difference, which measures frame-to-frame flicker
_SWING = (1.5, 4.0)  # levels by which the exposure goes to and fro, as auto-exposure oscillates
# A step in the log of the mean that the exposure does not explain is a light in part of the frame.
_LOCAL_LIGHT = (0.06, 0.12)
_RELEASE = 0.15  # the share by which the correction may weaken from one frame to the next
_BIN_EDGES = np.arange(LEVELS + 1) - 0.5

# Each frame is described by a sample, which is a few numbers. These are its columns.
_TIME, _MEAN, _LOG_EXPOSURE, _QUANTILE_LEVELS = 0, 1, 2, slice(3, None)


class Deflicker(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._past: deque[Floats] = deque(maxlen=2 * MAX_FRAMES)
        self._coming: dict[FrameStats, Floats] = {}  # the samples of the look-ahead
        self._confidence = 0.0  # how clearly the source flickers, from 0 to 1
        self._curve: Floats | None = None

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return bool(settings.deflicker and settings.strength)

    def plan(self, frame: FrameContext) -> None:
        self._curve = self._curve_for(frame)
        if self._curve is not None:
            histogram = frame.stats.histograms[0]
            # The quarter of a level keeps the ratio finite on black.
            gain = (steps.mean(histogram, self._curve) + 0.25) / (steps.mean(histogram) + 0.25)
            frame.log_exposure += math.log(gain)
            frame.previews.append(lambda thumbnail: np.minimum(thumbnail * float(gain), 1))

    def is_active(self, frame: FrameContext) -> bool:
        return self._curve is not None

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        assert self._curve is not None
        curve = _over_all_codes(self._curve, source.coding)
        apply_curve(source.luma, target.luma, curve, Coding(source.coding.depth))
        compensate_chroma(source, target, Saturation())
        frame.tone_curves.append(partial(steps.looked_up, self._curve))

    def _curve_for(self, frame: FrameContext) -> Floats | None:
        """Return the frame's tone curve, or None if it would change nothing."""
        samples, index, radius = self._window(frame)
        if len(samples) < 4:
            return None
        released = self._confidence * (1 - _RELEASE) - 0.01  # the fixed part lets it reach 0
        self._confidence = max(_confidence(samples), released)
        if not (amount := frame.settings.deflicker * frame.settings.strength * self._confidence):
            return None
        frame.amounts["deflicker"] = amount
        own, trend = samples[index], _trend(samples, index, radius)
        levels = np.maximum(own[_QUANTILE_LEVELS], 1e-3)
        # A light in one part of the frame moves the quantiles too, but is no flicker. Where there
        # is one, only the exposure of the whole picture is steadied.
        by_exposure = levels * np.exp(trend[_LOG_EXPOSURE] - own[_LOG_EXPOSURE])
        wanted = trend[_QUANTILE_LEVELS] + _local_light(samples) * (
            by_exposure - trend[_QUANTILE_LEVELS]
        )
        wanted = np.clip(wanted, levels / _MAX_GAIN, levels * _MAX_GAIN)
        return _curve_through(levels, levels + amount * (wanted - levels))

    def _window(self, frame: FrameContext) -> tuple[Floats, int, float]:
        """Take in a frame. Return the samples around it, its index among them, and their radius."""
        stats, known = frame.stats, self._coming
        if stats.starts_shot or (self._past and stats.time < self._past[-1][_TIME]):
            self._past.clear()
            self._confidence = 0.0
        self._coming = {
            each: known[each] if each in known else _sample(each) for each in (stats, *frame.ahead)
        }
        samples, index = np.array([*self._past, *self._coming.values()]), len(self._past)
        self._past.append(self._coming[stats])
        interval = _median(np.diff(samples[:, _TIME])) if len(samples) > 1 else 0.0
        radius = max(RADIUS, MIN_FRAMES * interval) * (1 if frame.ahead else 2)
        near = np.abs(samples[:, _TIME] - stats.time) <= radius
        return samples[near], int(near[:index].sum()), radius


def _over_all_codes(curve: Floats, coding: Coding) -> Floats:
    """Extend a curve so that codes above white move with white, and do not stay as specks."""
    top, span = (1 << coding.depth) - 1, coding.white - coding.black
    codes = np.linspace(0, top, 4 * LEVELS)
    inside = ((codes - coding.black) / span).clip(0, 1)
    moved: Floats = codes + span * (steps.looked_up(curve, inside) - inside)
    return moved * (len(codes) - 1) / top


def _sample(stats: FrameStats) -> Floats:
    levels = np.interp(_QUANTILES, np.append(0, stats.cdf), _BIN_EDGES)
    return np.array([stats.time, stats.mean, stats.log_exposure, *levels])


def _median(values: Floats) -> float:
    """For so few values, NumPy's own takes ten times as long."""
    return statistics.median(map(float, values.tolist()))


def _confidence(samples: Floats) -> float:
    """Return how clearly these frames flicker, from 0 to 1."""
    means, log_exposures = samples[:, _MEAN], samples[:, _LOG_EXPOSURE]
    roughness = _median(np.abs(np.diff(means, 2)))
    changes = np.diff(log_exposures * means.mean())  # in levels
    swing = min(changes.clip(min=0).sum(), -changes.clip(max=0).sum())
    # A flash or a fade through black also goes to and fro, but much further than flicker does.
    mildness = ramp(np.ptp(log_exposures), 2 * np.log(_MAX_GAIN), np.log(_MAX_GAIN))
    return max(ramp(roughness, *_ROUGH), ramp(swing, *_SWING) * mildness)


def _local_light(samples: Floats) -> float:
    """Return how clearly, from 0 to 1, the mean took a step several times the exposure's."""
    of_mean, of_exposure = np.abs(
        np.diff([np.log(samples[:, _MEAN] + 4), samples[:, _LOG_EXPOSURE]])
    )
    return ramp((of_mean - 3 * of_exposure).max(), *_LOCAL_LIGHT)


def _trend(samples: Floats, index: int, radius: float) -> Floats:
    """Fit a line to each column by weighted least squares, and read it at the frame `index`."""
    times, means = (samples[:, _TIME] - samples[index, _TIME]) / radius, samples[:, _MEAN] + 1
    is_flash = np.abs(np.log(means / _median(means))) > 2 * np.log(_MAX_GAIN)
    weights = (1.02 - times**2) * np.where(is_flash, 1e-3, 1)  # near frames count most
    weights /= weights.sum()
    centre = weights @ times
    variance = weights @ (times - centre) ** 2 + 1e-3
    trend: Floats = (weights * (1 - centre * (times - centre) / variance)) @ samples
    return trend


def _curve_through(levels: Floats, wanted: Floats) -> Floats:
    """Return a curve from black that takes each of `levels` near to its `wanted` level.

    The quantiles may lie close together, so their gains are averaged and not interpolated.
    """
    x = np.arange(LEVELS, dtype=np.float64)
    nearness = 1 / (1 + ((x[:, None] - levels) / 12) ** 4)  # a half at 12 levels away
    gains = (nearness * levels) @ (wanted / levels) / (nearness @ levels)
    return np.maximum.accumulate(np.minimum(x * gains, LEVELS - 1))
