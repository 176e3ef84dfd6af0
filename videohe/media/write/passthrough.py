"""Takes all that a source holds besides its picture into an output: tracks, tags and chapters."""

import logging
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import av
from av.stream import Disposition

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.read.decoder import Decoded
from videohe.media.read.source import Source
from videohe.media.scan import Scan
from videohe.media.timestamps import Packet
from videohe.media.write import tags
from videohe.media.write.audit import Audit
from videohe.media.write.containers import Supports
from videohe.media.write.mapping import StreamMapping, map_streams, trak_of
from videohe.media.write.mp4 import faststart, metadata, traks
from videohe.media.write.plan import VideoPlan
from videohe.media.write.silence import GapFiller, with_gaps_filled
from videohe.media.write.switches import FrameNotes, FrameWatch
from videohe.media.write.tracks import Stream, Track
from videohe.media.write.writer import Writer

log = logging.getLogger(__name__)

_NOTICEABLE_MOVE = 0.002  # seconds
_OUT_OF_SYNC = 0.1


def with_muxer_options(plan: VideoPlan, source: Source) -> VideoPlan:
    """Return the plan for the writer of a `Passthrough`."""
    container = plan.container
    options = dict(container.options)
    if container.is_mp4:
        del options["movflags"]  # the index is moved when its boxes have been added
        options["use_stream_ids_as_track_ids"] = "1"
    if container.muxer == "mp4":
        options["strict"] = "unofficial"  # the boxes of stereo and 360-degree video
    if container.muxer == "gif":
        options["loop"] = str(source.details.loops)
    if container.muxer == "mpegts" and source.programs:
        options["mpegts_service_id"] = str(source.programs[0].number or 1)
    return replace(plan, container=replace(container, options=options))


