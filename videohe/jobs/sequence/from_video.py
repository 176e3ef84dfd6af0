"""A video as the source of numbered stills."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from threading import Event

import av

from videohe.encoding import Encoding
from videohe.frames import enhance_ahead
from videohe.jobs.conversion import plan_conversion
from videohe.jobs.job import Job
from videohe.jobs.prefetch import interruptibly, prefetched
from videohe.jobs.sequence.frames import Enhanced, Frame
from videohe.media.info import VideoInfo
from videohe.media.read.conform import Conformer, is_sideways, rotation_filters
from videohe.media.read.source import Source
from videohe.media.stills.deep import Packer
from videohe.media.stills.formats import PNG
from videohe.media.stills.icc import with_cicp
from videohe.media.stills.still import Picture, Still, Tags, Warn
from videohe.media.write.containers import MATROSKA
from videohe.media.write.mapping import map_streams
from videohe.media.write.tags import fresh_tags


class VideoSource:
    """Enhances the frames in their own planes, as for any video, and then makes them upright RGB.

    Attributes:
        length: Seconds to expect, if the file says.
        conversions: As `Report.conversions` names them.
        hdr: The stills are HDR.
    """

    def __init__(self, job: Job, warn: Warn, stop: Event, cleanup: ExitStack) -> None:
        self._job, self._warn, self._stop, self._cleanup = job, warn, stop, cleanup
        opening = partial(Source.open, job.source, job.limits, job.excerpt, stop, thorough=True)
        self._source = cleanup.enter_context(closing(interruptibly(opening)))
        self.length = self._source.length
        conversion = plan_conversion(job, self._source, warn)
        self._conversion = replace(conversion, sdr=job.settings.sdr and self._source.info.hdr)
        self._info = self._conversion.result(self._source.info)
        self.conversions, self.hdr = self._conversion.names(self._source.info), self._info.hdr

    def enhanced(self) -> Iterator[Enhanced]:
        if lost := _losses(self._source, self._info, self._job.encoding):
            self._warn(f"left out what stills cannot hold: {'; '.join(lost)}")
        old, conversion = self._source.info, replace(self._conversion, sdr=False)
        conformer = Conformer(old, _planar(conversion.result(old)), self._warn, conversion.crop)
        frames = self._source.frames(conformer, weave=conversion.weave)
        return self._enhance(prefetched(frames, self._cleanup, hurry=self._stop))

    def seconds(self, enhanced: Enhanced) -> float:
        """Return when this frame ends."""
        frame, result = enhanced
        return result.time + frame.picture.seconds - self._source.first_time

    def _enhance(self, frames: Iterable[av.VideoFrame]) -> Iterator[Enhanced]:
        job, info = self._job, self._info
        layout, tags, packer = info.layout, _tags(info), None
        channels = (1 if layout.chroma == "400" else 3) + layout.alpha
        shown = [*_crop_filters(info), *rotation_filters(info.display_matrix)]
        for number, (frame, result) in enumerate(enhance_ahead(frames, job.settings), 1):
            packer = packer or Packer(frame, channels, layout.depth > 8, shown)
            seconds = float(frame.duration * info.time_base)
            picture = Picture.unpack(packer.pack(frame), tags, seconds)
            yield Frame(number, Still([picture], PNG, False), self._source.path), result
        for loss in self._source.losses():
            self._warn(loss)


def _planar(info: VideoInfo) -> VideoInfo:
    """RGB would not come back the same from 8-bit YCbCr."""
    is_rgb = info.layout.rgb
    return info.in_format(info.layout._replace(depth=16).planar) if is_rgb else info.planar()


def _crop_filters(info: VideoInfo) -> list[str]:
    """Cut off what the container tells players to hide."""
    left, top, right, bottom = crop = info.presentation.crop
    width, height = info.width - left - right, info.height - top - bottom
    is_cropped = any(crop) and min(width, height) > 0
    return [f"crop={width}:{height}:{left}:{top}:exact=1"] * is_cropped


def _tags(info: VideoInfo) -> Tags:
    sar = info.sar or Fraction(1)
    tags = Tags(sar=1 / sar if is_sideways(info.display_matrix) else sar)
    is_grey = info.layout.chroma == "400"  # which an RGB profile does not suit
    return with_cicp(tags, 1 if is_grey else info.color_primaries, info.color_trc)


def _losses(source: Source, info: VideoInfo, encoding: Encoding) -> list[str]:
    held = {
        "the file's tags": fresh_tags(source.container.metadata, source, encoding.keeps_location),
        "the chapters": source.container.chapters(),
        "the closed captions": info.captions,
        "the HDR mastering data": info.hdr_data,
        "the stereo layout": info.presentation.stereo,
        "the 360-degree projection": info.presentation.projection,
        "the frames' uneven times": not info.steady,
        "the field order (each still has both fields)": info.interlaced,
    }
    tracks = [str(mapping) for mapping in map_streams(source, MATROSKA, encoding)]
    return [*tracks, *filter(held.get, held), *(f"the {extra}" for extra in info.extras)]
