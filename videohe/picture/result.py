"""What was done to one frame, for logs, overlays and reports."""

from dataclasses import dataclass

import numpy as np

from videohe._ext.pixels import histogram, rgb_thumbnail
from videohe.methods import steps
from videohe.packed import unpacked
from videohe.picture.analysis.noise import NoiseMeter
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.colour.tone_mapping import tone_mapped
from videohe.picture.info import Bars, FrameInfo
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
        """The mode for a fault that the frame clearly has. HDR is judged as it looks in SDR."""
        thumbnail, coding = rgb_thumbnail(self._picture, *THUMBNAIL), self.before.coding
        return suggest_mode(tone_mapped(thumbnail, coding) if coding.hdr else thumbnail)

    @property
    def histogram(self) -> Floats:
        """The share of pixels at even steps from black to white."""
        shares: Floats = self.stats.histograms[0]
        return shares

    @property
    def curve(self) -> Floats:
        """Where all the stages together take a grey, from 0 to 1, at 256 even steps."""
        levels = np.linspace(0, 1, 256)
        for curve in self.frame.tone_curves:
            levels = curve(levels)
        return levels

    @property
    def bars(self) -> Bars:
        box, whole = self.stats.box, self.before.whole
        return Bars(box.top, whole.bottom - box.bottom, box.left, whole.right - box.right)

    @property
    def noise(self) -> float:
        """In 8-bit codes. Unless noise reduction has measured it, this one frame must tell it."""
        if self.frame.noise is not None:
            return self.frame.noise
        return self.measure_noise(NoiseMeter(is_luma=True))

    def measure_noise(self, meter: NoiseMeter) -> float:
        """Give the source to a meter, which may know earlier frames, and return its reading."""
        picture = self._picture
        luma = picture.luma[:: 1 + picture.interlaced]
        if luma.strides[1] != luma.itemsize:  # as in YUYV
            luma = luma.copy()
        return meter.update(luma, picture.coding).deviation

    @property
    def info(self) -> FrameInfo:
        return FrameInfo(
            time=self.time,
            cut=self.cut,
            bars=self.bars,
            noise=self.noise,
            histogram=self.histogram.copy(),
            curve=self.curve,
            points=tuple(map(float, self.point_shares)),
            **self.frame.amounts,
        )

    @property
    def _picture(self) -> Planes:
        return unpacked(self.before.crop(self.stats.box))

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
