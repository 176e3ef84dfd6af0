"""One frame of an upload in any settings, so that a user can choose them by eye."""

import asyncio
import io
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
from PIL import Image
from starlette.exceptions import HTTPException

from videohe.enhancer import enhance_image
from videohe.errors import VideoHEError
from videohe.jobs.workers import Workers
from videohe.media.compat import reason
from videohe.media.filters import FilterChain
from videohe.media.limits import UPLOAD, UPLOADED_STILL
from videohe.media.read.conform import Conformer, rotation_filters
from videohe.media.read.source import Excerpt, Source
from videohe.media.stills.formats import is_still
from videohe.media.stills.reading import read_still
from videohe.media.stills.still import eight_bit, upright
from videohe.service.jobs.disk import Disk
from videohe.service.jobs.records import JobRecord
from videohe.service.jobs.worker import at_low_priority
from videohe.settings import Settings

_SIDE = 1280  # pixels; the longer side of a preview, at most
_TIMEOUT = 60  # seconds in which a frame must be decoded
_TO_SDR = ":out_transfer=bt709:out_primaries=bt709"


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
                return await asyncio.to_thread(_render, record.frame, settings)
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


def _render(frame: Path, settings: Settings | None) -> bytes:
    with Image.open(frame, formats=["PNG"]) as image:
        pixels = np.asarray(image)
    if settings:
        pixels, _ = enhance_image(pixels, settings)
    Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", quality=90)
    return jpeg.getvalue()


def _frame_as_png(upload: Path) -> bytes:
    image = _from_still(upload) if is_still(upload) else _from_video(upload)
    image.thumbnail((_SIDE, _SIDE))
    image.save(png := io.BytesIO(), "PNG", compress_level=1)
    return png.getvalue()


def _from_still(path: Path) -> Image.Image:
    picture = read_still(path, UPLOADED_STILL, lambda _: None, first_only=True).pictures[0]
    return Image.fromarray(eight_bit(upright(picture.colour, picture.tags.orientation)))


def _from_video(path: Path) -> Image.Image:
    """Take the middle, since a video often begins with black or a title."""
    with closing(Source.open(path, UPLOAD)) as start:
        if start.length:
            with (
                suppress(VideoHEError),  # it is cut short, or one frame lasts to the end
                closing(Source.open(path, UPLOAD, Excerpt(start.length / 2))) as middle,
            ):
                return _as_displayed(middle)
        return _as_displayed(start)


def _as_displayed(source: Source) -> Image.Image:
    """Return the next frame with square pixels, upright, and in SDR."""
    info = source.info
    frame = next(source.frames(Conformer(info, info.planar())))
    width = info.width * float(info.sar or 1)
    scale = min(1.0, _SIDE / max(width, info.height))
    size = f"{max(round(width * scale), 1)}:{max(round(info.height * scale), 1)}"
    filters = [f"scale={size}{_TO_SDR * info.hdr}", "format=rgb24"]
    (shown,) = FilterChain(frame, filters + rotation_filters(info.display_matrix)).run(frame)
    return Image.fromarray(shown.to_ndarray())
