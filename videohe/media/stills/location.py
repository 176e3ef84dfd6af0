"""Takes the place where a photo was taken out of its tags."""

import re
from dataclasses import replace
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from PIL.ExifTags import GPS, IFD, Base

from videohe.media.stills import exif
from videohe.media.stills.still import Tags

_PLACE = re.compile(r"gps|location|latitude|longitude|altitude|city|country|province|^state$")
_FREE_TEXT = ("IPTC captions", "text")  # parts that may name the place, or hold a copy of the EXIF


def has_location(tags: Tags) -> bool:
    """Say whether the EXIF holds a position."""
    return bool(tags.exif) and GPS.GPSLatitude in (exif.parse(tags.exif) or {}).get(IFD.GPSInfo, {})


def without_location(tags: Tags) -> Tags:
    native = tuple(part for part in tags.native if part.name not in _FREE_TEXT)
    return replace(tags, exif=_exif(tags), xmp=_xmp(tags.xmp), native=native)


def _exif(tags: Tags) -> bytes:
    """The block is written anew, so that no bytes of the position stay behind in it."""
    if not tags.exif:
        return b""
    kept = exif.parse(tags.exif) or {Base.Orientation: tags.orientation}
    kept.pop(IFD.GPSInfo, None)
    kept.pop(Base.IPTCNAA, None)
    kept.pop(Base.ImageResources, None)  # Photoshop's, which hold IPTC too
    kept.get(IFD.Exif, {}).pop(Base.MakerNote, None)  # some cameras name the town there
    return exif.HEADER + exif.serialize(kept)


def _xmp(xmp: bytes) -> bytes:
    """XMP that cannot be read cannot be cleared either, so it is left out."""
    if not xmp or b"<!DOCTYPE" in xmp:  # whose entities could fill the memory
        return b""
    try:
        document = minidom.parseString(xmp.rstrip(b"\0"))
        for element in document.getElementsByTagName("*"):
            if _names_place(element) and element.parentNode:
                element.parentNode.removeChild(element)
            for attribute in list(filter(_names_place, element.attributes.values())):
                element.removeAttributeNode(attribute)
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, LookupError, ValueError, RecursionError):
        return b""


def _names_place(node: minidom.Element | minidom.Attr) -> bool:
    return node.prefix != "xmlns" and bool(_PLACE.search((node.localName or "").lower()))
