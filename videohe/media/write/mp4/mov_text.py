"""MP4 shows one subtitle at a time, so cues that overlap become the lines of one."""

import math

import av

from videohe.media.timestamps import Packet

_LONGEST_TEXT = 0xFFFF  # bytes; a sample is its text's length in two bytes, the text, then styles


class CueMerger:
    """Holds each cue back until it is known what else is on screen with it."""

    def __init__(self) -> None:
        self._shown: list[Packet] = []
        self._time = 0

    def add(self, cue: Packet) -> list[Packet]:
        """Take the next cue, and return the samples that end before it begins."""
        if cue.pts is None or not cue.duration:  # it lasts until the next one
            return [*self.flush(), cue]
        ready = self.flush(cue.pts)
        self._time = max(self._time, cue.pts)
        self._shown.append(cue)
        return ready

    def flush(self, until: float = math.inf) -> list[Packet]:
        ready: list[Packet] = []
        while True:
            self._shown = [cue for cue in self._shown if cue.pts + cue.duration > self._time]
            if not self._shown or self._time >= until:
                return ready
            end = int(min(until, *(cue.pts + cue.duration for cue in self._shown)))
            sample = av.Packet(_joined([bytes(cue) for cue in self._shown]))
            sample.pts = sample.dts = self._time
            sample.time_base, sample.duration = self._shown[0].time_base, end - self._time
            ready.append(sample)
            self._time = end


def _joined(samples: list[bytes]) -> bytes:
    """Styles count characters from the start of the text, so only the first cue's still hold."""
    texts = [sample[2 : 2 + int.from_bytes(sample[:2])] for sample in samples]
    text = b"\n".join(texts)[:_LONGEST_TEXT]
    return len(text).to_bytes(2) + text + samples[0][2 + len(texts[0]) :]
