"""A picture as the processing code sees it: YCbCr planes and what their codes mean."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from videohe._ext.pixels import aligned_zeros

Pixels = NDArray[Any]  # uint8 or uint16
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

# Colour tags have the numbers of H.273, which FFmpeg and VapourSynth share.
BT709, UNSPECIFIED, PQ, HLG = 1, 2, 16, 18
HDR_TRANSFERS = (PQ, HLG)
_LUMA_WEIGHTS = {1: (0.2126, 0.0722), 9: (0.2627, 0.0593)}  # BT.709 and BT.2020


class Coding(NamedTuple):
    """What a plane's codes mean."""

    depth: int = 8
    limited: bool = False
    transfer: int = UNSPECIFIED
    red_weight: float = 0.299  # of the matrix that made the luma; BT.601 unless told
    blue_weight: float = 0.114
    padding: int = 0  # low bits that the source did not have, as after `widened`
    primaries: int = UNSPECIFIED

    @classmethod
    def tagged(
        cls, depth: int, limited: bool, transfer: int, matrix: int, primaries: int
    ) -> "Coding":
        red, blue = _LUMA_WEIGHTS.get(matrix, (0.299, 0.114))
        return cls(depth, limited, transfer, red, blue, primaries=primaries)

    @property
    def hdr(self) -> bool:
        return self.transfer in HDR_TRANSFERS

    @property
    def black(self) -> int:
        return 16 << (self.depth - 8) if self.limited else 0

    @property
    def white(self) -> int:
        return 235 << (self.depth - 8) if self.limited else (1 << self.depth) - (1 << self.padding)

    @property
    def levels(self) -> int:
        """How many 8-bit levels lie from black to white. Histograms and curves have this length."""
        return 220 if self.limited else 256

    @property
    def codes_per_level(self) -> float:
        return (self.white - self.black) / (self.levels - 1)

    def as_sdr(self) -> "Coding":
        """Return the coding after tone mapping: BT.709 for HDR, at the same depth and range."""
        if not self.hdr:
            return self
        red, blue = _LUMA_WEIGHTS[BT709]
        return self._replace(transfer=BT709, red_weight=red, blue_weight=blue, primaries=BT709)

    def widened(self, depth: int) -> "Coding":
        """Return the coding of these codes after a shift to another depth."""
        return self._replace(depth=depth, padding=max(self.padding + depth - self.depth, 0))

    def unpadded(self) -> "Coding":
        """Return the coding that these codes had before they were widened."""
        return self._replace(depth=self.depth - self.padding, padding=0)


class Format(NamedTuple):
    """All that the picture chain depends on. A change in any of it starts the chain afresh."""

    size: tuple[int, ...]  # of the luma: rows, columns
    chroma_size: tuple[int, ...]  # empty for grey and for packed layouts
    layout: str
    coding: Coding


class Saturation(NamedTuple):
    """How chroma follows luma."""

    amount: float = 1.0  # 0 leaves it alone, 2 adds colour
    stretch: float = 1.0  # the contrast gain that chroma shares
    floor: float = 0.0  # the share of the range that the stretch takes away at black


class Box(NamedTuple):
    """A rectangle of luma pixels; `bottom` and `right` lie just outside it."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(slots=True)
class Planes:
    """Views of one picture. Chroma is absent from grey, and may be halved in either direction."""

    luma: Pixels
    chroma: tuple[Pixels, ...] = ()
    coding: Coding = Coding()  # noqa: RUF009 (immutable)
    interlaced: bool = False
    layout: str = "planar"  # but for `Packed`

    @property
    def size(self) -> tuple[int, ...]:
        return self.luma.shape

    @property
    def chroma_rows(self) -> int:
        """The rows that threads can share: those of the chroma, or of the luma if it is grey."""
        return len(self.chroma[0] if self.chroma else self.luma)

    @property
    def format(self) -> Format:
        chroma_size = self.chroma[0].shape if self.chroma else ()
        return Format(self.luma.shape, chroma_size, self.layout, self.coding)

    @property
    def whole(self) -> Box:
        return Box(0, self.luma.shape[0], 0, self.luma.shape[1])

    def is_whole(self, box: Box) -> bool:
        height, width = self.luma.shape
        return box == (0, height, 0, width)

    def crop(self, box: Box) -> "Planes":
        """Return views of a box that starts on an even row and column."""
        if self.is_whole(box):
            return self
        chroma = tuple(self._part(plane, box) for plane in self.chroma)
        return Planes(self._part(self.luma, box), chroma, self.coding, self.interlaced)

    def _part(self, plane: Pixels, box: Box) -> Pixels:
        down, across = (
            int(own < whole) for own, whole in zip(plane.shape, self.size, strict=False)
        )
        rows = slice(box.top >> down, (box.bottom + down) >> down)
        return plane[rows, box.left >> across : (box.right + across) >> across]

    def blank(self, coding: Coding | None = None) -> "Planes":
        """Return new planes of this shape, to be filled."""
        coding = coding or self.coding
        sample = np.uint16 if coding.depth > 8 else np.uint8
        luma, *chroma = (aligned_zeros(plane.shape, sample) for plane in (self.luma, *self.chroma))
        return Planes(luma, tuple(chroma), coding, self.interlaced)

    def copy_from(self, source: "Planes") -> None:
        self.luma[...] = source.luma
        self.copy_chroma_from(source)

    def copy_chroma_from(self, source: "Planes") -> None:
        for mine, theirs in zip(self.chroma, source.chroma, strict=True):
            mine[...] = theirs
