"""PyAV frames through the engine: each at once, or with a look-ahead."""

from collections.abc import Iterable, Iterator, Sequence

import av

from videohe.errors import UsageError
from videohe.media.frames import PACKED_RGB, blank_like, by_way_of_planar, packed_rgb, planes_of
from videohe.picture.engine import Engine, Pending
from videohe.picture.result import FrameResult
from videohe.settings import Settings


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
    analyzed = ((frame, engine.analyze(planes_of(frame), _time_of(frame))) for frame in frames)
    return (_render(engine, *each) for each in engine.look_ahead(analyzed))


def _time_of(frame: av.VideoFrame, given: float | None = None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    engine: Engine, frame: av.VideoFrame, pending: Pending, ahead: Sequence[Pending] = ()
) -> tuple[av.VideoFrame, FrameResult]:
    result = blank_like(frame)
    rotation = frame.rotation if engine.settings.split else 0
    return result, engine.render(pending, planes_of(result), ahead, rotation)
