"""Follows a change midway in how frames are to be shown, or counts the frames that it fails."""

import struct
from collections.abc import Iterator

import av

from videohe.matrices import BT2020, UNSPECIFIED
from videohe.media.info import VideoInfo
from videohe.media.read.conform import rotation_filters
from videohe.media.scan import Scan
from videohe.media.write.containers import Supports
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan
from videohe.planes import HDR_TRANSFERS

_SETTLING = 2.0  # seconds; some sources flag their frames now one way and now the other
_NAMES = {"prog": "progressive", "tff": "top field first", "bff": "bottom field first"}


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
        self._frames = self._other_sar = self._other_fields = 0

    def choose(self, wanted: Scan, time: float) -> Scan:
        sar, fields = self._scan
        if self._follows_sar:
            sar = wanted.sar
        else:
            self._other_sar += abs(float(wanted.sar or 1) / float(self._usual_sar or 1) - 1) > 0.01
        is_settled = self._switched is None or time - self._switched >= _SETTLING
        if self._follows_fields and wanted.fields != fields and (is_settled or fields == "prog"):
            fields, self._switched = wanted.fields, time if self._frames else None
        is_harmless = self._ignores_fields or (self._follows_fields and wanted.fields == "prog")
        self._other_fields += wanted.fields != fields and not is_harmless
        self._frames += 1
        self._scan = Scan(sar, fields)
        return self._scan

    def losses(self) -> Iterator[str]:
        if self._other_sar:
            sar = self._usual_sar or 1
            yield (
                f"the aspect ratio changes midway: {self._other_sar} of {self._frames} frames get "
                f"the others' pixel shape, {sar.numerator}:{sar.denominator}"
            )
        if self._other_fields:
            yield (
                f"the interlacing changes midway: {self._other_fields} of {self._frames} frames "
                f"are marked {_NAMES[self._scan.fields]} like the others"
            )


class FixedTags:
    """Notices frames that differ in what an output states only once."""

    def __init__(self, source: VideoInfo) -> None:
        self._colours = _colours(source.color_trc, source.color_primaries)
        self._rotation = rotation_filters(source.display_matrix)
        self._changed: set[str] = set()

    def watch(self, frame: av.VideoFrame) -> None:
        tags = (frame.color_trc, frame.color_primaries)
        if tags != (UNSPECIFIED, UNSPECIFIED) and _colours(*tags) != self._colours:
            self._changed.add("HDR or wide-gamut tagging")
        matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix and rotation_filters(struct.unpack("9i", bytes(matrix))) != self._rotation:
            self._changed.add("rotation")

    def losses(self) -> Iterator[str]:
        for what in sorted(self._changed):
            yield f"the {what} changes midway: all frames get the first one's"


def _colours(transfer: int, primaries: int) -> tuple[int, bool]:
    """The tags of standard and high definition differ too little to be seen."""
    return transfer if transfer in HDR_TRANSFERS else 0, primaries == BT2020
