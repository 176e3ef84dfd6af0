"""What the picture chain found in a job's frames, and what it did to them."""

import logging
from collections import Counter

from videohe.picture.analysis.noise import NoiseMeter
from videohe.picture.info import AMOUNTS
from videohe.picture.result import FrameResult

log = logging.getLogger(__name__)

_SAMPLED = 25  # one frame in so many is looked at for faults
_NOISY = 2.5  # the deviation, in 8-bit codes, from which noise is plain to see
_NOTICEABLE = 0.1  # the amount from which a correction counts as done


class Findings:
    """A tally of frames.

    Attributes:
        counts: Of frames, by what was true of them. Those of a video's chunks add up.
    """

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._acting: list[str] = []

    def add(self, result: FrameResult) -> None:
        amounts = result.frame.amounts
        acting = [name for name in AMOUNTS if amounts.get(name, 0) >= _NOTICEABLE]
        if self.counts["frames"] % _SAMPLED == 0:
            self.counts[f"suggests {result.suggested_mode or ''}"] += 1
            if acting != self._acting:
                self._acting = acting
                done = ", ".join(f"{name.replace('_', ' ')} {amounts[name]:.2f}" for name in acting)
                log.info("at %.1f s: %s", result.time, done or "no correction is needed")
        if self.counts["frames"] % _SAMPLED < 2:
            self._look_for_noise(result, is_second=self.counts["frames"] % _SAMPLED == 1)
        self.counts.update(["frames", *acting])

    def _look_for_noise(self, result: FrameResult, is_second: bool) -> None:
        """In one frame alone, fine texture would pass for noise. So two in a row are compared."""
        geometry = result.stats.format, result.stats.box
        if not is_second:
            self._meter, self._geometry = NoiseMeter(is_luma=True), geometry
            result.measure_noise(self._meter)
        elif geometry == self._geometry:
            self.counts["measured"] += 1
            self.counts["noisy"] += result.measure_noise(self._meter) >= _NOISY

    @property
    def corrections(self) -> dict[str, float]:
        counts = self.counts
        return {name: counts[name] / counts["frames"] for name in AMOUNTS if counts[name]}

    @property
    def noisy(self) -> bool:
        return 2 * self.counts["noisy"] > self.counts["measured"]

    @property
    def suggested_mode(self) -> str | None:
        names = (name for name, _ in self.counts.most_common() if name.startswith("suggests "))
        return next(names, "").removeprefix("suggests ") or None
