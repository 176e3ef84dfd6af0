"""HEIC by way of libheif, and what it shares with AVIF: colour tags, pixel shape, other items."""

import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from videohe.media.stills import exif
from videohe.media.stills.context import CREDENTIALS, ReadContext, UnsupportedError, label_of
from videohe.media.stills.formats import HEIC
from videohe.media.stills.icc import with_cicp
from videohe.media.stills.items import Item, Items
from videohe.media.stills.still import (
    Picture,
    Still,
    Tags,
    sar_of,
    sixteen_bit,
    unpremultiplied,
)

_ALPHA = re.compile(rb"auxiliary:alpha|auxid:1\0")
_AUXILIARY = {
    rb"gainmap": "gain map",
    rb"depth|auxid:2\0": "depth map",
    rb"matte": "portrait mattes",
}
_PLAIN_BOXES = (b"ftyp", b"meta", b"mdat", b"free", b"skip")
_BOXES = {b"mpvd": "motion photo's video", b"sefd": "Samsung trailer", b"moov": "video track"}


def read(data: bytes, context: ReadContext) -> Still:
    # Its Pillow plugin is not registered, since that would be for the whole process.
    import pillow_heif

    items = Items(data)
    if not items.primary and b"moov" in items.boxes:
        raise UnsupportedError("only a video track")
    check_codec(items, b"hvc1")
    try:
        file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        image = file[file.primary_index]
        context.admit(*image.size)
        pixels = np.array(image)[:, : image.size[0]]
    except SyntaxError:  # libheif's "unsupported feature"
        raise UnsupportedError("a feature that libheif lacks") from None
    info: dict[str, Any] = image.info
    if pixels.itemsize == 2:
        pixels = sixteen_bit(pixels, info["bit_depth"])
    if image.premultiplied_alpha:
        pixels = unpremultiplied(pixels)
    # libheif has turned and cropped the pixels, so the tags must not ask for that again.
    block = exif.for_upright((info["exif"] or b"").removeprefix(b"Exif\0\0"), *image.size)
    xmp = re.sub(rb"""(tiff:Orientation(?:=["']|>))\d""", rb"\g<1>1", info.get("xmp", b""))
    tags = described(Tags(1, block, xmp, info.get("icc_profile", b"")), items)
    if int.from_bytes(items.main.properties.get(b"irot", b"")) % 2:
        tags = replace(tags, sar=1 / tags.sar)
    name_the_rest(items, context)
    return Still([Picture.unpack(pixels, tags)], HEIC, False)


def check_codec(items: Items, codec: bytes) -> None:
    for tile in items.tiles(items.main):
        if tile.kind not in (codec, b"grid", b"iden", b"iovl", b""):
            raise UnsupportedError(f"pictures coded as {label_of(tile.kind)}")


def property_of(items: Items, kind: bytes) -> bytes:
    """Return a property of the main picture, which a grid may leave to its tiles."""
    return (items.tiles(items.main)[0].properties | items.main.properties).get(kind, b"")


def described(tags: Tags, items: Items) -> Tags:
    """Add the main picture's pixel shape, and its colour tags unless a profile goes before them."""
    if shape := property_of(items, b"pasp"):
        tags = replace(tags, sar=sar_of(*struct.unpack_from(">II", shape)))
    if (colour := property_of(items, b"nclx")) and not tags.profile:
        tags = with_cicp(tags, *struct.unpack_from(">xBxB", colour))
    return tags


def is_alpha(item: Item) -> bool:
    return bool(_ALPHA.search(item.properties.get(b"auxC", b"")))


def name_the_rest(items: Items, context: ReadContext, animated: bool = False) -> None:
    """Warn of every item and box but the main picture, its alpha, its tags and thumbnails."""
    tiles = {number for item in items.all.values() for number in item.references.get(b"dimg", ())}
    for number, item in items.all.items():
        if number == items.primary or number in tiles or b"thmb" in item.references:
            continue
        if item.kind == b"tmap" or b"ispe" in item.properties:
            if not is_alpha(item):
                context.leave_out_picture(_purpose(item, items))
        elif item.kind != b"Exif" and b"rdf+xml" not in item.name:
            context.leave_out(
                f"{label_of(item.kind)} item ({label_of(item.name.lstrip(bytes(1)))})"
            )
    if property_of(items, b"mdcv") or property_of(items, b"clli"):
        context.leave_out("HDR mastering data")
    _name_boxes(items, context, animated)


def _name_boxes(items: Items, context: ReadContext, animated: bool) -> None:
    for kind in items.boxes[1:]:
        if kind == b"ftyp":  # a whole MP4 follows
            context.leave_out(_BOXES[b"mpvd"])
            return
        if kind == b"uuid":
            context.leave_out(f"uuid box, with a maker's own data or {CREDENTIALS}")
        elif kind not in _PLAIN_BOXES and not (animated and kind == b"moov"):
            context.leave_out(_BOXES.get(kind, f"{label_of(kind)} box"))
    context.leave_out_trailer(items.trailer)


def _purpose(item: Item, items: Items) -> str:
    if item.kind == b"tmap":
        return "gain map"
    if kind := item.properties.get(b"auxC", b"")[4:]:
        known = (name for pattern, name in _AUXILIARY.items() if re.search(pattern, kind))
        return next(known, f"auxiliary picture ({label_of(kind)})")
    return "second view" if items.is_stereo else "other pictures"
