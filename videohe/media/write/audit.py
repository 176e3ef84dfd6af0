"""Reads a finished output back, and names whatever its source held and it does not."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import av
from av.stream import Disposition

from videohe.errors import VideoHEError, only_printable
from videohe.media import side_data
from videohe.media.limits import DEFAULT
from videohe.media.presentation import Presentation
from videohe.media.read.opening import lists_its_tracks
from videohe.media.read.source import Source
from videohe.media.write import tags
from videohe.media.write.captions import carried_side_data
from videohe.media.write.mapping import kind_of
from videohe.media.write.plan import VideoPlan
from videohe.media.write.tracks import Stream

log = logging.getLogger(__name__)

_ROUTINE_TRACK_TAGS = ("handler_name", "creation_time", "filename", "mimetype")
_ROUTINE_FLAGS = ("default", "attached_pic")


class Audit:
    """Compares a finished output with its source."""

    def __init__(self, source: Source, plan: VideoPlan) -> None:
        self._source, self._plan = source, plan

    def missing(self, path: Path | None, tracks: list[Stream], on_frames: set[str]) -> list[str]:
        """`tracks` are the source's that were written, and `on_frames` names its side data.

        A pipe, which has no path, is Matroska.
        """
        source = self._source
        location = self._plan.encoding.keeps_location
        held = on_frames | source.details.parts
        if not location:  # a camera's private notes went with it
            held = on_frames - {side_data.CAMERA_DATA}
        if self._plan.conversion.sdr:
            held -= {*side_data.OF_HDR, side_data.ICC_PROFILE}
        held -= {*source.info.extras, *self._plan.losses}  # named before the first frame
        # Captions may begin after the one frame that is read back.
        held -= carried_side_data(self._plan.encoder) & {side_data.CAPTIONS, *source.info.side_data}
        if tags.timecode_of(source):  # kept as a tag, or named
            held.discard(side_data.FRAME_TIMECODE)
        output = _read_back(path) if path else None
        if not output:
            return sorted(held - {side_data.MASTERING})
        with closing(output):
            return [
                *sorted(held - output.info.side_data - output.details.parts),
                *_lost_presentation(self._plan, output.info.presentation),
                *_lost_of_tracks(tracks, output),
                *_lost_tags(source, tracks, output, location),
            ]


def _read_back(path: Path) -> Source | None:
    try:
        return Source.open(path, replace(DEFAULT, threads=1))
    except (VideoHEError, av.FFmpegError) as error:  # a frame or two may be too few to recognise
        log.info("the output is not compared with its source: %s", error)
        return None


def _lost_presentation(plan: VideoPlan, new: Presentation) -> Iterator[str]:
    old = plan.info.presentation
    # Players assume the left. The plan has none if chroma is resampled.
    location = old.chroma_location
    if location and plan.info.layout.chroma == "420":
        yield from [f"chroma location ({location})"] * ((new.chroma_location or "left") != location)
    yield from ["crop"] * (any(old.crop) and not any(new.crop))
    yield from ["stereo 3D layout"] * (old.stereo not in (0, new.stereo))
    yield from ["360-degree projection"] * bool(old.projection and not new.projection)


def _lost_of_tracks(tracks: list[Stream], output: Source) -> Iterator[str]:
    if lists_its_tracks(output.container):
        found = Counter(map(kind_of, output.container.streams))
        for kind, count in (Counter(map(kind_of, tracks)) - found).items():
            yield f"{count} {kind} track{'s' * (count > 1)}"
    if lost := _flags(tracks) - _flags(output.container.streams):
        yield f"track flags ({', '.join(sorted(lost))})"


def _flags(streams: Iterable[Stream]) -> set[str]:
    flags = {str(flag.name) for stream in streams for flag in Disposition(stream.disposition)}
    return flags.difference(_ROUTINE_FLAGS)


def _lost_tags(
    source: Source, tracks: list[Stream], output: Source, location: bool
) -> Iterator[str]:
    """A container may rename a tag or respell its value, so one of the two is enough."""
    of_tracks = [stream.metadata for stream in output.container.streams]
    values = {value for each in (output.tags, *of_tracks) for value in each.values()}

    def lost(old: Mapping[str, str], new: list[Mapping[str, str]]) -> set[str]:
        keys = {"timecode", *(key.lower() for each in new for key in each)}
        return {
            key.lower()
            for key, value in tags.fresh_tags(old, source, location).items()
            if value.strip() not in ("", "und") and value not in values
            if key.lower().removesuffix("-eng") not in keys
        }

    keys = lost(source.tags, [output.tags])
    if output.info.demuxer == "avi":  # which has it as its date
        keys.discard("creation_time")
    if keys:
        yield f"tags ({_listed(keys)})"
    keys = {key for track in tracks for key in lost(track.metadata, list(of_tracks))}
    keys |= lost(tags.reel_of(source), list(of_tracks))
    if keys := keys.difference(_ROUTINE_TRACK_TAGS):
        yield f"track tags ({_listed(keys)})"


def _listed(keys: set[str]) -> str:
    return only_printable(", ".join(sorted(keys)))
