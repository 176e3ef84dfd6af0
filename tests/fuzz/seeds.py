"""Small valid inputs for each target, which between them use all that its parsers know."""

import re
import struct
import zlib

import numpy as np
import tifffile
from PIL import Image

from tests import edids
from tests.boxes import add_box, box
from tests.clips import make_clip
from tests.fuzz.targets import TEXT_PARSERS
from tests.jobs.test_still import PROFILE, camera_exif, chunk, photo, plain_png
from tests.media.read.test_camcorder import AVCHD, DV
from tests.media.stills import files
from tests.media.stills.files import MP4, encoded, segment
from tests.media.stills.test_reading import DIRECTORY, GOOGLE
from tests.media.write.mp4.test_metadata import HIGHLIGHTS, KEYS, POSITION, SLOW_MOTION, XMP
from tests.media.write.mp4.test_traks import AMBIENT, ENTRY
from videohe.media.ebml import HEADER, SEGMENT, element, number
from videohe.methods import METHODS
from videohe.settings import PANELS

SIZE = (8, 8)
IMAGE, DEEP = photo(size=SIZE), photo(3, np.uint16, size=SIZE)
PACKET = files.xmp(f'xmlns:G="{GOOGLE}/camera/" G:MotionPhoto="1"', DIRECTORY)
EXIF = {"exif": camera_exif(6).tobytes()}
TAGS = EXIF | {"xmp": PACKET, "dpi": (300, 150), "icc_profile": PROFILE}
TINY = {"size": "16x16", "seconds": 0.08}


def several(kind, **options):
    return encoded(kind, IMAGE, save_all=True, append_images=[Image.fromarray(~IMAGE)], **options)


def undated(movie):
    """Clear the times of creation and change, so that every run has the same bytes."""
    return re.sub(rb"(?s)((?:mvhd|tkhd|mdhd)\x01...).{16}", lambda box: box[1] + bytes(16), movie)


def in_modes(kind, *modes):
    return (encoded(kind, Image.fromarray(IMAGE).convert(mode)) for mode in modes)


def png(folder):
    """With WebP and BMP."""
    extra = [
        chunk(b"gAMA", (100_000).to_bytes(4)),
        chunk(b"cICP", b"\x09\x10\0\1"),
        chunk(b"pHYs", struct.pack(">IIB", 4, 3, 0)),
        chunk(b"tRNS", bytes(6)),
        chunk(b"zTXt", b"k\0\0" + zlib.compress(b"text")),
        chunk(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + PACKET),
    ]
    yield plain_png(folder / "a.png", DEEP, extra=b"".join(extra)).read_bytes() + MP4
    yield from (encoded(kind, IMAGE, **TAGS) for kind in ("PNG", "WEBP"))
    yield from (several("PNG", disposal=1), several("PNG", default_image=True), several("WEBP"))
    yield from (*in_modes("PNG", "P", "LA"), *in_modes("BMP", "P", "RGBA"))
    plain = encoded("BMP", IMAGE)
    yield struct.pack("<IiiHHI20x3I", 40, 8, 8, 1, 16, 3, 0xF00, 0xF0, 0xF) + bytes(range(128))
    colours = struct.pack("<16x4s52xII4x", b"DEBM", len(plain) + 70, len(PROFILE))
    head = struct.pack("<2sI4xII", b"BM", len(plain) + 84, 138, 124) + plain[18:54] + colours
    yield head + plain[54:] + PROFILE


def jpeg(folder):
    extra = segment(0xED, b"Photoshop 3.0\0") + segment(0xE5, b"Maker\0") + segment(0xFE, b"hi")
    yield encoded("JPEG", IMAGE, **TAGS) + MP4
    yield encoded("JPEG", IMAGE, extra=extra, progressive=True, **EXIF)
    yield from in_modes("JPEG", "L", "CMYK")
    yield from (several("MPO") + padding for padding in (b"", b"\0"))  # a name for each
    yield several("MPO", xmp=files.xmp('xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:V="1"'))


def tiff(folder):
    yield from (encoded("TIFF", IMAGE, **TAGS), several("TIFF", compression="tiff_lzw"))
    yield from in_modes("TIFF", "1", "P", "CMYK")
    for image, options in [
        (DEEP, {"byteorder": ">", "resolution": (45, 64), "resolutionunit": "none"}),
        (DEEP, {"bigtiff": True, "tile": (16, 16), "compression": "zlib"}),
        (DEEP.transpose(2, 0, 1), {"planarconfig": "separate"}),
        (photo(4, np.uint16, size=SIZE), {"extrasamples": [1]}),
        (DEEP[..., 0], {"photometric": "miniswhite"}),
    ]:
        tifffile.imwrite(folder / "a.tif", image, **{"photometric": "rgb"} | options)
        yield (folder / "a.tif").read_bytes()


