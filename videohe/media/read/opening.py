"""Opens a file or stdin as a container, and says plainly why when it cannot."""

import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Literal

import av
from av.container import Container, InputContainer
from av.format import Flags
from av.stream import Disposition, Stream
from av.video import VideoStream

from videohe.errors import UsageError, VideoHEError
from videohe.media.compat import ANY_TAGS, file_of, reason
from videohe.media.limits import MAX_SIDE, Limits
from videohe.media.stills.formats import OTHER_BRANDS, OTHER_SUFFIXES, READABLE_NAMES
from videohe.media.timestamps import Packet

PIPE: Literal["-"] = "-"
Location = Path | Literal["-"]  # Path("-") is a file of that name

# Formats that hold their own media. Playlists, concat scripts and image sequences do not.
_SELF_CONTAINED = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,asf,flv,ogg,mxf,dv,rm,nut,ivf,gif,yuv4mpegpipe,"
    "h264,hevc,m4v,obu"
)
_TEXT_ART = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg would draw these files as video
_WITHOUT_TRACK_LIST = {"mpeg": 0, "mpegts": 0, "flv": 13}  # and where their packets begin
_SEARCH_OPTIONS = {
    "mpegts": {"scan_all_pmts": "1"},
    "flv": {"correct_ts_overflow": "0"},  # or all before a late track is taken to have wrapped
}
# A pipe's tracks must show within so many microseconds, and its headers give the frame rate.
_BRIEF_SEARCH = {"analyzeduration": "500000", "fpsprobesize": "0"}
_ENDLESS = 1 << 50
_ROW_PADDING = 64 * MAX_SIDE  # pixels; decoders count the padding of their rows as picture


def open_input(source: Location, limits: Limits) -> InputContainer:
    """Open `source`, which is then known to hold a video within the limits."""
    name = name_of(source)
    check_readable(source)
    container = _open(source, limits, decoder_limits(limits))
    try:
        picture = main_video(container, name).codec_context
        limits.check_size(name, picture.width, picture.height)
        if not picture.width and source != PIPE and source.is_file():
            # A decoder forgets a size that it refuses, so ask again without decoders.
            with _open(source, limits, {"codec_whitelist": "none"}) as headers:
                picture = main_video(headers, name).codec_context
                limits.check_size(name, picture.width, picture.height)
    except VideoHEError:
        container.close()
        raise
    return container


def with_late_tracks(container: InputContainer, limits: Limits, seconds: float) -> InputContainer:
    """Return the file, opened again if further tracks begin within so many seconds of it.

    PyAV passes over the packets of a track that FFmpeg did not meet while it opened the file.
    """
    path, first_byte = file_in(container), _WITHOUT_TRACK_LIST.get(container.format.name)
    if not path or first_byte is None:
        return container
    search = {
        "fflags": "+nobuffer",  # or all that is searched stays in memory
        "probesize": str(_ENDLESS),
        "analyzeduration": str(int(min(seconds * 1e6, _ENDLESS))),
        **_SEARCH_OPTIONS.get(container.format.name, {}),
    }
    with suppress(VideoHEError, av.FFmpegError), ExitStack() as unused:
        searched = unused.enter_context(_open(path, limits, decoder_limits(limits), search))
        if _usable_tracks(searched) > _usable_tracks(container):
            searched.seek(first_byte, unsupported_byte_offset=True)
            unused.pop_all()
            container.close()
            return searched
    return container


def packets_of(container: InputContainer, *tracks: Stream) -> Iterator[Packet]:
    """Yield the packets of some tracks, or of all.

    PyAV marks each track's end with an empty one, and fails on a track that began late.
    """
    for packet in container.demux(*tracks):
        if packet.size:
            yield packet
        elif packet.dts is None and packet.pts is None:
            return


