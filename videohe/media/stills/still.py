"""What a still's file holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from videohe._ext.pixels import convert_depth
from videohe.media.stills.formats import Format
from videohe.planes import Coding, Pixels, Planes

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
# The colour primaries and transfer functions that viewers show as sRGB, by their CICP numbers.
_SRGB_LIKE = ({0, 1, 2, 5, 6, 7}, {0, 1, 2, 4, 5, 6, 7, 13, 14, 15})

OWN_CREDIT = re.compile(rb"videohe \d\S* --mode ")  # it holds only for the file that it is in


class Part(NamedTuple):
    """A chunk or segment that only its own format can hold."""

    name: str  # for a warning; empty if nobody would miss it
    data: bytes


@dataclass(frozen=True)
class Tags:
    """All that goes with a picture, as it was in the file."""

    orientation: int = 1  # EXIF's number; `exif` or `xmp` holds it too
    exif: bytes = b""  # from the TIFF header on
    xmp: bytes = b""
    profile: bytes = b""  # ICC
    dpi: tuple[float, float] | None = None
    sar: Fraction = Fraction(1)  # a stored pixel's width over its height
    cicp: tuple[int, int] | None = None  # colour primaries and transfer, unless they are sRGB's
    native: tuple[Part, ...] = ()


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

    def upright(self) -> "Picture":
        """Return it as it is shown, for an output that holds neither EXIF nor XMP."""
        tags = replace(self.tags, orientation=1, exif=b"", xmp=b"")
        if self.tags.orientation > 4:
            tags = replace(tags, sar=1 / tags.sar, dpi=tags.dpi and tags.dpi[::-1])
        return self.unpack(upright(self.packed(), self.tags.orientation), tags, self.seconds)

    @property
    def is_transparent(self) -> bool:
        return self.alpha is not None and int(self.alpha.min()) < np.iinfo(self.alpha.dtype).max


@dataclass(frozen=True)
class Still:
    """A file's pictures: one, a document's pages, an animation's frames, or a stereo pair."""

    pictures: list[Picture]
    format: Format
    lossless: bool
    loops: int | None = None  # how often an animation plays; 0 is for ever
    stereo: bool = False
    quality: int | None = None  # up to 100, for a lossy format, instead of its usual one
    credit: str = ""  # how videohe made it, for a JPEG's comment or a PNG's text

    @property
    def animated(self) -> bool:
        return self.loops is not None


def cicp_of(primaries: int, transfer: int) -> tuple[int, int] | None:
    is_srgb = primaries in _SRGB_LIKE[0] and transfer in _SRGB_LIKE[1]
    return None if is_srgb else (primaries, transfer)


def sar_of(width: float, height: float) -> Fraction:
    """Return a pixel's shape in terms that any format holds. Nonsense is taken as square."""
    if not (height > 0 and 1 / 16 <= width / height <= 16):
        return Fraction(1)
    return Fraction(width / height).limit_denominator(4000)


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """Return a view of stored pixels as a viewer shows them."""
    swap, down, across = _ROTATIONS.get(orientation, (False, 1, 1))
    return (pixels.swapaxes(0, 1) if swap else pixels)[::down, ::across]


def as_stored(pixels: Pixels, orientation: int) -> Pixels:
    """Undo `upright`."""
    return upright(pixels, {6: 8, 8: 6}.get(orientation, orientation))


def eight_bit(pixels: Pixels) -> Pixels:
    """Return an HxW or HxWxC picture in 8 bits. A deeper one is dithered, all channels alike."""
    if pixels.itemsize == 1:
        return pixels
    narrowed = []
    for channel in np.moveaxis(np.atleast_3d(pixels), 2, 0):
        deep = Planes(np.ascontiguousarray(channel, np.uint16), (), Coding(16))
        convert_depth(deep, result := deep.blank(Coding(8)))
        narrowed.append(result.luma)
    return np.dstack(narrowed).reshape(pixels.shape)


def sixteen_bit(codes: Pixels, depth: int) -> Pixels:
    """Stretch codes of 9 to 16 bits, so that white is 65535."""
    codes = codes.astype(np.uint16)
    return codes << (16 - depth) | codes >> (2 * depth - 16)


def unpremultiplied(pixels: Pixels) -> Pixels:
    """Divide HxWxC by its last channel."""
    white, alpha = np.iinfo(pixels.dtype).max, pixels[..., -1:]
    straight = np.rint(pixels[..., :-1] * np.float32(white) / np.maximum(alpha, 1))
    return np.dstack([np.minimum(straight, white).astype(pixels.dtype), alpha])