def heif(folder):
    yield from (encoded("AVIF", IMAGE, **TAGS), undated(several("AVIF")))
    yield files.heic(folder / "a.heic", photo(4, size=SIZE), xmp=PACKET, **EXIF).read_bytes()
    shown = [
        box(b"pasp", struct.pack(">II", 2, 1)),
        box(b"colr", b"nclx", struct.pack(">3HB", 12, 13, 6, 128)),
        box(b"clap", struct.pack(">IIIIiIiI", 4, 1, 4, 1, 0, 1, 0, 1)),
        box(b"irot", b"\1"),
    ]
    alpha = box(b"auxC", bytes(4), b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0")
    grid = (b"grid", struct.pack(">2xBBHH", 0, 1, 128, 64), [files.size_box(128, 64)])
    flat = np.full((64, 64, 3), 30_000, np.uint16)
    for brand, path in [
        (b"heic", files.heic(folder / "a.heic", flat, quality=50)),
        (b"avif", files.av1(folder / "a.avif", flat, "yuv444p10le")),
    ]:
        kind, body, own = tile = files.coded_picture(path.read_bytes())
        items = [(kind, body, own + shown), (kind, body, [*own, alpha])]
        yield files.heif(brand, items, [(b"auxl", 2, [1])]) + box(b"mpvd", MP4)
        yield files.heif(brand, [grid, tile, tile], [(b"dimg", 1, [2, 3])])


def mp4(folder):
    notes = box(b"tref", box(b"cdsc", (2).to_bytes(4))) + box(b"udta", box(b"name", b"a")) + XMP
    for name, options in [
        ("a.mp4", "-metadata title=Tower"),
        ("b.mp4", "-metadata lens=wide -movflags use_metadata_tags"),
        ("c.mov", "-c:a pcm_s24le -ar 800 -timecode 01:00:00:00"),
    ]:
        path = make_clip(
            folder / name, f"-bsf:v filter_units=remove_types=6 {options}", sound=True, **TINY
        )
        add_box(path, ENTRY, AMBIENT + box(b"colr", b"prof", bytes(8)) + box(b"gama", bytes(4)))
        add_box(path, [b"moov", b"trak"], notes)
        add_box(path, [b"moov", b"udta"], POSITION + HIGHLIGHTS)
        yield path.read_bytes().replace(b"soun", b"meta") + b"a trailer of Samsung's: SEFT"
        yield add_box(add_box(path, [b"moov"], KEYS), [], XMP + SLOW_MOTION).read_bytes()


def streams(folder):
    yield (
        make_clip(folder / "a.mkv", "-c:v ffv1 -aspect 2 -bitexact", **TINY).read_bytes()
        + b"a trailer"
    )
    edition = element(0x45B9, number(0x45DD, 1) + element(0xB6, element(0xB6, number(0x91, 0))))
    yield element(HEADER, b"") + element(SEGMENT, element(0x1043A770, edition * 2))
    yield b"RIFF\4\0\0\0AVI JUNK\1\0\0\0\0\0a trailer"
    yield make_clip(folder / "a.avi", **TINY).read_bytes()[:300].replace(b"JUNK", b"strd")
    for name in ("a.ts", "a.m2ts"):
        yield make_clip(folder / name, "-metadata service_name=Télé", **TINY).read_bytes()[:960]
    yield make_clip(folder / "a.dv", DV, size="720x576", seconds=0.04).read_bytes()[:480]
    hdr = struct.pack("22i2I", *(34_000, 50_000) * 9, 1000, 1, 1, 1, 1000, 400)
    ambient = struct.pack("6i", 314, 1, 15_635, 50_000, 16_450, 50_000)
    others = struct.pack("2i28x3i12xq", 1, 1, 0, 256, 256, 1 << 19)
    yield hdr + ambient + others + AVCHD + bytes.fromhex("18 04 2011 07 19 14 09 30 15")


def text(folder):
    def specifications(known):
        return [
            f"{name}:" + ",".join(f"{key}={each.default}" for key, each in parameters.items())
            for name, parameters in known.items()
            if parameters
        ]

    examples = {
        "method": [
            "che,clahe:limit=2,5",
            *specifications({n: m.parameters for n, m in METHODS.items()}),
        ],
        "panel": specifications(PANELS),
        "number": ["0,5", "50%", "1e-3"],
        "count": ["1,500", "12"],
        "time": ["1:02:03.5", "90", "inf"],
        "size": ["1280x720", "4K"],
        "bitrate": ["2.5M", "800 kb/s"],
        "pattern": ["frames/100%%-%04d.png"],
        "flags": ["-y -ss 1 -i a.mp4 -c:v h264 -o b.mp4 -- c", "-v error", "-profile:v high"],
        "query": [
            "name=a/b.mp4&format=mkv&codec=vp9&preset=fast&crf=30&mode=fog&lift=1&split",
            "bitrate=8M&lossless=0&method=clahe:tiles=2&panel=oled",
        ],
        "url": ["rtsp://me:p%40w@[::1]:554/a?token=b&c=d", "rtmp://127.0.0.1/live/key"],
        "playlist": ['#EXTM3U\n#EXT-X-KEY:METHOD=AES-128,URI="../k"\r\na.ts \n//[::1]:80/b.ts'],
    }
    for index, name in enumerate(TEXT_PARSERS):
        yield from (bytes([index]) + each.encode() for each in examples[name])


def edid(folder):
    yield edids.edid()
    yield edids.edid(luminances=(115, 109, 7))
    yield edids.edid(luminances=(96, 96, 81), bits=6)
    yield edids.edid(luminances=(139, 80, 0)).hex(" ").encode()


SEEDS = {make.__name__: make for make in (png, jpeg, tiff, heif, mp4, streams, edid, text)}
