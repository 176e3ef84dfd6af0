"""AVIF. Pillow reads and writes 8 bits; FFmpeg decodes 10 and 12."""

import io
import struct
from collections.abc import Iterator
from dataclasses import replace

import av
import numpy as np
from av.video.reformatter import ColorRange
from PIL import AvifImagePlugin

from videohe.errors import VideoHEError
from videohe.media.frames import view_of
from videohe.media.limits import Limits
from videohe.media.stills import exif, heif, pillow
from videohe.media.stills.context import ReadContext, UnsupportedError
from videohe.media.stills.deep import Packer, decode_frame
from videohe.media.stills.formats import AVIF
from videohe.media.stills.items import Item, Items
from videohe.media.stills.still import Picture, Still, sixteen_bit, unpremultiplied
from videohe.planes import Pixels

_QUALITY = 90
_OPTIONS = {"subsampling": "4:4:4", "speed": 8}
_OVERHANG = 4  # tiles may cover up to twice a picture's width and height
_DEEP, _GREY = 0x40, 0x10  # in the third byte of the codec's configuration


def read(data: bytes, context: ReadContext) -> Still:
    if not AvifImagePlugin.SUPPORTED:
        raise UnsupportedError("this build of Pillow")
    items = Items(data)
    heif.check_codec(items, b"av01")
    try:
        image = AvifImagePlugin.AvifImageFile(io.BytesIO(data))
        pictures = pillow.frames(image, context)
    except RuntimeError as error:  # libavif's own words are all that tells these from damage
        if any(cause in str(error) for cause in ("Not implemented", "Reformat failed")):
            raise UnsupportedError("a feature that libavif lacks") from None
        raise
    loops = pillow.loops_of(image)
    if _flags(items) & _DEEP and loops is None:
        pictures = [_deepened(pictures[0], items, context.limits)]
    elif _flags(items) & _DEEP:
        context.warn("an animation is written with 8 bits, not its 10 or 12")
    heif.name_the_rest(items, context, animated=loops is not None)
    tags = heif.described(pictures[0].tags, items)
    pictures = [_cropped(replace(picture, tags=tags), items.main) for picture in pictures]
    if loops is None:
        pictures = [replace(pictures[0], seconds=0.0)]
    return Still(pictures, AVIF, False, loops)


def encode(still: Still) -> bytes:
    if not AvifImagePlugin.SUPPORTED:
        raise VideoHEError("this build of Pillow cannot write AVIF")
    tags = still.pictures[0].tags
    # Pillow rewrites the EXIF to move its orientation into the container, and fails on odd tags.
    portable = exif.parse(tags.exif)
    tags = replace(tags, exif=exif.HEADER + exif.serialize(portable) if portable else b"")
    options = pillow.tag_options(tags) | _OPTIONS | {"quality": still.quality or _QUALITY}
    return pillow.save(still.pictures, AVIF, still.loops, **options)


def _flags(items: Items) -> int:
    return int.from_bytes(heif.property_of(items, b"av1C")[2:3])


def _deepened(picture: Picture, items: Items, limits: Limits) -> Picture:
    height, width = picture.colour.shape[:2]
    channels = 1 if _flags(items) & _GREY else 3
    colour = heif.property_of(items, b"nclx")
    tiles = [_colour(tile, channels, colour) for tile in _decode(items.tiles(items.main), limits)]
    planes = [_joined(tiles, width)]
    for item in list(items.all.values()):
        if heif.is_alpha(item) and items.primary in item.references.get(b"auxl", ()):
            planes.append(_joined(list(map(_alpha, _decode(items.tiles(item), limits))), width))
            break
    pixels = np.dstack([plane[:height, :width] for plane in planes])
    if b"prem" in items.main.references and len(planes) > 1:
        pixels = unpremultiplied(pixels)
    return Picture.unpack(pixels, picture.tags)


def _decode(tiles: list[Item], limits: Limits) -> Iterator[av.VideoFrame]:
    """A tile's real size need not be the one that was admitted, so each has a limit."""
    most = str(max(_OVERHANG * limits.pixels // len(tiles), 1))
    return (decode_frame(b"".join(tile.extents), "libdav1d", max_pixels=most) for tile in tiles)


def _colour(frame: av.VideoFrame, channels: int, nclx: bytes) -> Pixels:
    if nclx:  # the container's word goes before the bitstream's
        frame.colorspace, full = struct.unpack_from(">4xHB", nclx)
        frame.color_range = ColorRange.JPEG if full & 0x80 else ColorRange.MPEG
    try:
        return Packer(frame, channels, deep=True).pack(frame)
    except av.FFmpegError:
        raise UnsupportedError(f"colour matrix {frame.colorspace}") from None


def _alpha(frame: av.VideoFrame) -> Pixels:
    depth = frame.format.components[0].bits
    return sixteen_bit(view_of(frame.planes[0], "u2", 1), depth)


def _joined(tiles: list[Pixels], width: int) -> Pixels:
    across = -(-width // tiles[0].shape[1])
    return np.vstack([np.hstack(tiles[at : at + across]) for at in range(0, len(tiles), across)])


def _cropped(picture: Picture, item: Item) -> Picture:
    """Cut to the clean aperture, which is given by its size and its offset from the centre."""
    if not (box := item.properties.get(b"clap")):
        return picture
    terms = struct.unpack_from(">IIIIiIiI", box)
    width, height, right, down = (terms[at] / terms[at + 1] for at in range(0, 8, 2))
    rows, columns = picture.colour.shape[:2]
    top, left = int((rows - height) / 2 + down), int((columns - width) / 2 + right)
    if not (0 <= top <= rows - height and 0 <= left <= columns - width and min(width, height) >= 1):
        return picture  # as viewers do
    pixels = picture.packed()[top : top + round(height), left : left + round(width)]
    return Picture.unpack(pixels, picture.tags, picture.seconds)
