"""Counts what a damaged or truncated recording could not give."""

from collections.abc import Iterator
from fractions import Fraction

from av.container import InputContainer
from av.video import VideoStream

from videohe.media.compat import fraction
from videohe.media.timestamps import Packet

# Seconds by which an intact file may fall short of its stated length.
_SLACK = {"matroska,webm": 0.2, "avi": 0.2, "flv": 1, "asf": 1}
_MATROSKA_OVERHEAD = 200  # bytes between two blocks, at most


class DamageReport:
    """Watches one input being read."""

    def __init__(self, container: InputContainer, video: VideoStream, rate: Fraction) -> None:
        self.skipped = 0  # frames that the decoder refused
        self.patched = 0  # frames that it made up in part
        self.unreadable = 0  # stretches that the demuxer passed over
        self.missing = 0  # frames after a premature end
        self.whole = False  # read to its end, with nothing missing
        self._container, self._video, self._rate = container, video, rate
        self._has_sought = False
        self._reached = Fraction(0)
        self._next_byte: int | None = None
        self._is_matroska = "matroska" in container.format.name

    def __bool__(self) -> bool:
        return any(self._findings())

    def __str__(self) -> str:
        return "; ".join(self._findings())

    def forget(self) -> None:
        """Start afresh after a seek: a decoder complains until it meets a key frame."""
        self.skipped = self.patched = self.unreadable = 0
        self._has_sought = True

    def tally(self, packets: int, frames: int) -> None:
        """Count the frames that the decoder dropped without a word."""
        if not self._has_sought:
            self.skipped = max(self.skipped, packets - frames)

    def watch(self, packet: Packet) -> None:
        if packet.pts is not None:
            end = (packet.pts + (packet.duration or 0)) * fraction(packet.time_base)
            self._reached = max(self._reached, end)
        if self._is_matroska:
            self._watch_position(packet)
        elif packet.is_corrupt:
            self.unreadable += 1

    def reach_end(self) -> None:
        """Compare what was read with what the file's index or header promised."""
        size, stated = self._container.size or 0, self._container.duration
        demuxer = self._container.format.name
        if "mp4" in demuxer and size:
            index = self._video.index_entries
            if len(index) and index[-1].pos >= size:
                self.missing = sum(entry.pos >= size for entry in index)
        elif demuxer == "avi" and self._video.frames:
            self._fall_short(self._video.frames * fraction(self._video.time_base))
        elif stated and demuxer in _SLACK:
            self._fall_short(Fraction(stated, 1_000_000))
        self.whole = not self

    def _fall_short(self, stated: Fraction) -> None:
        slack = max(_SLACK[self._container.format.name], 2 / float(self._rate))
        if stated - self._reached > slack:
            self.missing = round((stated - self._reached) * self._rate)

    def _watch_position(self, packet: Packet) -> None:
        """Matroska's demuxer skips to the next cluster without a word: look for the gap."""
        if packet.pos is None:
            return
        start = self._next_byte or packet.pos
        self.unreadable += packet.pos - start > _MATROSKA_OVERHEAD
        extras = sum(extra.data_size for extra in packet.iter_sidedata())
        self._next_byte = max(start, packet.pos) + packet.size + extras

    def _findings(self) -> Iterator[str]:
        for count, what in [
            (self.skipped, "frame{} could not be decoded"),
            (self.patched, "frame{} decoded only in part"),
            (self.unreadable, "broken piece{} of the file"),
            (self.missing, "frame{} missing at the end"),
        ]:
            if count:
                yield f"{count} {what.format('s' * (count > 1))}"
