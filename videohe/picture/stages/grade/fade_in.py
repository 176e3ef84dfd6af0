"""Keeps the start of a fade in from being taken for a dark scene, and lifted."""

from videohe.picture.analysis.stats import FrameStats
from videohe.picture.smoothing import RESET, FrameWeight

_BLACK_SHARE = 0.95  # of the pixels, in a black frame; the rest may be a logo
_RISE = 1.05  # frame n of a linear fade is (n + 1) / n times the last, so this holds to n = 20


class FadeInGate:
    def __init__(self) -> None:
        # How many frames have followed black, each brighter than the last. It is 0 on black
        # itself, and None when no fade in can be under way.
        self._rising: int | None = None
        self._mean = 0.0

    def weigh(self, stats: FrameStats, weight: FrameWeight, lifted: bool) -> FrameWeight | None:
        """Return the frame's weight, or None if it should get no grade.

        A cut from black looks like a fade until its second frame, which then resets the averages.
        """
        rising, is_brighter = self._rising, stats.mean > _RISE * self._mean
        self._mean, self._rising = stats.mean, None
        if stats.histograms[0, :2].sum() > _BLACK_SHARE:  # in the two darkest levels
            # Footage that is being `lifted` may itself be this dark, and must not blink.
            self._rising = None if lifted else 0
        elif rising == 0 or (rising and is_brighter):
            self._rising = rising + 1
            return None
        return RESET if rising == 1 else weight
