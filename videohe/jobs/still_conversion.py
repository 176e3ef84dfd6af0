"""Crops, scales and tone-maps stills before they are enhanced, and holds them to a size."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import av
import numpy as np

from videohe.encoding import Encoding
from videohe.frames import TONE_MAP_ALONE, enhance_frame
from videohe.jobs.credit import credit_for
from videohe.jobs.job import Job
from videohe.jobs.max_size import check_size
from videohe.matrices import RGB, UNSPECIFIED
from videohe.media.filters import FilterChain
from videohe.media.frames import view_of
from videohe.media.info import FULL, VideoInfo
from videohe.media.limits import DEFAULT, Limits
from videohe.media.read.bars import find_picture
from videohe.media.read.conform import Conformer
from videohe.media.read.conversion import plan_geometry, visible_box
from videohe.media.stills import exif
from videohe.media.stills.deep import Packer, frame_of
from videohe.media.stills.formats import AVIF, JPEG, WEBP, Format
from videohe.media.stills.location import has_location, without_location
from videohe.media.stills.still import Picture, Still, Warn, as_stored, eight_bit, upright
from videohe.media.stills.writing import encode_still
from videohe.picture.engine import Engine
from videohe.planes import HDR_TRANSFERS, Box, Pixels

_QUALITIES = (5, 95)
_SHARED_QUALITY = 85


class StillConverter:
    """Converts the pictures of one still, animation or sequence, in order.

    `every` are all of them. They are read only to find the bars that they have in common.
    """

    def __init__(
        self, encoding: Encoding, sdr: bool, every: Iterable[Picture], limits: Limits = DEFAULT
    ) -> None:
        self._encoding, self._limits = encoding, limits
        self._tone_mapper = Engine(TONE_MAP_ALONE) if sdr else None
        self._bars = _common_picture(every) if encoding.crop == "auto" else None
        self._done: set[str] = set()

    @property
    def conversions(self) -> tuple[str, ...]:
        """What it has changed so far, as `Report.conversions` names it."""
        return tuple(name for name in ("crop", "sdr", "no_location") if name in self._done)

    def convert(self, picture: Picture) -> Picture:
        if not self._encoding.keeps_location:
            if has_location(picture.tags):
                self._done.add("no_location")
            picture = replace(picture, tags=without_location(picture.tags))
        if self._encoding.crop or self._encoding.scale or self._encoding.share:
            picture = self._resized(picture)
        if self._tone_mapper and is_hdr(picture):
            self._done.add("sdr")
            colour = through_engines(picture, [self._tone_mapper])
            # In a PNG, the nameless chunks describe the colours.
            kept = [p for p in picture.tags.native if p.name not in ("", "HDR mastering data")]
            tags = replace(picture.tags, cicp=None, profile=b"", native=tuple(kept))
            picture = replace(picture, colour=colour, tags=tags)
        return picture

    def _resized(self, picture: Picture) -> Picture:
        tags, info = picture.tags, info_of(picture.upright())
        size, found = self._bars or (None, None)
        found = found if size == (info.width, info.height) else None
        conversion = plan_geometry(info, self._encoding, picture=found)
        conversion.check_size(self._limits)
        if not (conversion.crop or conversion.size):
            return picture
        pixels = upright(picture.packed(), tags.orientation)
        if box := conversion.crop:
            self._done.add("crop")
            pixels = pixels[box.top : box.bottom, box.left : box.right]
            tags = replace(tags, exif=exif.without_thumbnail(tags.exif))  # it shows what was cut
        if conversion.size:
            pixels, tags = _scaled(pixels, *conversion.size), replace(tags, sar=Fraction(1))
            tags = tags if info.has_square_pixels else replace(tags, dpi=None)
        pixels = np.ascontiguousarray(as_stored(pixels, tags.orientation))
        tags = replace(tags, exif=exif.with_size(tags.exif, pixels.shape[1], pixels.shape[0]))
        return Picture.unpack(pixels, tags, picture.seconds)


def is_hdr(picture: Picture) -> bool:
    return bool(picture.tags.cicp and picture.tags.cicp[1] in HDR_TRANSFERS)


def as_frame(picture: Picture) -> av.VideoFrame:
    """Return the picture as a video's frame, since an array cannot say that it is HDR."""
    info = info_of(replace(picture, alpha=None))
    planar = info.in_format("yuv444p16le")
    return Conformer(info, planar).conform(frame_of(np.atleast_3d(picture.colour)))


