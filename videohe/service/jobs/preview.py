"""One frame of an upload in any settings, so that a user can choose them by eye."""

import asyncio
import io
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from PIL import Image
from starlette.exceptions import HTTPException

from videohe.encoding import Encoding
from videohe.enhancer import enhance_image
from videohe.errors import VideoHEError
from videohe.frames import TONE_MAP_ALONE
from videohe.jobs.still_conversion import StillConverter, is_hdr, through_engines
from videohe.jobs.workers import Workers
from videohe.media.compat import reason
from videohe.media.limits import UPLOAD, UPLOADED_STILL
from videohe.media.read.conform import Conformer, is_sideways, rotation_filters
from videohe.media.read.source import Excerpt, Source
from videohe.media.stills.deep import Packer
from videohe.media.stills.formats import PNG, is_still
from videohe.media.stills.reading import read_still
from videohe.media.stills.still import Picture, Still, Tags, eight_bit
from videohe.media.stills.writing import encode_still
from videohe.picture.engine import Engine
from videohe.service.jobs.disk import Disk
from videohe.service.jobs.records import JobRecord
from videohe.service.jobs.worker import at_low_priority
from videohe.settings import Settings

_SIDE = 1280  # pixels; the longer side of a preview, at most
_TIMEOUT = 60  # seconds in which a frame must be decoded


class Previews:
    """A worker decodes the upload, once. The service itself reads only the worker's PNG."""

    def __init__(self, disk: Disk) -> None:
        self._disk = disk
        self._decoding, self._rendering = asyncio.Lock(), asyncio.Lock()

    async def jpeg(self, record: JobRecord, settings: Settings | None) -> bytes:
        """Return the frame enhanced, or as it was if there are no settings."""
        try:
            if not record.frame.exists():
                await self._decode(record)
            async with self._rendering:
                return await asyncio.to_thread(
                    _render, record.frame, settings, is_still(record.upload)
                )
        except TimeoutError:
            raise HTTPException(409, f"no preview: no frame came within {_TIMEOUT} s") from None
        except (VideoHEError, OSError) as error:
            cause = record.with_client_names(reason(error))
            raise HTTPException(409, f"no preview: {cause}") from None

    async def _decode(self, record: JobRecord) -> None:
        async with self._decoding:
            if record.frame.exists():
                return
            if not record.has_original:  # its job failed meanwhile
                raise VideoHEError(record.error)
            with Workers(1) as workers:
                png = workers.submit(at_low_priority, _frame_as_png, record.upload)
                data = await asyncio.wait_for(asyncio.wrap_future(png), _TIMEOUT)
            partial = record.frame.with_suffix(".tmp")
            partial.write_bytes(data)
            partial.replace(record.frame)
            self._disk.measure(record)


def _render(frame: Path, settings: Settings | None, of_still: bool) -> bytes:
    """Enhance the frame as its job would. A JPEG holds no HDR, so what is left is tone-mapped."""
    picture = read_still(frame, UPLOADED_STILL, lambda _: None).pictures[0]
    as_array = of_still or not is_hdr(picture)
    if settings and as_array:
        if settings.sdr:
            picture = StillConverter(Encoding(), True, ()).convert(picture)
        colour, _ = enhance_image(picture.colour, replace(settings, sdr=False))
        picture = replace(picture, colour=colour)
    pixels = picture.colour
    if is_hdr(picture):
        engines = [Engine(settings)] if settings and not as_array else []
        pixels = through_engines(picture, [*engines, Engine(TONE_MAP_ALONE)])
    Image.fromarray(eight_bit(pixels)).save(jpeg := io.BytesIO(), "JPEG", quality=90)
    return jpeg.getvalue()


def _frame_as_png(upload: Path) -> bytes:
    """HDR keeps its 16 bits and its tags."""
    picture = _from_still(upload) if is_still(upload) else _from_video(upload)
    height, width = picture.colour.shape[:2]
    sar = picture.tags.sar or Fraction(1)
    side = min(round(max(width * max(sar, 1), height / min(sar, 1), 2)), _SIDE)
    picture = StillConverter(Encoding(scale=f"{side}x{side}"), False, ()).convert(picture)
    if is_hdr(picture):
        plain = Picture(picture.colour, None, Tags(cicp=picture.tags.cicp))
        return encode_still(Still([plain], PNG, lossless=True), PNG, lambda _: None)
    Image.fromarray(eight_bit(picture.colour)).save(png := io.BytesIO(), "PNG", compress_level=1)
    return png.getvalue()


def _from_still(path: Path) -> Picture:
    return read_still(path, UPLOADED_STILL, lambda _: None, first_only=True).pictures[0].upright()


def _from_video(path: Path) -> Picture:
    """Take the middle, since a video often begins with black or a title."""
    with closing(Source.open(path, UPLOAD)) as start:
        if start.length:
            with (
                suppress(VideoHEError),  # it is cut short, or one frame lasts to the end
                closing(Source.open(path, UPLOAD, Excerpt(start.length / 2))) as middle,
            ):
                return _next_picture(middle)
        return _next_picture(start)


def _next_picture(source: Source) -> Picture:
    """Return the next frame upright, in RGB."""
    info = source.info
    frame = next(source.frames(Conformer(info, info.planar())))
    pixels = Packer(frame, 3, info.hdr, rotation_filters(info.display_matrix)).pack(frame)
    sar = info.sar or Fraction(1)
    cicp = (info.color_primaries, info.color_trc) if info.hdr else None
    return Picture(
        pixels, None, Tags(sar=1 / sar if is_sideways(info.display_matrix) else sar, cicp=cicp)
    )
