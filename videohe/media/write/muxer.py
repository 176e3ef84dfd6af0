"""An output being written: the enhanced video, and all else that the source holds."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock

import av
from av.format import Flags
from av.stream import Disposition

from videohe.errors import VideoHEError
from videohe.media.compat import ANY_TAGS, file_of, fraction, reason
from videohe.media.read.decoder import Decoded
from videohe.media.read.source import Source
from videohe.media.scan import Scan
from videohe.media.timestamps import Packet, make_monotonic
from videohe.media.write import tags
from videohe.media.write.audit import Audit
from videohe.media.write.containers import Supports
from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.mapping import StreamMapping, map_streams, trak_of
from videohe.media.write.matroska import copy_display_size, set_display_size
from videohe.media.write.mp4 import faststart, metadata, traks
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan
from videohe.media.write.silence import GapFiller, with_gaps_filled
from videohe.media.write.switches import FixedTags, ScanSwitch
from videohe.media.write.tracks import Stream, Track

log = logging.getLogger(__name__)

_NOTICEABLE_MOVE = 0.002  # seconds
_OUT_OF_SYNC = 0.1


class Muxer:
    """Writes to one of FFmpeg's URLs, such as `file:out.mp4` or `pipe:1`.

    What is sure to be lost is told to `warn` before the first frame, and the rest after the last.
    One thread may `write` frames while another has packets to `carry`.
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
        self._scans: deque[Scan] = deque()  # of the frames that are being enhanced
        self._switch, self._fixed = ScanSwitch(source.info, plan), FixedTags(source.info)
        self._source, self._path, self._audit = source, file_of(url), Audit(source, plan)
        self._mappings = mappings = map_streams(source, plan.container)
        muxer, options = plan.container.muxer, self._muxer_options(source)
        self._output = av.open(url, "w", muxer, container_options=options, **ANY_TAGS)
        self._output.metadata.update(tags.file_tags(source, muxer))
        with self._writing():
            self._add_streams(source, mappings, threads)
            self._add_chapters_and_timecode(source)
            self._output.start_encoding()
        self._warn_of_losses(source, mappings)

    def expect(self, decoded: Decoded) -> None:
        """Take note of a source's frame, whose enhanced picture will be written in its turn."""
        self._scans.append(self._switch.choose(decoded.scan, decoded.frame.time or 0.0))
        self._fixed.watch(decoded.frame)
        self._audit.watch(decoded)

    def write(self, frame: av.VideoFrame) -> None:
        packets = self._video.switch(self._scans.popleft()) + self._video.encode(frame)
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
            origins = self._origins()
            self._closed = True
            self._output.close()
            if self._path and self._plan.container.is_mp4:
                self._write_boxes(self._path, origins)
            self._write_aspect_ratio()
        self._warn_of_missing()
        for loss in (*self._switch.losses(), *self._fixed.losses()):
            self._warn(loss)
        for label, count in self._undecodable.items():
            self._warn(f"{label} is damaged: skipped {count} of its packets")
        self._warn_of_moves()

    def close(self) -> None:
        """Let go of the output, finished or not, unless a thread is stuck in writing it."""
        if self._lock.acquire(blocking=False):
            self._closed = True
            with suppress(av.FFmpegError):
                self._output.close()
            self._lock.release()

    def _write_aspect_ratio(self) -> None:
        plan, info = self._plan, self._plan.info
        if plan.container.muxer not in ("matroska", "webm") or self._copy_display_size():
            return
        if info.sar not in (0, 1):
            width, height = self._video.presentation.view_size(info.width, info.height)
            is_stated = self._path and set_display_size(self._path, width * info.sar, height)
            if not is_stated and plan.codec not in CODECS_WITH_SAR:
                self._warn(f"could not state the sample aspect ratio, {info.sar}")

    def _copy_display_size(self) -> bool:
        """FFmpeg tells only the shape of a Matroska's display size. Keep the size, if it holds."""
        source, new = self._source, self._plan.info
        old = source.info
        before = (old.width, old.height, fraction(source.video.sample_aspect_ratio))
        holds = before == (new.width, new.height, new.sar) and (
            old.presentation.stereo_in_header == self._video.presentation.stereo_in_header
        )
        if not (holds and "matroska" in old.demuxer and source.path and self._path):
            return False
        return copy_display_size(self._path, source.path)

    def _origins(self) -> dict[int, traks.Origin]:
        """Return where each track came from, by its ID in an MP4."""
        source, info = self._source, self._source.info
        video = trak_of(source, source.video)
        extras = traks.video_boxes(video, info.ambient, keeps_colours=not info.layout.rgb)
        enhanced = traks.Origin(video, extras=extras, language=source.video.language or "")
        return {self._video.stream.id: enhanced} | {
            track.stream.id: traks.Origin(
                trak_of(source, each.stream),
                copied=not each.converted_to,
                is_data=each.stream.type == "data",
                language=each.stream.language or "",
            )
            for each in self._mappings
            if (track := self._tracks.get(each.stream.index))
        }

    def _write_boxes(self, path: Path, origins: dict[int, traks.Origin]) -> None:
        movie, muxer = self._source.movie, self._plan.container.muxer
        is_cut, file_tags = bool(self._source.excerpt.start), tags.file_tags(self._source, muxer)

        def edit(moov: bytes) -> bytes:
            moov = traks.with_tracks_described(moov, origins)
            return metadata.with_metadata(moov, movie, file_tags, muxer, is_cut=is_cut)

        faststart.move_index(path, edit, metadata.top_level_boxes(movie, is_cut=is_cut))

    def _warn_of_missing(self) -> None:
        written = [each.stream for each in self._mappings if each.stream.index in self._last_dts]
        if missing := self._audit.missing(self._path, [self._source.video, *written]):
            self._warn(f"left out of {self._name}: {'; '.join(missing)}")

    def _warn_of_moves(self) -> None:
        if (moved := self._video.timestamper.moved) > _NOTICEABLE_MOVE:
            self._warn(f"the container's clock moved some frames, by up to {moved * 1000:.0f} ms")
        for index, track in self._tracks.items():
            if isinstance(track, GapFiller):
                label, moved, cut = self._labels[index], float(track.moved), float(track.cut)
                if moved > _OUT_OF_SYNC:
                    self._warn(f"the container's clock moved {label}, by up to {moved:.1f} s")
                if cut > _OUT_OF_SYNC:
                    self._warn(f"left out {cut:.1f} s of {label} that come before the picture")

    def _muxer_options(self, source: Source) -> dict[str, str]:
        container = self._plan.container
        options = dict(container.options)
        if container.is_mp4:
            del options["movflags"]  # the index is moved when its boxes have been added
            options["use_stream_ids_as_track_ids"] = "1"
        if container.muxer == "mp4":
            options["strict"] = "unofficial"  # the boxes of stereo and 360-degree video
        if container.muxer == "gif":
            options["loop"] = str(tags.gif_loops(source))
        if container.muxer == "mpegts" and source.programs:
            options["mpegts_service_id"] = str(source.programs[0].number or 1)
        return options

    def _add_streams(self, source: Source, mappings: list[StreamMapping], threads: int) -> None:
        """Keep the source's order, but for containers that must begin with the video."""
        leads = Supports.MORE_VIDEO not in self._plan.container.supports
        place = -1 if leads else source.video.index
        for mapping in mappings:
            if mapping.stream.index < place:
                self._add_track(source, mapping)
        self._video = VideoEncoder(self._output, self._plan, threads)
        self._describe(self._video.stream, source.video, source)
        for mapping in mappings:
            if mapping.stream.index > place:
                self._add_track(source, mapping)

    def _add_track(self, source: Source, mapping: StreamMapping) -> None:
        if mapping.maker:
            track = mapping.maker(self._output)
            track = with_gaps_filled(track, self._plan.container, source.first_time)
            self._tracks[mapping.stream.index] = track
            self._labels[mapping.stream.index] = str(mapping)
            self._describe(track.stream, mapping.stream, source)

    def _describe(self, stream: Stream, like: Stream, source: Source) -> None:
        stream.metadata.update(tags.fresh_tags(like.metadata, source))
        if self._plan.container.is_mp4:
            stream.id = stream.index + 1
        if stream.type != "attachment":
            stream.disposition = Disposition(like.disposition)

    def _add_chapters_and_timecode(self, source: Source) -> None:
        supports = self._plan.container.supports
        keeps_boxes = self._plan.container.is_mp4 and not source.excerpt.start
        chapters = tags.chapters_of(source)
        if chapters and not (keeps_boxes and tags.has_only_highlights(source)):
            if Supports.CHAPTERS in supports:
                self._output.set_chapters(chapters)
            else:
                self._warn("left out the chapters: the container cannot hold them")
        if timecode := tags.timecode_of(source):
            if Supports.TIMECODE in supports and not source.excerpt.start:
                self._video.stream.metadata.update(tags.reel_of(source), timecode=timecode)
            elif timecode != tags.UNSET_TIMECODE:
                self._warn(f"left out the timecode {timecode}")

    def _warn_of_losses(self, source: Source, mappings: list[StreamMapping]) -> None:
        for loss in self._plan.losses:
            self._warn(f"{self._plan.encoder} cannot keep {loss}")
        if extras := source.info.extras:
            self._warn(f"left out the {' and the '.join(extras)}, true only of the old picture")
        if len(programs := source.programs) > 1:
            names = ", ".join(map(str, programs))
            self._warn(f"merged the programs {names} into one; only the first is enhanced")
        if lost := [str(mapping) for mapping in mappings if not mapping.maker]:
            self._warn(f"left out what cannot be carried into {self._name}: {'; '.join(lost)}")
        for mapping in mappings:
            if mapping.converted_to:
                self._warn(f"converted {mapping} to {mapping.converted_to} to suit the container")
            elif mapping.maker:
                log.info("copying %s", mapping)

    def _carry(self, index: int, packet: Packet | None) -> None:
        if self._closed or not (track := self._tracks.get(index)):
            return
        try:
            packets = track.carry(packet)
        except av.FFmpegError:
            self._undecodable[self._labels[index]] += 1
            return
        may_coincide = track.stream.type in ("subtitle", "data") or (
            Flags.ts_nonstrict in Flags(self._output.format.flags)
        )
        for each in packets:
            tick, last = fraction(track.stream.time_base), self._last_dts.get(index)
            make_monotonic(each, tick, last, step=0 if may_coincide else 1)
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
        except (av.FFmpegError, OSError) as error:
            raise VideoHEError(f"cannot write {self._name}: {reason(error)}") from None
