"""The parsers, called as the product calls them. Each may only return or raise `VideoHEError`."""

import zlib
from contextlib import suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl

import numpy as np

from tests.clips import make_clip
from tests.edids import HEADER, summed
from videohe import Encoding, Enhancer, Settings, VideoHEError
from videohe.cli import ffmpeg_flags, values
from videohe.edid import parse_edid
from videohe.encoding import parse_bitrate
from videohe.jobs.arguments import checked_excerpt
from videohe.media import ebml, isobmff, side_data
from videohe.media.hdr import HdrData
from videohe.media.limits import Limits
from videohe.media.live.hls import _resolved
from videohe.media.live.http_client import FAILURES
from videohe.media.presentation import stereo_mode
from videohe.media.read import camcorder
from videohe.media.read.programs import read_programs
from videohe.media.read.structure import parts_of
from videohe.media.stills.formats import FORMATS
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.reading import decode_still
from videohe.media.stills.writing import check_fits, default_format, encode_still
from videohe.media.urls import Url
from videohe.media.write.matroska import set_display_size
from videohe.media.write.mp4 import faststart, metadata, mov_text, traks
from videohe.panels import panel_of
from videohe.service.parameters import JOB, read_job_request

# FFmpeg fills these structures, so a file chooses their contents but not their sizes.
SIDE_DATA = {
    "MASTERING_DISPLAY_METADATA": 88,
    "CONTENT_LIGHT_LEVEL": 8,
    "AMBIENT_VIEWING_ENVIRONMENT": 24,
    "STEREO3D": 36,
    "PANSCAN": 24,
    "GOP_TIMECODE": 8,
}
FLAGS = {"--output": True, "-o": True, "--start": True, "--codec": True, "--overwrite": False}


def say(*lines):
    """A file's bytes must not break a message's line, or steer the terminal."""
    assert all(line.isprintable() for line in lines), lines


def still(data, folder):
    """What is read must also be written, since its tags are parsed again on the way out."""
    try:
        read = decode_still(data, "a.mpo" if len(data) % 2 else "a", Limits(20_000), say)
    except VideoHEError as error:
        say(str(error))
        raise
    for kind in dict.fromkeys(
        [default_format(read, "", Encoding()), FORMATS[len(data) % len(FORMATS)]]
    ):
        check_fits(read, kind, "b")
        assert encode_still(read, kind, say)


def png(data, folder):
    """Mend the checksums, or hardly any change would get past them."""
    mended, at = bytearray(data), 8
    while data[1:4] == b"PNG" and (end := at + 8 + int.from_bytes(data[at : at + 4])) < len(data):
        mended[end : end + 4] = zlib.crc32(data[at + 4 : end]).to_bytes(4)
        at = end + 4
    still(bytes(mended), folder)


def _file(folder, data):
    (path := folder / "input").unlink(missing_ok=True)  # to overwrite is to wait for the disk
    path.write_bytes(data)
    return path


def mp4(data, folder):
    """Carry a source's boxes into a good output, which must stay whole."""
    path = _file(folder, data)
    say(*parts_of(path, "mp4"))
    movie, is_cut = isobmff.Movie.read(path), len(data) % 4 == 3
    video, other = movie.trak(1), movie.trak(2)
    origins = {
        1: traks.Origin(video, extras=traks.video_boxes(video, b"", keeps_colours=True)),
        2: traks.Origin(other, copied=True, is_data=isobmff.handler_of(other) != b"soun"),
    }

    def edit(moov):
        moov = traks.with_tracks_described(moov, origins)
        tags = {"lens": "wide", "location": data[-20:].decode(errors="surrogateescape")}
        return metadata.with_metadata(moov, movie, tags, "mp4", is_cut=is_cut)

    path = _file(folder, before := _muxed(folder))
    faststart.move_index(path, edit, metadata.top_level_boxes(movie, is_cut=is_cut))
    after = path.read_bytes()
    assert isobmff.Movie.read(path).end == len(after)
    assert _first_samples(after) == _first_samples(before)
    mov_text._joined([data[-40:], data[-20:]])


