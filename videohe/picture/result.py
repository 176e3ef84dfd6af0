"""What was done to one frame, for logs, overlays and reports."""

from dataclasses import dataclass

from videohe._ext.pixels import histogram, rgb_thumbnail
from videohe.methods import steps
from videohe.packed import unpacked
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.stage import FrameContext
from videohe.picture.stages.display.figures import DisplayFigures
from videohe.picture.stages.grade.model import THUMBNAIL
from videohe.picture.stages.grade.stage import suggest_mode
from videohe.planes import Coding, Floats, Planes


@dataclass(slots=True)
class FrameResult:
    """Properties are worked out when asked for. An RGB array's planes last only one frame."""

    frame: FrameContext
    before: Planes
    after: Planes

    @property
    def stats(self) -> FrameStats:
        return self.frame.stats

    @property
    def backlight(self) -> float | None:
        """The emulated panel's mean backlight, or an OLED's mean light, from 0 to 1."""
        return self.frame.display.supply if self.frame.display else None

    @property
    def display(self) -> DisplayFigures | None:
        return self.frame.display.figures if self.frame.display else None

    @property
    def time(self) -> float:
        return self.stats.time

    @property
    def cut(self) -> bool:
        return self.stats.scene_score == 1

    @property
    def point_shares(self) -> list[float]:
        """The partition points, from 0 (black) to 1 (white)."""
        return self.frame.curves.points if self.frame.curves else []

    @property
    def suggested_mode(self) -> str | None:
        """The mode for a fault that the frame clearly has."""
        if self.before.coding.hdr:
            return None
        picture = unpacked(self.before.crop(self.stats.box))
        return suggest_mode(rgb_thumbnail(picture, *THUMBNAIL))

    @property
    def histogram(self) -> Floats:
        """The share of pixels at even steps from black to white."""
        shares: Floats = self.stats.histograms[0]
        return shares

    @property
    def curve(self) -> Floats:
        """The output, 0 to 1, at even steps from black to white; for tiles, their mean."""
        if not self.frame.curves:
            return steps.identity(2)
        curves = self.frame.curves.tables
        curve: Floats = curves.mean(axis=(0, 1)) / (curves.shape[-1] - 1)
        return curve

    @property
    def points(self) -> tuple[float, ...]:
        """The partition points, as 8-bit codes."""
        coding = Coding(limited=self.before.coding.limited)
        return tuple(coding.black + s * (coding.white - coding.black) for s in self.point_shares)

    @property
    def mean_in(self) -> float:
        return _mean_code(self.before)

    @property
    def mean_out(self) -> float:
        return _mean_code(self.after)


def _mean_code(planes: Planes) -> float:
    """Return the mean of all codes, those outside the range too, on the 8-bit scale."""
    depth = planes.coding.depth
    counts = histogram(unpacked(planes).luma, Coding(depth), 1 << depth)
    return steps.mean(counts) / planes.coding.codes_per_level
