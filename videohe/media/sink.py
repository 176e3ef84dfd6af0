"""An output being written: the enhanced video, and all else that the source holds."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from threading import Lock

import av
from av.stream import Disposition

from videohe.errors import VideoHEError
from videohe.media import tags
from videohe.media.compat import ANY_TAGS, file_of, fraction, reason
from videohe.media.containers import Holds
from videohe.media.encoder import VideoEncoder
from videohe.media.matroska import set_display_aspect
from videohe.media.plan import STATES_SHAPE, VideoPlan
from videohe.media.routes import Route, kind_of, plan_routes
from videohe.media.source import Source
from videohe.media.timestamps import Packet, keep_rising
from videohe.media.tracks import Stream, Track

log = logging.getLogger(__name__)

_NOTICEABLE_MOVE = 0.002  # seconds


class Sink:
    """Writes to one of FFmpeg's URLs, such as `file:out.mp4` or `pipe:1`.

    All that will be lost is told to `warn` before the first frame. One thread may `write` frames
    while another has packets to `carry`.
    """

    def __init__(
        self,
        url: str,
        name: str,
        source: Source,
        plan: VideoPlan,
        warn: Callable[[str], None],
        threads: int = 0,
    ) -> None:
        self._name, self._plan, self._warn = name, plan, warn
        self._lock = Lock()
        self._closed = False
        self._tracks: dict[int, Track] = {}
        self._labels: dict[int, str] = {}
        self._undecodable: Counter[str] = Counter()
        self._last_dts: dict[int, int] = {}
        routes = plan_routes(source, plan.container)
        file_tags = tags.fresh_tags(source.container.metadata, source)
        options = self._muxer_options(source, file_tags, routes)
        muxer = plan.container.muxer
        self._output = av.open(url, "w", muxer, container_options=options, **ANY_TAGS)
        self._output.metadata.update(file_tags)
        with self._writing():
            self._add_streams(source, routes, threads)
            self._add_chapters_and_timecode(source)
            self._output.start_encoding()
        self._warn_of_losses(source, routes)

    def write(self, frame: av.VideoFrame) -> None:
        packets = self._video.encode(frame)
        with self._lock:
            self._mux(packets)

    def carry(self, packet: Packet) -> None:
        """Take one packet of a track other than the video."""
        with self._lock:
            self._carry(packet.stream_index, packet)

    def finish(self) -> None:
        packets = self._video.encode(None)
        with self._lock, self._writing():
            self._mux(packets)
            for index in self._tracks:
                self._carry(index, None)
            self._closed = True
            self._output.close()
        self._state_pixel_shape()
        for label, count in self._undecodable.items():
            self._warn(f"{label} is damaged: skipped {count} of its packets")
        if self._video.clock.moved > _NOTICEABLE_MOVE:
            moved = f"{self._video.clock.moved * 1000:.0f} ms"
            self._warn(f"the container's clock moved some frames, by up to {moved}")

    def close(self) -> None:
        """Let go of the output, finished or not, unless a thread is stuck in writing it."""
        if self._lock.acquire(blocking=False):
            self._closed = True
            with suppress(av.FFmpegError):
                self._output.close()
            self._lock.release()

    def _state_pixel_shape(self) -> None:
        plan, traits = self._plan, self._plan.traits
        is_matroska = plan.container.muxer in ("matroska", "webm")
        if is_matroska and plan.codec not in STATES_SHAPE and traits.pixel_shape not in (0, 1):
            path = file_of(self._output.name)
            aspect = traits.pixel_shape * traits.width / traits.height
            if not path or not set_display_aspect(path, aspect, traits.height):
                self._warn(f"could not state the pixel shape, {traits.pixel_shape}")

    def _muxer_options(
        self, source: Source, file_tags: Mapping[str, str], routes: list[Route]
    ) -> dict[str, str]:
        options = dict(self._plan.container.options)
        if self._plan.container.muxer == "gif":
            options["loop"] = str(tags.gif_loops(source))
        if "movflags" in options and (keys := tags.without_mp4_field(file_tags)):
            if any(route.maker and kind_of(route.stream) == "cover" for route in routes):
                self._warn(f"left out tags that MP4 cannot hold beside a cover: {', '.join(keys)}")
            else:
                options["movflags"] += "+use_metadata_tags"
        return options

    def _add_streams(self, source: Source, routes: list[Route], threads: int) -> None:
        """Keep the source's order, but for containers that must begin with the video."""
        leads = Holds.MORE_VIDEO not in self._plan.container.holds
        place = -1 if leads else source.video.index
        for route in routes:
            if route.stream.index < place:
                self._add_track(source, route)
        self._video = VideoEncoder(self._output, self._plan, threads)
        self._describe(self._video.stream, source.video, source)
        for route in routes:
            if route.stream.index > place:
                self._add_track(source, route)

    def _add_track(self, source: Source, route: Route) -> None:
        if route.maker:
            track = self._tracks[route.stream.index] = route.maker(self._output)
            self._labels[route.stream.index] = str(route)
            self._describe(track.stream, route.stream, source)

    def _describe(self, stream: Stream, like: Stream, source: Source) -> None:
        stream.metadata.update(tags.fresh_tags(like.metadata, source))
        if stream.type != "attachment":
            stream.disposition = Disposition(like.disposition)

    def _add_chapters_and_timecode(self, source: Source) -> None:
        holds = self._plan.container.holds
        if chapters := tags.chapters_of(source):
            if Holds.CHAPTERS in holds:
                self._output.set_chapters(chapters)
            else:
                self._warn("left out the chapters: the container cannot hold them")
        if timecode := tags.timecode_of(source):
            if Holds.TIMECODE in holds and not source.excerpt.start:
                self._video.stream.metadata["timecode"] = timecode
            else:
                self._warn(f"left out the timecode {timecode}")

    def _warn_of_losses(self, source: Source, routes: list[Route]) -> None:
        for loss in self._plan.losses:
            self._warn(f"{self._plan.encoder} cannot keep {loss}")
        if extras := source.traits.extras:
            self._warn(f"left out the {' and the '.join(extras)}, which cannot be carried")
        if lost := [str(route) for route in routes if not route.maker]:
            self._warn(f"left out what cannot be carried into {self._name}: {'; '.join(lost)}")
        for route in routes:
            if route.converted_to:
                self._warn(f"converted {route} to {route.converted_to} to suit the container")
            elif route.maker:
                log.info("copying %s", route)

    def _carry(self, index: int, packet: Packet | None) -> None:
        if self._closed or not (track := self._tracks.get(index)):
            return
        try:
            packets = track.carry(packet)
        except av.FFmpegError:
            self._undecodable[self._labels[index]] += 1
            return
        for each in packets:
            keep_rising(each, fraction(track.stream.time_base), self._last_dts.get(index))
            each.stream = track.stream
            if each.dts is not None:
                self._last_dts[index] = each.dts
        self._mux(packets)

    def _mux(self, packets: list[Packet]) -> None:
        with self._writing():
            self._output.mux([] if self._closed else packets)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise VideoHEError(f"cannot write {self._name}: {reason(error)}") from None
