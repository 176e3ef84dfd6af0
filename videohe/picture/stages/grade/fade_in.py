"""Keeps the start of a fade in from being taken for a dark scene, and lifted."""

from videohe.picture.smoothing import RESET, FrameWeight
from videohe.picture.stage import FrameContext

_BLACK_SHARE = 0.95  # of the pixels, in a black frame; the rest may be a logo
_RISE = 1.05  # frame n of a linear fade is (n + 1) / n times the last, so this holds to n = 20
_MAX_FIRST_STEP = 45  # levels; a frame that is brighter than this straight after black is a cut


class FadeInGate:
    def __init__(self) -> None:
        # How many frames have followed black, each brighter than the last. It is 0 on black
        # itself, and None when no fade in can be under way.
        self._rising: int | None = None
        self._mean = 0.0

    def weigh(self, frame: FrameContext, lifted: bool) -> FrameWeight | None:
        """Return the frame's weight, or None if it should get no grade.

        Without a look-ahead, a cut from black to a dark shot looks like a fade until its second
        frame, which then resets the averages.
        """
        stats, weight = frame.stats, frame.weight
        rising, is_brighter = self._rising, stats.mean > _RISE * self._mean
        self._mean, self._rising = stats.mean, None
        if stats.histograms[0, :2].sum() > _BLACK_SHARE:  # in the two darkest levels
            # Footage that is being `lifted` may itself be this dark, and must not blink.
            self._rising = None if lifted else 0
        elif rising == 0 and _is_cut_from_black(frame):
            return RESET
        elif rising == 0 or (rising and is_brighter):
            self._rising = rising + 1
            return None
        return RESET if rising == 1 else weight


def _is_cut_from_black(frame: FrameContext) -> bool:
    """Say whether the first frame after black is known not to begin a fade."""
    mean = frame.stats.mean
    return mean > _MAX_FIRST_STEP or bool(frame.ahead and frame.ahead[0].mean <= _RISE * mean)
