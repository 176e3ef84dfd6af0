"""Follows a change of aspect ratio or interlacing midway, or counts the frames that it fails."""

from collections.abc import Iterator

from videohe.media.info import VideoInfo
from videohe.media.scan import Scan
from videohe.media.write.containers import Supports
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan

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
