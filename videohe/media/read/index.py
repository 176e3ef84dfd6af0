"""When a video's frames are shown and where its key frames lie, found without decoding any."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from videohe.media.read.source import ClockOffset, SeekPoint, Source


@dataclass(frozen=True)
class VideoIndex:
    """Times are seconds, on the clock of the source's frames. Both lists of them rise.

    Attributes:
        times: Of the frames, but for the few that were decoded when the source was opened.
        key_times: Of the key frames that can be sought.
        length: From the first frame to the end of the last.
    """

    times: "array[float]"
    key_times: "array[float]"
    length: float
    key_stamps: "array[int]"
    key_positions: "array[int]"
    clock_offsets: tuple[ClockOffset, ...]

    def seek_point(self, key: int) -> SeekPoint:
        return SeekPoint(self.key_stamps[key], self.key_positions[key], self.clock_offsets)


def read_index(source: Source, on_packet: Callable[[], object]) -> VideoIndex:
    """Read a file's excerpt to its end. Afterwards the source has no more frames to give."""
    times, key_times, stamps, positions = array("d"), array("d"), array("q"), array("q")
    end = source.excerpt.duration or np.inf
    for packet in source.undecoded():
        on_packet()
        if (time := source.time_of(packet)) is None or not source.first_time < time < end:
            continue
        times.append(time)
        is_in_order = not key_times or time > key_times[-1]
        if packet.is_keyframe and packet.pos is not None and is_in_order:
            key_times.append(time)
            stamps.append(packet.dts if packet.pts is None else packet.pts)
            positions.append(packet.pos)
    np.frombuffer(times).sort()  # in place: as a list, they would take four times the memory
    length = times[-1] + 1 / source.info.rate - source.first_time if times else 0.0
    return VideoIndex(times, key_times, length, stamps, positions, tuple(source.clock_offsets))
