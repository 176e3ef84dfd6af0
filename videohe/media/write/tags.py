"""Copies tags and chapters, which FFmpeg leaves to its caller."""

import re
from collections import ChainMap
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from videohe.media.compat import fraction
from videohe.media.read.source import Source

# These describe the old file or the old encoding, and would be false of the new.
_STALE = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder|vendor_id|alpha_mode|stereo_mode|"
    r"(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?",
    re.IGNORECASE,
)
# All that MP4 and MOV have fields for. Others need QuickTime's list of keys.
_MP4_FIELDS = re.compile(
    r"title|artist|album|album_artist|composer|date|comment|genre|copyright|grouping|lyrics|"
    r"description|synopsis|show|episode_id|network|keywords|track|disc|media_type|hd_video|"
    r"season_number|episode_sort|compilation|gapless_playback|creation_time|timecode|"
    r"location(-\w+)?",
    re.IGNORECASE,
)


def fresh_tags(tags: Mapping[str, str], source: Source) -> dict[str, str]:
    """Return the tags that still hold for the output."""
    return {
        key: value
        for key, value in tags.items()
        if not _STALE.fullmatch(key) and not (key.lower() == "timecode" and source.excerpt.start)
    }


def without_mp4_field(tags: Mapping[str, str]) -> list[str]:
    return [key for key in tags if not _MP4_FIELDS.fullmatch(key)]


def timecode_of(source: Source) -> str | None:
    streams = (source.video, *source.container.streams.data)
    tags = ChainMap(*(stream.metadata for stream in streams), source.container.metadata).items()
    return next((value for key, value in tags if key.lower() == "timecode"), None)


def gif_loops(source: Source) -> int:
    """Return how often a GIF repeats, which FFmpeg does not tell: 0 for ever, -1 never."""
    if source.info.demuxer != "gif" or not source.path:
        return 0
    with source.path.open("rb") as file:
        found = re.search(rb"NETSCAPE2\.0\x03\x01(..)", file.read(1 << 16), re.DOTALL)
    return int.from_bytes(found[1], "little") if found else -1


def chapters_of(source: Source) -> list[Any]:
    """Return the chapters that the excerpt touches, on its clock."""
    chapters = []
    for chapter in source.container.chapters():
        tick = fraction(chapter["time_base"]) or Fraction(1, 1000)
        start, end = (chapter[edge] - round(source.origin / tick) for edge in ("start", "end"))
        last = round(source.excerpt.duration / tick) if source.excerpt.duration else max(start, end)
        if (start >= 0 or end > 0) and (start < last or not source.excerpt.duration):
            times = {"start": max(start, 0), "end": min(end, last), "time_base": tick}
            chapters.append({**chapter, **times})
    return chapters
