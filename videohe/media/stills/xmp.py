"""Takes out of XMP whatever describes a gain map, depth map or video that the output lacks."""

import re
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from videohe.media.stills.context import ReadContext

# A property's namespace, followed by its name.
_ATTACHED = re.compile(
    r"http://ns\.(?:adobe\.com/(?:hdr-gain-map/|xmp/note/HasExtendedXMP)"
    r"|apple\.com/(?:HDRGainMap|pixeldatainfo|depthData|portraitEffectsMatte)/"
    r"|google\.com/photos/(?:dd/|1\.0/(?:container/|camera/(?:MotionPhoto|MicroVideo)"
    r"|(?P<embedded>depthmap|image|audio)/)))"
)
_MAY_BE_ATTACHED = re.compile(rb"hdr-gain-map|xmp/note|ns\.apple\.com|ns\.google\.com")
_EMBEDDED = {"depthmap": "depth map", "image": "second picture", "audio": "audio"}


def without_attachments(xmp: bytes, context: ReadContext) -> bytes:
    """Return the packet, which is byte for byte the same unless it described any."""
    if not _MAY_BE_ATTACHED.search(xmp):
        return xmp
    try:
        if b"<!DOCTYPE" in xmp:  # which XMP never has, and whose entities could fill the memory
            raise ExpatError
        document = minidom.parseString(xmp.rstrip(b"\0"))
        if not sum(_strip(element, context) for element in document.getElementsByTagName("*")):
            return xmp
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, LookupError, ValueError, RecursionError):
        context.leave_out("XMP, which is damaged")
        return b""


def _strip(element: minidom.Element, context: ReadContext) -> bool:
    """A property is an attribute or an element. Return whether any was removed."""

    def is_attached(node: minidom.Element | minidom.Attr) -> bool:
        if isinstance(node, minidom.Attr) and node.prefix == "xmlns":
            return bool(_ATTACHED.match(node.value))
        match = _ATTACHED.match(f"{node.namespaceURI}{node.localName}")
        if match and match["embedded"]:
            context.leave_out_picture(_EMBEDDED[match["embedded"]])
        return bool(match)

    if is_attached(element) and element.parentNode:
        element.parentNode.removeChild(element)
        return True
    attributes = [each for each in element.attributes.values() if is_attached(each)]
    for attribute in attributes:
        element.removeAttributeNode(attribute)
    return bool(attributes)