@cache
def _muxed(folder):
    return make_clip(folder / "muxed.mp4", size="16x16", seconds=0.1, sound=True).read_bytes()


def _first_samples(file):
    tracks = isobmff.every(isobmff.find(file, b"moov"), b"trak")
    tables = (isobmff.find(trak, b"mdia", b"minf", b"stbl", b"stco") for trak in tracks)
    return [file[int.from_bytes(table[8:12]) :][:16] for table in tables]


def streams(data, folder):
    """Matroska, AVI, a transport stream's tables, DV's packs, and what rides on a frame."""
    path = _file(folder, data)
    say(*parts_of(path, "matroska"), *parts_of(path, "avi"), *map(str, read_programs(path)))
    say(*camcorder.dv_tags(data).values())
    _side_data(data)
    if set_display_size(path, Fraction(1024, 3), 576):
        (start, end), after = ebml.find_tracks(data), path.read_bytes()
        assert (after[:start], after[end:]) == (data[:start], data[end:])


class _SideData(bytes):
    """PyAV cannot put side data on a frame."""


def _side_data(data):
    parts = {}
    for name, size in SIDE_DATA.items():
        parts[name], data = _SideData(data[:size].ljust(size, b"\0")), data[size:]
    parts["SEI_UNREGISTERED"] = _SideData(data[:256])
    for name, part in parts.items():
        part.type = SimpleNamespace(name=name, value=0)
    frame = SimpleNamespace(side_data=list(parts.values()), width=16, height=16, time=0)
    say(*side_data.names_of(frame), *camcorder.avchd_tags(frame).values())
    if hdr := HdrData.of(parts):
        say(*hdr.parameters("libx265"), *hdr.parameters("libsvtav1"))
    stereo_mode(parts["STEREO3D"])
    traks.video_boxes(b"", parts["AMBIENT_VIEWING_ENVIRONMENT"], keeps_colours=False)


def edid(data, folder):
    """Mend the checksums of a binary one. Whatever is read must be a panel that can be shown."""
    if data.startswith(HEADER):
        data = b"".join(summed(data[at : at + 128]) for at in range(0, len(data), 128))
    try:
        found = parse_edid(data)
    except VideoHEError as error:
        say(str(error))
        raise
    try:
        Enhancer(Settings(method="none", panel=found.spec)).process(np.eye(4, dtype=np.uint8))
    except VideoHEError as error:
        raise AssertionError(found.spec) from error


def _pattern(text):
    if pattern := Pattern.of(Path(text)):
        assert "7" in pattern.at(7).name


def _url(text):
    url = Url(text)
    return str(url), url.credentials, url.without_credentials


def _playlist(text):
    with suppress(*FAILURES):  # as the fetcher does
        _resolved(text.encode(errors="surrogateescape"), "http://127.0.0.1/a")


# These only read text: none opens what it names.
TEXT_PARSERS = {
    "method": lambda text: [Settings(method=name) for name in values.listed([text])],
    "panel": panel_of,
    "number": lambda text: values.number_of("it", text, percent=True),
    "count": lambda text: values.number_of("it", text, whole=True),
    "time": lambda text: checked_excerpt(values.seconds_of("--start", text)),
    "size": values.size_of,
    "bitrate": parse_bitrate,
    "pattern": _pattern,
    "flags": lambda text: ffmpeg_flags.translate(text.split(" "), FLAGS),
    "query": lambda text: read_job_request(dict(parse_qsl(text, True)), JOB, Settings()),
    "url": _url,
    "playlist": _playlist,
}


def text(data, folder):
    """The first byte chooses the parser. The rest is decoded as a command's arguments are."""
    parsers = list(TEXT_PARSERS.values())
    parsers[int.from_bytes(data[:1]) % len(parsers)](data[1:].decode(errors="surrogateescape"))


TARGETS = {
    "png": png,
    "jpeg": still,
    "tiff": still,
    "heif": still,
    "mp4": mp4,
    "streams": streams,
    "edid": edid,
    "text": text,
}
