"""Copies tags and chapters, which FFmpeg leaves to its caller."""

import re
from collections import ChainMap
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from videohe.media.compat import fraction
from videohe.media.isobmff import every, find
from videohe.media.read.source import Source

# These describe the old file or the old encoding, and would be false of the new.
_STALE = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder(_settings)?|software|vendor_id|"
    r"alpha_mode|stereo_mode|wmfsdk\w+|isvbr|deviceconformancetemplate|vbr peak|buffer average|"
    r"aspectratio[xy]|"
    r"(has|can|last)(keyframe|video|audio|metadata|cuepoint|seek|timestamp)\w*|metadatacreator|"
    r"(generation_)?uid|\w+_umid|operational_pattern_ul|(product|toolkit)_version_num|product_uid|"
    r"(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?",
    re.IGNORECASE,
)
_LOCATION = re.compile(r"location|gps|xyz|latitude|longitude|altitude|geo_?tag", re.IGNORECASE)
UNSET_TIMECODE = "00:00:00:00"  # DV and MXF cannot be without one
_LONGEST_NAME = 60  # characters, of a service or its provider; FFmpeg refuses over 255 bytes


def fresh_tags(tags: Mapping[str, str], source: Source, location: bool = True) -> dict[str, str]:
    """Return the tags that still hold for the output."""
    return {
        key: value
        for key, value in tags.items()
        if not _STALE.fullmatch(key) and not (key.lower() == "timecode" and source.excerpt.start)
        if location or not _LOCATION.search(key)
    }


def has_location(source: Source) -> bool:
    """Say whether a tag of the file or of a track tells where it was shot."""
    tracks = [stream.metadata for stream in source.container.streams]
    return any(_LOCATION.search(key) for tags in (source.tags, *tracks) for key in tags)


def file_tags(source: Source, muxer: str, location: bool) -> dict[str, str]:
    tags = fresh_tags(source.tags, source, location)
    if muxer == "avi" and "creation_time" in tags:  # FFmpeg reads IDIT, but writes only ICRD
        tags.setdefault("date", tags["creation_time"])
    if muxer == "mxf":  # which takes it for the whole file
        tags |= reel_of(source)
    if muxer == "mpegts":
        tags = {key: value[:_LONGEST_NAME] for key, value in tags.items()}
    return tags


def timecode_of(source: Source) -> str | None:
    streams = (source.video, *source.container.streams.data)
    tags = ChainMap(*(stream.metadata for stream in streams), source.tags).items()
    return next((value for key, value in tags if key.lower() == "timecode"), None)


def reel_of(source: Source) -> dict[str, str]:
    """Return the tape's or card's name as a tag. An editor relinks by it and the timecode."""
    streams = (source.video, *source.container.streams.data)
    names = (stream.metadata.get("reel_name") for stream in streams)
    return {"reel_name": name} if (name := next(filter(None, names), None)) else {}


def has_only_highlights(source: Source) -> bool:
    """Say whether its chapters are only what FFmpeg makes of the highlights that GoPros mark."""
    moov = source.details.movie.moov if source.details.movie else b""
    lists = (find(trak, b"tref", b"chap") for trak in every(moov, b"trak"))
    return bool(find(moov, b"udta", b"HMMT")) and not (find(moov, b"udta", b"chpl") or any(lists))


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
