"""Enhances planar PyAV frames: each at once, or with a look ahead."""

from collections import deque
from collections.abc import Iterable, Iterator

import av

from videohe.media.frames import blank_like, planes_of
from videohe.picture.analysis import Analysis
from videohe.picture.sequence import Pending, PictureSequence
from videohe.settings import Settings

_AHEAD_SECONDS = 0.3
_AHEAD_PIXELS = 20 * 1920 * 1080  # bounds the memory held, whatever the size
_AHEAD_FRAMES = 40  # and whatever the timestamps say


def enhance_frame(
    sequence: PictureSequence, frame: av.VideoFrame, time: float | None = None
) -> tuple[av.VideoFrame, Analysis]:
    """Enhance the sequence's next frame, which is planar, at once."""
    return _render(sequence, frame, _read(sequence, frame, time))


def enhance_ahead(
    frames: Iterable[av.VideoFrame], settings: Settings
) -> Iterator[tuple[av.VideoFrame, Analysis]]:
    """Enhance planar frames, each with the knowledge of the few that follow it."""
    sequence = PictureSequence(settings)
    seconds = min(_AHEAD_SECONDS, settings.smoothing)
    held: deque[tuple[av.VideoFrame, Pending]] = deque()

    def release() -> tuple[av.VideoFrame, Analysis]:
        frame, pending = held.popleft()
        until = pending.reading.time + seconds
        return _render(sequence, frame, pending, [p for _, p in held if p.reading.time <= until])

    for frame in frames:
        held.append((frame, newest := _read(sequence, frame)))
        most = min(_AHEAD_PIXELS // (frame.width * frame.height), _AHEAD_FRAMES)
        while held and (
            len(held) > most or newest.reading.time - held[0][1].reading.time >= seconds
        ):
            yield release()
    while held:
        yield release()


def _read(sequence: PictureSequence, frame: av.VideoFrame, time: float | None = None) -> Pending:
    return sequence.read(planes_of(frame), time_of(frame, time))


def time_of(frame: av.VideoFrame, given: float | None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    sequence: PictureSequence,
    frame: av.VideoFrame,
    pending: Pending,
    ahead: Iterable[Pending] = (),
) -> tuple[av.VideoFrame, Analysis]:
    result = blank_like(frame)
    rotation = frame.rotation if sequence.settings.split else 0
    return result, sequence.render(pending, planes_of(result), ahead, rotation)