def through_engines(picture: Picture, engines: Iterable[Engine]) -> Pixels:
    frame = as_frame(picture)
    for engine in engines:
        frame, _ = enhance_frame(engine, frame)
    return np.ascontiguousarray(Packer(frame, 3, picture.colour.itemsize == 2).pack(frame))


def info_of(picture: Picture, rate: Fraction = Fraction(1)) -> VideoInfo:
    """Describe a video whose frames are like this picture."""
    frame, tags = frame_of(picture.packed()[:1, :1]), picture.tags
    primaries, transfer = tags.cicp or (UNSPECIFIED, UNSPECIFIED)
    return VideoInfo(
        picture.colour.shape[1],
        picture.colour.shape[0],
        frame.format.name,
        rate,
        1 / rate,
        alpha=picture.is_transparent,
        sar=tags.sar,
        color_range=FULL,
        colorspace=RGB if picture.colour.ndim == 3 else UNSPECIFIED,
        color_primaries=primaries,
        color_trc=transfer,
    )


def encoded(still: Still, kind: Format, job: Job, name: object, warn: Warn) -> bytes:
    """Return the still's file, at the best quality that `max_size` allows."""
    encoding, credit = job.encoding, credit_for(job.settings)
    still = replace(still, lossless=still.lossless or encoding.lossless, credit=credit)
    if encoding.share:  # so that its 8 bits are no loss to warn of
        pictures = list(map(_in_eight_bits, still.pictures))
        still = replace(still, pictures=pictures, quality=_SHARED_QUALITY)
    data, limit = encode_still(still, kind, warn), encoding.max_size
    if limit and len(data) > limit and kind in (JPEG, WEBP, AVIF):
        (low, high), smallest = _QUALITIES, data
        while low <= high:
            quality = (low + high) // 2
            trial = encode_still(replace(still, lossless=False, quality=quality), kind, warn)
            if len(trial) <= limit:
                data, low = trial, quality + 1
            else:
                smallest, high = trial, quality - 1
        data = data if len(data) <= limit else smallest
    check_size(len(data), limit, name)
    return data


def has_video_choices(encoding: Encoding) -> bool:
    """Say whether anything is asked that means nothing for a still."""
    given = (encoding.codec, encoding.preset, encoding.bitrate, encoding.pixel_format)
    return any(given) or encoding.crf is not None or bool(encoding.options)


def _in_eight_bits(picture: Picture) -> Picture:
    alpha = None if picture.alpha is None else eight_bit(picture.alpha)
    return replace(picture, colour=eight_bit(picture.colour), alpha=alpha)


def _scaled(pixels: Pixels, width: int, height: int) -> Pixels:
    """Scale each channel by itself, since FFmpeg would take RGB through YCbCr."""

    def scaled(channel: Pixels) -> Pixels:
        frame = frame_of(channel[..., None])
        filters = [
            f"scale={width}:{height}:flags=bicubic+accurate_rnd",
            f"format={frame.format.name}",
        ]
        (result,) = FilterChain(frame, filters).run(frame)
        return view_of(result.planes[0], f"<u{pixels.itemsize}")

    return np.dstack([scaled(channel) for channel in np.moveaxis(pixels, 2, 0)])


def _common_picture(every: Iterable[Picture]) -> tuple[tuple[int, int], Box] | None:
    """Return the first picture's upright size, and the box inside the bars of all of that size."""
    pictures = (replace(picture.upright(), alpha=None) for picture in every)
    if (first := next(pictures, None)) is None:
        return None
    info = info_of(first)
    conformer = Conformer(info, info.in_format("yuv444p"))

    def frames() -> Iterable[av.VideoFrame]:
        for picture in chain([first], pictures):
            if picture.colour.shape[:2] == first.colour.shape[:2]:
                yield conformer.conform(frame_of(picture.packed()))

    return (info.width, info.height), find_picture(frames(), visible_box(info))
