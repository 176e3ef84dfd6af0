"""Stills as phones and editors write them, made with libraries that the product does not use."""

import io
import struct

import numpy as np
import pillow_heif
from PIL import ImageOps

from tests.clips import ffmpeg
from tests.jobs.test_still import load, photo, save

MP4 = b"\0\0\0\x18ftypmp42\0\0\0\0isommp42" + b"\0\0\0\x10mdat" + bytes(range(8))


def encoded(kind, image=None, **options):
    file = io.BytesIO()
    save(file, image, format=kind, **options)
    return file.getvalue()


def written(path, data):
    path.write_bytes(data)
    return path


def shown(path):
    return np.asarray(ImageOps.exif_transpose(load(path)))


def heic(path, *images, **options):
    """Write HEVC pictures without loss: of 8 bits, or of 10 from 16."""
    file = pillow_heif.HeifFile()
    for image in images or [photo()]:
        mode = {(): "L", (3,): "RGB", (4,): "RGBA"}[image.shape[2:]] + ";16" * (image.itemsize - 1)
        file.add_frombytes(mode.replace("L;", "I;"), image.shape[1::-1], image.tobytes())
    file.save(path, **{"quality": -1, "chroma": 444} | options)
    return path


def av1(path, image, layout, *options):
    """Write 16-bit RGB as AVIF, or as a bare AV1 picture."""
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb48le", "-s", "{1}x{0}".format(*image.shape), "-i", "-"]
    coding = ["-c:v", "libaom-av1", "-cpu-used", "8", "-crf", "0", "-pix_fmt", layout]
    ffmpeg(*raw, *coding, *options, path, input=image.tobytes())
    return path


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I4s", len(body) + 8, kind) + body


def size_box(width, height):
    return box(b"ispe", struct.pack(">4xII", width, height))


def coded_picture(data):
    """Return the kind, data and properties of a file that holds one picture and no tags."""
    kind, name = (b"av01", b"av1C") if b"av1C" in data else (b"hvc1", b"hvcC")

    def find(name):
        at = data.index(name) - 4
        return data[at : at + int.from_bytes(data[at : at + 4])]

    return kind, find(b"mdat")[8:], [find(name), find(b"ispe"), find(b"pixi")]


def heif(brand, items, references=()):
    """Assemble a file from items of (kind, data, properties). The first is the main picture."""
    count, numbers = len(items).to_bytes(2), range(1, len(items) + 1)
    properties, links, places, entries, data = [], b"", b"", b"", b""
    for number, (kind, body, own) in zip(numbers, items, strict=True):
        entries += box(b"infe", struct.pack(">B3xH2x4sx", 2, number, kind))
        places += struct.pack(">4HII", number, 1, 0, 1, len(data), len(body))
        links += struct.pack(">HB", number, len(own))
        for each in own:
            properties.append(each)
            is_essential = each[4:8] in (b"av1C", b"hvcC", b"clap", b"irot", b"imir")
            links += bytes([len(properties) | is_essential << 7])
        data += body
    ties = (
        box(kind, struct.pack(f">{len(to) + 2}H", source, len(to), *to))
        for kind, source, to in references
    )
    return box(b"ftyp", brand, bytes(4), brand, b"mif1miaf") + box(
        b"meta",
        bytes(4),
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", bytes(5), b"\1"),
        box(b"iloc", b"\1\0\0\0\x44\0", count, places),
        box(b"iinf", bytes(4), count, entries),
        box(b"iref", bytes(4), *ties) if references else b"",
        box(b"iprp", box(b"ipco", *properties), box(b"ipma", bytes(6), count, links)),
        box(b"idat", data),
    )


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def xmp(attributes, elements=""):
    return (
        '<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="4" '
        f'{attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
    ).encode()
