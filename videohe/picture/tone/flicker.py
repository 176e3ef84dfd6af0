"""`deflicker`: maps each frame's quantiles onto their trend in time.

The trend is a line, not a mean, so fades are kept. It ends at a scene change.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from videohe.methods.auto import LEVELS
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp
from videohe.planes import Floats

REACH = 0.6  # seconds either side; with no look-ahead, twice as far back
_FRAMES = (3, 60)  # the least and the most to either side, whatever the frame rate
_SHARES = np.linspace(0.06, 0.94, 9)
_MOST_GAIN = 1.35  # a frame that is further from its neighbours is a flash, and is left as one
_ROUGH = (0.6, 1.4)  # levels of median second difference: flicker from frame to frame
_SWING = (1.5, 4.0)  # levels by which the light goes to and fro: a hunting exposure
_PARTIAL = (0.06, 0.12)  # a step in the logarithm of the mean that the light does not explain
_RELEASE = 0.15  # the share by which the amount may fall in a frame
_EDGES = np.arange(LEVELS + 1) - 0.5


class Deflicker:
    def __init__(self, amount: float) -> None:
        self._amount = amount
        self._past: deque[Floats] = deque(maxlen=2 * _FRAMES[1])
        self._known: dict[float, Floats] = {}  # of frames in the look-ahead, by time
        self._need = 0.0

    def curve(self, stats: FrameStats, ahead: Sequence[FrameStats]) -> Floats | None:
        """Return the frame's tone curve, or None if it would change nothing."""
        if stats.scene_score >= 0.5 or (self._past and stats.time <= self._past[-1][0]):
            self._past.clear()
            self._need = 0.0
        known = self._known
        self._known = {
            s.time: known[s.time] if s.time in known else _row(s) for s in (stats, *ahead)
        }
        own, count = self._known[stats.time], len(self._past)
        rows = np.array([*self._past, *self._known.values()])
        self._past.append(own)
        step = float(np.median(np.diff(rows[:, 0]))) if len(rows) > 1 else 0.0
        reach = max(REACH, _FRAMES[0] * step) * (1 if ahead else 2)
        near = np.abs(rows[:, 0] - stats.time) <= reach
        rows, count = rows[near], int(near[:count].sum())
        if len(rows) < 4:
            return None
        self._need = max(_need(rows), self._need * (1 - _RELEASE) - 0.01)
        if not (amount := self._amount * self._need):
            return None
        levels = np.maximum(own[3:], 1e-3)
        _, _, light, *trend = _trend(rows, count, reach)
        # Beside a light in one part of the frame, only what the whole picture shares is flicker.
        in_mean, in_light = np.abs(np.diff([np.log(rows[:, 1] + 4), rows[:, 2]]))
        partial = ramp((in_mean - 3 * in_light).max(), *_PARTIAL)
        wanted = trend + partial * (levels * np.exp(light - own[2]) - trend)
        wanted = np.clip(wanted, levels / _MOST_GAIN, levels * _MOST_GAIN)
        return _curve_through(levels, levels + amount * (wanted - levels))


def _row(stats: FrameStats) -> Floats:
    """Return the time, the mean, the light and the quantiles."""
    cdf = np.append(0, stats.signature[-LEVELS:])
    return np.array([stats.time, stats.mean, stats.light, *np.interp(_SHARES, cdf, _EDGES)])


def _need(rows: Floats) -> float:
    means, lights = rows[:, 1], rows[:, 2] * rows[:, 1].mean()
    rough = np.median(np.abs(np.diff(means, 2)))
    # A fade through black, or a flash, turns but once or twice, and by far more.
    steps = np.diff(lights)
    swing = min(steps.clip(min=0).sum(), -steps.clip(max=0).sum())
    is_mild = ramp(np.ptp(rows[:, 2]), 2 * np.log(_MOST_GAIN), np.log(_MOST_GAIN))
    return max(ramp(rough, *_ROUGH), ramp(swing, *_SWING) * is_mild)


def _trend(rows: Floats, own: int, reach: float) -> Floats:
    """Fit a weighted line to each column, and read it at the frame's own time."""
    times, means = (rows[:, 0] - rows[own, 0]) / reach, rows[:, 1] + 1
    is_flash = np.abs(np.log(means / np.median(means))) > 2 * np.log(_MOST_GAIN)
    weights = (1.02 - times**2) * np.where(is_flash, 1e-3, 1)
    weights /= weights.sum()
    centre = weights @ times
    spread = weights @ (times - centre) ** 2 + 1e-3
    trend: Floats = (weights * (1 - centre * (times - centre) / spread)) @ rows
    return trend


def _curve_through(levels: Floats, wanted: Floats) -> Floats:
    """Black stays in place. Gains change gently between the quantiles, which may lie close."""
    x = np.arange(LEVELS, dtype=np.float64)
    nearness = 1 / (1 + ((x[:, None] - levels) / 12) ** 4)
    gains = (nearness * levels) @ (wanted / levels) / (nearness @ levels)
    return np.maximum.accumulate(np.minimum(x * gains, LEVELS - 1))
