"""PyAV frames through the engine: each at once, or with a look-ahead."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import av

from videohe.errors import UsageError
from videohe.media.frames import (
    PACKED_RGB,
    FramePool,
    blank_like,
    by_way_of_planar,
    is_packed_yuv,
    is_planar,
    packed_rgb,
    planes_of,
)
from videohe.picture.engine import Engine, Pending
from videohe.picture.result import FrameResult
from videohe.settings import Settings


class FrameAdapter:
    """Runs an engine on frames of any format, each at once."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._pool = engine, FramePool()

    def run(self, frame: av.VideoFrame, time: float | None) -> av.VideoFrame:
        if not frame.width or not frame.height:
            raise UsageError("the frame has no pixels")
        engine, name, time = self._engine, frame.format.name, _time_of(frame, time)
        if name in PACKED_RGB:
            result = self._pool.blank_like(frame)
            engine.process_array(packed_rgb(frame), time, packed_rgb(result), name[:3])
            return result
        if is_planar(name) or (engine.takes_packed and is_packed_yuv(frame)):
            return self._run_in_own_planes(frame, time)
        return by_way_of_planar(lambda planar: self._run_in_own_planes(planar, time), frame)

    def _run_in_own_planes(self, frame: av.VideoFrame, time: float | None) -> av.VideoFrame:
        pending = self._engine.analyze(planes_of(frame), time)
        return _render(self._engine, frame, pending, (), self._pool.blank_like)[0]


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
    analyzed = ((frame, engine.analyze(planes_of(frame), _time_of(frame))) for frame in frames)
    return (_render(engine, *each) for each in engine.look_ahead(analyzed))


def _time_of(frame: av.VideoFrame, given: float | None = None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    engine: Engine,
    frame: av.VideoFrame,
    pending: Pending,
    ahead: Sequence[Pending] = (),
    blank: Callable[[av.VideoFrame], av.VideoFrame] = blank_like,
) -> tuple[av.VideoFrame, FrameResult]:
    result = blank(frame)
    rotation = frame.rotation if engine.settings.split else 0
    return result, engine.render(pending, planes_of(result), ahead, rotation)
