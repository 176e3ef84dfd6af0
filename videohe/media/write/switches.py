"""Follows a change midway in how frames are to be shown, or counts the frames that it fails."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import av

from videohe.matrices import BT2020, UNSPECIFIED
from videohe.media import side_data
from videohe.media.info import VideoInfo
from videohe.media.read.conform import rotation_filters
from videohe.media.read.decoder import Decoded
from videohe.media.scan import Scan
from videohe.media.write.containers import Supports
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan
from videohe.planes import HDR_TRANSFERS

_SETTLING = 2.0  # seconds; some sources flag their frames now one way and now the other
_NAMES = {"prog": "progressive", "tff": "top field first", "bff": "bottom field first"}


@dataclass
class FrameNotes:
    """What some of a source's frames were like. The notes of a video's parts add up.

    Attributes:
        other_sar: Frames whose pixel shape the output does not state.
        other_fields: The same for their field order.
        changed: What differs among them, though an output states it only once.
        side_data: The names of what rode on them.
    """

    frames: int = 0
    other_sar: int = 0
    other_fields: int = 0
    changed: set[str] = field(default_factory=set)
    side_data: set[str] = field(default_factory=set)

    def add(self, other: "FrameNotes") -> Self:
        self.frames += other.frames
        self.other_sar += other.other_sar
        self.other_fields += other.other_fields
        self.changed.update(other.changed)
        self.side_data.update(other.side_data)
        return self


class FrameWatch:
    """Sees a source's frames go by, in order."""

    def __init__(self, source: VideoInfo, plan: VideoPlan) -> None:
        self._switch, self._fixed = ScanSwitch(source, plan), FixedTags(source)

    def see(self, decoded: Decoded, notes: FrameNotes) -> Scan:
        """Take note of a frame, and return the scan that the encoder should state for it."""
        notes.changed.update(self._fixed.changes(decoded.frame))
        notes.side_data |= side_data.names_of(decoded.frame)
        return self._switch.choose(decoded.scan, decoded.frame.time or 0.0, notes)

    def losses(self, notes: FrameNotes) -> Iterator[str]:
        yield from self._switch.losses(notes)
        for what in sorted(notes.changed):
            yield f"the {what} changes midway: all frames get the first one's"


class ScanSwitch:
    """Says which scan the encoder should state for each frame."""

    def __init__(self, source: VideoInfo, plan: VideoPlan) -> None:
        info, repeats_headers = plan.info, Supports.CHANGES in plan.container.supports
        is_as_it_was = (info.sar, info.display_matrix) == (source.sar, source.display_matrix)
        self._follows_sar = repeats_headers and plan.codec in CODECS_WITH_SAR and is_as_it_was
        self._follows_fields = self._follows_sar and plan.codec != "hevc" and not info.height % 4
        # FFV1 flags each frame; and a codec that has no fields was warned of.
        self._ignores_fields = plan.codec == "ffv1" or source.interlaced != info.interlaced
        self._usual_sar, self._scan = source.sar, info.scan
        self._switched: float | None = None
        self._has_begun = False

    def choose(self, wanted: Scan, time: float, notes: FrameNotes) -> Scan:
        sar, fields = self._scan
        if self._follows_sar:
            sar = wanted.sar
        else:
            notes.other_sar += abs(float(wanted.sar or 1) / float(self._usual_sar or 1) - 1) > 0.01
        is_settled = self._switched is None or time - self._switched >= _SETTLING
        if self._follows_fields and wanted.fields != fields and (is_settled or fields == "prog"):
            fields, self._switched = wanted.fields, time if self._has_begun else None
        is_harmless = self._ignores_fields or (self._follows_fields and wanted.fields == "prog")
        notes.other_fields += wanted.fields != fields and not is_harmless
        notes.frames += 1
        self._scan, self._has_begun = Scan(sar, fields), True
        return self._scan

    def losses(self, notes: FrameNotes) -> Iterator[str]:
        if notes.other_sar:
            sar = self._usual_sar or 1
            yield (
                f"the aspect ratio changes midway: {notes.other_sar} of {notes.frames} frames get "
                f"the others' pixel shape, {sar.numerator}:{sar.denominator}"
            )
        if notes.other_fields:
            yield (
                f"the interlacing changes midway: {notes.other_fields} of {notes.frames} frames "
                f"are marked {_NAMES[self._scan.fields]} like the others"
            )


class FixedTags:
    """Notices frames that differ in what an output states only once."""

    def __init__(self, source: VideoInfo) -> None:
        self._colours = _colours(source.color_trc, source.color_primaries)
        self._rotation = rotation_filters(source.display_matrix)

    def changes(self, frame: av.VideoFrame) -> Iterator[str]:
        tags = (frame.color_trc, frame.color_primaries)
        if tags != (UNSPECIFIED, UNSPECIFIED) and _colours(*tags) != self._colours:
            yield "HDR or wide-gamut tagging"
        matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix and rotation_filters(struct.unpack("9i", bytes(matrix))) != self._rotation:
            yield "rotation"


def _colours(transfer: int, primaries: int) -> tuple[int, bool]:
    """The tags of standard and high definition differ too little to be seen."""
    return transfer if transfer in HDR_TRANSFERS else 0, primaries == BT2020