def kinds_passed_over(container: InputContainer) -> list[str]:
    """Return the kinds of track that FFmpeg has met since the opening, as far as PyAV shows."""
    kinds = []
    for kind in ("video", "audio", "subtitle", "data"):
        try:
            container.streams.best(kind)
        except IndexError:  # FFmpeg's choice is not in PyAV's list
            kinds.append(kind)
    return kinds


def _usable_tracks(container: InputContainer) -> int:
    """Count those whose format is known. Damage makes up others."""
    streams = container.streams
    return (
        sum(bool(s.codec_context and s.codec_context.width) for s in streams.video)
        + sum(bool(s.codec_context and s.codec_context.sample_rate) for s in streams.audio)
        + sum(bool(s.name) for s in streams.data)
        + len(streams.subtitles)
    )


def name_of(source: Location) -> str:
    return "stdin" if source == PIPE else str(source)


def decoder_limits(limits: Limits) -> dict[str, Any]:
    return {"max_pixels": str(limits.pixels + _ROW_PADDING)}


def main_video(container: InputContainer, name: str) -> VideoStream:
    """Return the track to enhance: the first video that is not cover art."""
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if container.format.name in _TEXT_ART:
        raise VideoHEError(f"{name}: not a video file")
    if "mp4" in container.format.name and container.metadata.get("major_brand") in OTHER_BRANDS:
        raise _other_still(name)
    if not videos:
        found = ", only audio" if container.streams.audio else ""
        raise VideoHEError(f"{name}: has no video{found}")
    for stream in videos:
        if stream.codec_context is not None:
            return stream
    raise VideoHEError(f"{name}: there is no decoder for its video codec")


def file_in(container: InputContainer) -> Path | None:
    """Return the regular file that a container reads, if it reads one."""
    path = file_of(container.name)
    return path if path and path.is_file() else None


def is_broadcast(container: Container) -> bool:
    """Say whether it is a transport or program stream, or another whose clock may jump."""
    return Flags.ts_discont in Flags(container.format.flags)


def lists_its_tracks(container: Container) -> bool:
    """Say whether a header names them all. Otherwise each is found by its first packet."""
    return container.format.name not in _WITHOUT_TRACK_LIST


def is_raw(container: Container) -> bool:
    """Say whether it is a bare video stream, with no timestamps."""
    return Flags.no_timestamps in Flags(container.format.flags)


def check_readable(source: Location) -> None:
    if source == PIPE:
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("nothing is piped to stdin")
        return
    try:
        status = source.stat()
    except (OSError, ValueError) as error:
        raise VideoHEError(f"{source}: {reason(error)}") from None
    if stat.S_ISDIR(status.st_mode):
        raise VideoHEError(f"{source}: is a folder, not a video file")
    if stat.S_ISREG(status.st_mode) and not status.st_size:
        raise VideoHEError(f"{source}: the file is empty")
    if source.suffix.lower() in OTHER_SUFFIXES:
        raise _other_still(source)


def _other_still(name: object) -> VideoHEError:
    return VideoHEError(f"{name}: a still must be {READABLE_NAMES}; convert it first")


def _open(
    source: Location, limits: Limits, options: dict[str, Any], search: dict[str, str] | None = None
) -> InputContainer:
    # With the protocol spelt out, a colon is just a part of the name.
    url = "fd:" if source == PIPE else f"file:{source}"
    # FFmpeg does not follow a MOV's references to other files unless it is asked to.
    allowed = {"format_whitelist": _SELF_CONTAINED, "protocol_whitelist": url.partition(":")[0]}
    demuxing = (allowed if limits.untrusted else {}) | (search or {})
    if limits.prompt and source == PIPE:
        demuxing |= _BRIEF_SEARCH
    try:
        container: InputContainer = av.open(
            url, "r", options=options, container_options=demuxing, **ANY_TAGS
        )
    except (av.FFmpegError, UnicodeError) as error:
        refused = isinstance(error, PermissionError)
        cause = reason(error) if refused else "not a video file, or too damaged to open"
        raise VideoHEError(f"{name_of(source)}: {cause}") from None
    return container
