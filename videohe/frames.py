"""PyAV frames through the engine: each at once, or with a look-ahead."""

from collections.abc import Iterable, Iterator, Sequence

import av

from videohe.errors import UsageError
from videohe.media.frames import (
    PACKED_RGB,
    FramePool,
    blank_like,
    by_way_of_planar,
    copy_pixels,
    is_packed_yuv,
    is_planar,
    packed_rgb,
    planes_of,
    tag_as_sdr,
)
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.picture.slices import at_most_threads
from videohe.planes import HDR_TRANSFERS, Planes
from videohe.settings import Settings

TONE_MAP_ALONE = Settings(method="none", sdr=True)


class SdrView:
    """Shows a video's planar frames, unenhanced, where HDR cannot be shown."""

    def __init__(self) -> None:
        self._engine = Engine(TONE_MAP_ALONE)

    def of(self, frame: av.VideoFrame) -> av.VideoFrame:
        return enhance_frame(self._engine, frame)[0] if frame.color_trc in HDR_TRANSFERS else frame


class FrameAdapter:
    """Runs an engine on frames of any format, each at once."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._pool = engine, FramePool()
        self.last: FrameResult

    def run(self, frame: av.VideoFrame, time: float | None) -> av.VideoFrame:
        if not frame.width or not frame.height:
            raise UsageError("the frame has no pixels")
        engine, name, time = self._engine, frame.format.name, _time_of(frame, time)
        if name in PACKED_RGB and frame.color_trc not in HDR_TRANSFERS:  # an array has no tags
            result = self._pool.blank_like(frame)
            _, self.last = engine.process_array(
                packed_rgb(frame), time, packed_rgb(result), name[:3]
            )
            return result
        if is_planar(name) or (engine.takes_packed and is_packed_yuv(frame)):
            return self._run_in_own_planes(frame, time)
        result = by_way_of_planar(lambda planar: self._run_in_own_planes(planar, time), frame)
        # The way there and back rounds, which must not show where nothing was asked for.
        is_asked = engine.settings.strength or engine.settings.display
        if not is_asked and (result.format.name, result.color_trc) == (name, frame.color_trc):
            copy_pixels(frame, result)
        return result

    def _run_in_own_planes(self, frame: av.VideoFrame, time: float | None) -> av.VideoFrame:
        result, source = self._pool.blank_like(frame), planes_of(frame)
        stats = self._engine.analyze(source, time)
        _, self.last = _render(self._engine, frame, source, result, stats)
        return result


def enhance_frame(
    engine: Engine, frame: av.VideoFrame, time: float | None = None
) -> tuple[av.VideoFrame, FrameResult]:
    """Enhance the video's next frame, which is planar, at once."""
    source = planes_of(frame)
    stats = engine.analyze(source, _time_of(frame, time))
    return _render(engine, frame, source, blank_like(frame), stats)


def enhance_ahead(
    frames: Iterable[av.VideoFrame],
    settings: Settings,
    pixel_format: str | None = None,
    *,
    look_ahead: bool = True,
    threads: int = 0,
) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
    """Enhance planar frames, each with the knowledge of the few that follow it.

    The results may have a `pixel_format` of less depth, to which they are dithered. A frame is
    shared among at most so many `threads`, where 0 means one a core.
    """
    engine = Engine(settings)
    analyzed = ((frame, engine.analyze(planes_of(frame), _time_of(frame))) for frame in frames)
    ready = engine.look_ahead(analyzed) if look_ahead else ((*each, []) for each in analyzed)
    for frame, stats, ahead in ready:
        blank = blank_like(frame, pixel_format)
        with at_most_threads(threads):
            rendered = _render(engine, frame, planes_of(frame), blank, stats, ahead)
        yield rendered


def _time_of(frame: av.VideoFrame, given: float | None = None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    engine: Engine,
    frame: av.VideoFrame,
    source: Planes,
    blank: av.VideoFrame,
    stats: FrameStats,
    ahead: Sequence[FrameStats] = (),
) -> tuple[av.VideoFrame, FrameResult]:
    rotation = frame.rotation if engine.settings.split else 0
    if engine.output(source.coding).hdr != source.coding.hdr:
        tag_as_sdr(blank)
    return blank, engine.render(source, planes_of(blank), stats, ahead, rotation)
