"""PyAV frames through the engine: each at once, or with a look-ahead."""

from collections import deque
from collections.abc import Iterable, Iterator

import av

from videohe.errors import UsageError
from videohe.media.frames import PACKED_RGB, blank_like, by_way_of_planar, packed_rgb, planes_of
from videohe.picture.engine import Engine, Pending
from videohe.picture.result import FrameResult
from videohe.settings import Settings

_AHEAD_SECONDS = 0.3
_AHEAD_PIXELS = 20 * 1920 * 1080  # bounds the memory held, whatever the size
_AHEAD_FRAMES = 40  # and whatever the timestamps say


def enhance_any_format(engine: Engine, frame: av.VideoFrame, time: float | None) -> av.VideoFrame:
    if not frame.width or not frame.height:
        raise UsageError("the frame has no pixels")
    if frame.format.name not in PACKED_RGB:
        return by_way_of_planar(lambda planar: enhance_frame(engine, planar, time)[0], frame)
    result, order = blank_like(frame), frame.format.name[:3]
    engine.process_array(packed_rgb(frame), _time_of(frame, time), packed_rgb(result), order)
    return result


def enhance_frame(
    engine: Engine, frame: av.VideoFrame, time: float | None = None
) -> tuple[av.VideoFrame, FrameResult]:
    """Enhance the video's next frame, which is planar, at once."""
    return _render(engine, frame, engine.analyze(planes_of(frame), _time_of(frame, time)))


def enhance_ahead(
    frames: Iterable[av.VideoFrame], settings: Settings
) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
    """Enhance planar frames, each with the knowledge of the few that follow it."""
    engine = Engine(settings)
    seconds = min(_AHEAD_SECONDS, settings.smoothing)
    held: deque[tuple[av.VideoFrame, Pending]] = deque()

    def release() -> tuple[av.VideoFrame, FrameResult]:
        frame, pending = held.popleft()
        until = pending.stats.time + seconds
        return _render(engine, frame, pending, [p for _, p in held if p.stats.time <= until])

    for frame in frames:
        held.append((frame, newest := engine.analyze(planes_of(frame), _time_of(frame))))
        most = min(_AHEAD_PIXELS // (frame.width * frame.height), _AHEAD_FRAMES)
        while held and (len(held) > most or newest.stats.time - held[0][1].stats.time >= seconds):
            yield release()
    while held:
        yield release()


def _time_of(frame: av.VideoFrame, given: float | None = None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    engine: Engine, frame: av.VideoFrame, pending: Pending, ahead: Iterable[Pending] = ()
) -> tuple[av.VideoFrame, FrameResult]:
    result = blank_like(frame)
    rotation = frame.rotation if engine.settings.split else 0
    return result, engine.render(pending, planes_of(result), ahead, rotation)
