"""A picture whose samples are interleaved, as cameras, hardware decoders and OpenCV hold them."""

from dataclasses import dataclass, replace

import numpy as np

from videohe._ext.pixels import split_rgb
from videohe.planes import Box, Coding, Pixels, Planes

_LUMA_CHANNELS = {"yuyv": 0, "uyvy": 1, "rgb": 1, "bgr": 1}  # green stands in for luma


@dataclass(slots=True)
class Packed(Planes):
    """Only the analysis and the smooth curve take it. `luma` is a view, and `chroma` is empty.

    Attributes:
        layout: `semi-planar`, `yuyv`, `uyvy`, or with three or four channels `rgb` or `bgr`.
        memory: One HxWxC array, or for `semi-planar` the luma and the pairs of chroma.
    """

    memory: tuple[Pixels, ...] = ()

    @classmethod
    def of(cls, layout: str, coding: Coding, *memory: Pixels, interlaced: bool = False) -> "Packed":
        luma = memory[0][..., _LUMA_CHANNELS[layout]] if layout in _LUMA_CHANNELS else memory[0]
        return cls(luma, (), coding, interlaced, layout, memory)

    def crop(self, box: Box) -> "Packed":
        if self.is_whole(box):
            return self
        memory = tuple(self._part(each, box) for each in self.memory)
        return replace(self, luma=self._part(self.luma, box), memory=memory)

    def copy_from(self, source: Planes) -> None:
        assert isinstance(source, Packed)
        for mine, theirs in zip(self.memory, source.memory, strict=True):
            mine[...] = theirs


def unpacked(picture: Planes) -> Planes:
    """Return packed RGB as new 4:4:4 planes, and anything else as it is."""
    if not (isinstance(picture, Packed) and picture.layout in ("rgb", "bgr")):
        return picture
    luma, cb, cr = np.empty((3, *picture.size), np.uint8)
    planes = Planes(luma, (cb, cr), picture.coding)
    split_rgb(picture.memory[0], planes, picture.layout == "bgr")
    return planes
