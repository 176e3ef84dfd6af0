"""What a still's file holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from videohe.media.stills.formats import Format
from videohe.planes import Pixels

Warn = Callable[[str], None]

# For each EXIF orientation: whether rows and columns swap, then the step through each.
_ROTATIONS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


@dataclass(frozen=True)
class Tags:
    """All that goes with a picture, as it was in the file."""

    orientation: int = 1  # EXIF's number; `exif` or `xmp` holds it too
    exif: bytes = b""  # from the TIFF header on
    xmp: bytes = b""
    profile: bytes = b""  # ICC
    dpi: tuple[float, float] | None = None
    native: bytes = b""  # chunks or segments that only the source's own format can hold


@dataclass(frozen=True)
class Picture:
    """One image, page or frame.

    Attributes:
        colour: HxW or HxWx3, uint8 or uint16, as stored: the orientation is not applied.
        alpha: HxW, of the same type, and not multiplied into the colour.
        seconds: How long an animation shows it.
    """

    colour: Pixels
    alpha: Pixels | None
    tags: Tags
    seconds: float = 0.0

    @classmethod
    def unpack(cls, pixels: Pixels, tags: Tags, seconds: float = 0.0) -> "Picture":
        channels = pixels.shape[2] if pixels.ndim == 3 else 1
        pixels = pixels.reshape(*pixels.shape[:2], channels)
        colour = pixels[..., 0] if channels < 3 else pixels[..., :3]
        return cls(colour, None if channels % 2 else pixels[..., -1], tags, seconds)

    def packed(self) -> Pixels:
        """Return HxWxC, with alpha last."""
        return np.dstack([part for part in (self.colour, self.alpha) if part is not None])


@dataclass(frozen=True)
class Still:
    """A file's pictures: one, the pages of a document, or the frames of an animation."""

    pictures: list[Picture]
    format: Format
    lossless: bool
    loops: int | None = None  # how often an animation plays; 0 is for ever

    @property
    def animated(self) -> bool:
        return self.loops is not None


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """Return a view of stored pixels as a viewer shows them."""
    swap, down, across = _ROTATIONS.get(orientation, (False, 1, 1))
    return (pixels.swapaxes(0, 1) if swap else pixels)[::down, ::across]


def as_stored(pixels: Pixels, orientation: int) -> Pixels:
    """Undo `upright`."""
    return upright(pixels, {6: 8, 8: 6}.get(orientation, orientation))


def eight_bit(pixels: Pixels) -> Pixels:
    if pixels.itemsize == 1:
        return pixels
    return ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)
