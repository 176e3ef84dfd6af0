"""What a source's file holds that FFmpeg does not tell."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from videohe.media import ebml
from videohe.media.isobmff import Movie
from videohe.media.read.programs import Program, read_programs
from videohe.media.read.structure import parts_of

_GIF_HEAD = 1 << 16  # bytes within which a GIF states its loops


@dataclass(frozen=True)
class FileDetails:
    """They are read all at once, so that a job goes on if its source is renamed or deleted.

    Attributes:
        parts: The names of those that FFmpeg passes over.
        movie: The boxes of an MP4 or QuickTime file.
        programs: Those of a transport stream.
        display_size: Matroska's elements for it. FFmpeg tells only its shape.
        loops: How often a GIF repeats: 0 for ever, -1 never.
    """

    parts: set[str] = field(default_factory=set)
    movie: Movie | None = None
    programs: list[Program] = field(default_factory=list)
    display_size: bytes = b""
    loops: int = 0

    @classmethod
    def read(cls, path: Path, demuxer: str) -> "FileDetails":
        movie = Movie.read(path) if "mp4" in demuxer else None
        return cls(
            parts_of(path, demuxer),
            movie if movie and movie.moov else None,
            read_programs(path) if demuxer == "mpegts" else [],
            ebml.display_size(_head(path, ebml.FILE_HEADER)) if "matroska" in demuxer else b"",
            _gif_loops(_head(path, _GIF_HEAD)) if demuxer == "gif" else 0,
        )


def _head(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _gif_loops(head: bytes) -> int:
    found = re.search(rb"NETSCAPE2\.0\x03\x01(..)", head, re.DOTALL)
    return int.from_bytes(found[1], "little") if found else -1