class Passthrough:
    """Starts a writer with the video and the source's other tracks, and in the end finishes it.

    What is sure to be lost is warned of before the first frame, and the rest after the last.
    One thread may `write` frames while another has packets to `carry`.

    Attributes:
        notes: Of the frames that it was told to `expect`.
    """

    def __init__(self, source: Source, writer: Writer, threads: int = 0) -> None:
        self._source, self._writer, self._plan = source, writer, writer.plan
        self._warn = writer.warn
        self._tracks: dict[int, Track] = {}
        self._labels: dict[int, str] = {}
        self._undecodable: Counter[str] = Counter()
        self._scans: deque[Scan] = deque()  # of the frames that are being enhanced
        self._watch, self.notes = FrameWatch(source.info, self._plan), FrameNotes()
        self._audit = Audit(source, self._plan)
        plan, self._keeps_location = self._plan, self._plan.encoding.keeps_location
        self._mappings = map_streams(source, plan.container, plan.encoding, plan.audio_bitrate)
        self._file_tags = tags.file_tags(source, plan.container.muxer, self._keeps_location)
        with writer.writing():
            writer.output.metadata.update(self._file_tags)
            self._add_streams(threads)
            self._add_chapters_and_timecode(source)
            writer.start()
        self._warn_of_losses(source)

    def expect(self, decoded: Decoded) -> None:
        """Take note of a source's frame, whose enhanced picture will be written in its turn."""
        self._scans.append(self._watch.see(decoded, self.notes))

    def write(self, frame: av.VideoFrame) -> None:
        self._writer.write(frame, self._scans.popleft())

    def carry(self, packet: Packet) -> None:
        """Take one packet of a track other than the video."""
        self._carry(packet.stream_index, packet)

    def finish(self) -> None:
        writer = self._writer
        for index in self._tracks:
            self._carry(index, None)
        # A closed output's streams cannot be asked for anything.
        origins, written = self._origins(), self._written_tracks()
        writer.finish(self._display_size())
        if writer.path and self._plan.container.is_mp4:
            with self._warning_on_failure("add the source's tags to"):
                self._write_boxes(writer.path, origins)
        with self._warning_on_failure("check what is missing from"):
            tracks = [self._source.video, *written]
            if missing := self._audit.missing(writer.path, tracks, self.notes.side_data):
                self._warn(f"left out of {writer.name}: {'; '.join(missing)}")
        for loss in self._watch.losses(self.notes):
            self._warn(loss)
        for label, count in self._undecodable.items():
            self._warn(f"{label} is damaged: skipped {count} of its packets")
        self._warn_of_moves()

    @contextmanager
    def _warning_on_failure(self, task: str) -> Iterator[None]:
        """The video is whole by now, and is worth more than what remains to be done to it."""
        try:
            yield
        except faststart.SpoiltError as error:
            raise VideoHEError(f"cannot write {self._writer.name}: {error}") from None
        except Exception as error:
            log.info("could not %s the output", task, exc_info=True)
            self._warn(f"could not {task} {self._writer.name}: {reason(error)}")

    def _display_size(self) -> bytes:
        """FFmpeg tells only the shape of a Matroska's display size. Keep the size, if it holds."""
        source, new = self._source, self._plan.info
        old = source.info
        before = (old.width, old.height, fraction(source.video.sample_aspect_ratio))
        holds = before == (new.width, new.height, new.sar) and (
            old.presentation.stereo_in_header == self._writer.video.presentation.stereo_in_header
        )
        return source.details.display_size if holds else b""

    def _written_tracks(self) -> list[Stream]:
        """Return the source's tracks of which any packet was written."""
        return [
            self._source.container.streams[index]
            for index, track in self._tracks.items()
            if self._writer.has_packets(track.stream)
        ]

    def _origins(self) -> dict[int, traks.Origin]:
        """Return where each track came from, by its ID in an MP4."""
        source, info = self._source, self._source.info
        video = trak_of(source, source.video)
        keeps_colours = not (info.layout.rgb or self._plan.conversion.sdr)
        extras = traks.video_boxes(video, self._plan.info.ambient, keeps_colours=keeps_colours)
        enhanced = traks.Origin(video, extras=extras, language=source.video.language or "")
        origins = {self._writer.video.stream.id: enhanced} | {
            track.stream.id: traks.Origin(
                trak_of(source, each.stream),
                copied=not each.converted_to,
                is_data=each.stream.type == "data",
                language=each.stream.language or "",
            )
            for each in self._mappings
            if (track := self._tracks.get(each.stream.index))
        }
        return {id_: o._replace(keeps_notes=self._keeps_location) for id_, o in origins.items()}

    def _write_boxes(self, path: Path, origins: dict[int, traks.Origin]) -> None:
        # Any private box may hold the location. Without them, the tags alone are written.
        movie = self._source.details.movie if self._keeps_location else None
        muxer, is_cut = self._plan.container.muxer, bool(self._source.excerpt.start)

        def edit(moov: bytes) -> bytes:
            moov = traks.with_tracks_described(moov, origins)
            if muxer == "mov" and self._plan.credit:
                moov = metadata.with_software(moov, self._plan.credit)
            return metadata.with_metadata(moov, movie, self._file_tags, muxer, is_cut=is_cut)

        faststart.move_index(path, edit, metadata.top_level_boxes(movie, is_cut=is_cut))

    def _warn_of_moves(self) -> None:
        if (moved := self._writer.video.timestamper.moved) > _NOTICEABLE_MOVE:
            self._warn(f"the container's clock moved some frames, by up to {moved * 1000:.0f} ms")
        for index, track in self._tracks.items():
            if isinstance(track, GapFiller):
                label, moved, cut = self._labels[index], float(track.moved), float(track.cut)
                if moved > _OUT_OF_SYNC:
                    self._warn(f"the container's clock moved {label}, by up to {moved:.1f} s")
                if cut > _OUT_OF_SYNC:
                    self._warn(f"left out {cut:.1f} s of {label} that come before the picture")

    def _add_streams(self, threads: int) -> None:
        """Keep the source's order, but for containers that must begin with the video."""
        leads = Supports.MORE_VIDEO not in self._plan.container.supports
        place = -1 if leads else self._source.video.index
        for mapping in self._mappings:
            if mapping.stream.index < place:
                self._add_track(mapping)
        self._describe(self._writer.add_video(threads), self._source.video)
        for mapping in self._mappings:
            if mapping.stream.index > place:
                self._add_track(mapping)

    def _add_track(self, mapping: StreamMapping) -> None:
        if mapping.maker:
            track = mapping.maker(self._writer.output)
            track = with_gaps_filled(track, self._plan.container, self._source.first_time)
            self._tracks[mapping.stream.index] = track
            self._labels[mapping.stream.index] = str(mapping)
            self._describe(track.stream, mapping.stream)

    def _describe(self, stream: Stream, like: Stream) -> None:
        stream.metadata.update(tags.fresh_tags(like.metadata, self._source, self._keeps_location))
        if self._plan.container.is_mp4:
            stream.id = stream.index + 1
        if stream.type != "attachment":
            stream.disposition = Disposition(like.disposition)

    def _add_chapters_and_timecode(self, source: Source) -> None:
        supports = self._plan.container.supports
        keeps_boxes = self._plan.container.is_mp4 and not source.excerpt.start
        keeps_boxes &= self._keeps_location
        chapters = tags.chapters_of(source)
        if chapters and not (keeps_boxes and tags.has_only_highlights(source)):
            if Supports.CHAPTERS in supports:
                self._writer.output.set_chapters(chapters)
            else:
                self._warn("left out the chapters: the container cannot hold them")
        if timecode := tags.timecode_of(source):
            if Supports.TIMECODE in supports and not source.excerpt.start:
                self._writer.video.stream.metadata.update(tags.reel_of(source), timecode=timecode)
            elif timecode != tags.UNSET_TIMECODE:
                self._warn(f"left out the timecode {timecode}")

    def _warn_of_losses(self, source: Source) -> None:
        name, mappings = self._writer.name, self._mappings
        if extras := self._plan.info.extras:
            why = "since it describes the brightness before enhancing"
            self._warn(f"left out the {' and the '.join(extras)}, {why}")
        if len(programs := source.programs) > 1:
            names = ", ".join(map(str, programs))
            self._warn(f"merged the programs {names} into one; only the first is enhanced")
        if lost := [str(mapping) for mapping in mappings if not mapping.maker]:
            self._warn(f"left out what cannot be carried into {name}: {'; '.join(lost)}")
        for mapping in mappings:
            is_smaller = self._plan.audio_bitrate and mapping.stream.type == "audio"
            if mapping.converted_to and (self._plan.encoding.share or is_smaller):
                log.info("converting %s to %s", mapping, mapping.converted_to)
            elif mapping.converted_to:
                self._warn(f"converted {mapping} to {mapping.converted_to} to suit the container")
            elif mapping.maker:
                log.info("copying %s", mapping)

    def _carry(self, index: int, packet: Packet | None) -> None:
        with self._writer.lock:
            if self._writer.closed or not (track := self._tracks.get(index)):
                return
            try:
                packets = track.carry(packet)
            except av.FFmpegError:
                self._undecodable[self._labels[index]] += 1
                return
            self._writer.mux(track.stream, packets)
