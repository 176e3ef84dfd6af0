"""A video file, or stdout, as the sink of numbered stills."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from threading import Event

import av
from av.stream import Disposition

from videohe.errors import UsageError, VideoHEError
from videohe.jobs.destination import container_at
from videohe.jobs.job import Job
from videohe.jobs.sequence.frames import Enhanced
from videohe.jobs.sequence.from_stills import StillsSource
from videohe.media.compat import reason
from videohe.media.info import FULL, RGB, UNSPECIFIED, VideoInfo
from videohe.media.read.conform import Conformer
from videohe.media.read.opening import PIPE, Location
from videohe.media.stills.deep import frame_of
from videohe.media.stills.formats import PNG
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.png import describes_colour
from videohe.media.stills.still import Picture, Still, Warn
from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.matroska import set_display_size
from videohe.media.write.plan import CODECS_WITH_SAR, VideoPlan, plan_video
from videohe.media.write.trial import fit_by_trials, needs_trials

log = logging.getLogger(__name__)

_SRGB = (b"sRGB", "sRGB".encode("utf-16-be"))  # in the description of an ICC profile
_FFV1_RGB = {8: ("bgr0", "bgra"), 16: ("gbrp16le", "gbrap16le")}  # without alpha, and with


class VideoSink:
    """The video is planned by its first still, upright. Others are fitted to that."""

    def __init__(
        self, job: Job, output: Location, source: StillsSource, warn: Warn, cleanup: ExitStack
    ) -> None:
        self.output, self._warn = Path(output), warn
        self._name = "stdout" if output == PIPE else str(output)
        self._info = _info_of(source.first.picture.upright(), source.rate)
        if not (plan := plan_video(self._info, container_at(output), job.encoding)):
            codec = job.encoding.codec or "lossless FFV1"
            raise UsageError(f"{output}: this container cannot hold {codec}; try .mkv")
        self._plan = plan = replace(_in_rgb(plan, self._info), seconds=source.length)
        self.codec, self.size = plan.codec, (plan.info.width, plan.info.height)
        self._origin = source.first.origin
        self._file = None if output == PIPE else cleanup.enter_context(job.reserve(output))
        url = f"file:{self._file.temporary}" if self._file else "pipe:1"
        if needs_trials(plan):
            trial = partial(self._trial_frames, job, source.pattern)
            plan = fit_by_trials(plan, trial, job.limits.threads)
        options = dict(plan.container.options)
        with self._writing():
            self._muxer = av.open(url, "w", plan.container.muxer, container_options=options)
            cleanup.callback(self._close)
            self._encoder = VideoEncoder(self._muxer, plan, job.limits.threads)
            self._encoder.stream.disposition = Disposition.default
            self._muxer.start_encoding()
        for loss in plan.losses:
            warn(f"{plan.encoder} cannot keep {loss}")

    def write(self, frames: Iterable[Enhanced]) -> Iterator[Enhanced]:
        conformer = Conformer(self._info, self._plan.info, self._warn)
        for index, (frame, result) in enumerate(frames):
            self._name_losses(frame.still)
            self._encode(self._converted(frame.picture, index, conformer))
            yield frame, result
        self._encode(None)
        with self._writing():
            self._muxer.close()
        self._write_aspect_ratio()

    def publish(self) -> None:
        if self._file:
            self._file.take_date(self._origin)
            self._file.publish()

    def keep_partial(self, seconds: float) -> None:
        if self._file:
            kept = self._file.publish_partial()
            log.warning("interrupted: the first %.1f s are in %s", seconds, kept)

    def _converted(self, picture: Picture, index: int, conformer: Conformer) -> av.VideoFrame:
        picture = picture.upright()
        frame = frame_of(picture.packed())
        frame.pts, frame.duration, frame.time_base = index, 1, self._info.time_base
        return conformer.conform(frame, picture.tags.sar)

    def _trial_frames(self, job: Job, pattern: Pattern) -> Iterator[av.VideoFrame]:
        conformer = Conformer(self._info, self._plan.info)
        with ExitStack() as cleanup:
            again = StillsSource(job, pattern, lambda _: None, Event(), cleanup)
            for index, (frame, _) in enumerate(again.enhanced()):
                yield self._converted(frame.picture, index, conformer)

    def _write_aspect_ratio(self) -> None:
        plan, info = self._plan, self._plan.info
        is_matroska = plan.container.muxer in ("matroska", "webm")
        if is_matroska and info.sar != 1 and plan.codec not in CODECS_WITH_SAR:
            size = info.width * info.sar, info.height
            if not (self._file and set_display_size(self._file.temporary, *size)):
                self._warn(f"could not state the sample aspect ratio, {info.sar}")

    def _encode(self, frame: av.VideoFrame | None) -> None:
        with self._writing():
            self._muxer.mux(self._encoder.encode(frame))

    def _name_losses(self, still: Still) -> None:
        picture, first = still.pictures[0], self._info.layout
        tags = picture.tags
        held = {"EXIF": tags.exif, "XMP": tags.xmp} | {part.name: True for part in tags.native}
        if lost := [name for name, data in held.items() if name and data]:
            self._warn(f"a video is written without the stills' {', '.join(lost)}")
        has_gamma = still.format == PNG and not tags.profile and describes_colour(tags)
        if has_gamma or (tags.profile and not any(name in tags.profile for name in _SRGB)):
            self._warn("a video holds no colour profile or gamma, so it may look different")
        richer = {
            "16 bits": 8 * picture.colour.itemsize > first.depth,
            "colour": picture.colour.ndim == 3 and self._plan.info.layout.chroma == "400",
            "transparency": not first.alpha and picture.is_transparent,
        }
        for what in filter(richer.get, richer):
            self._warn(f"the video is like its first still, so later ones lose their {what}")

    def _close(self) -> None:
        with suppress(av.FFmpegError):
            self._muxer.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise VideoHEError(f"cannot write {self._name}: {reason(error)}") from None


def _in_rgb(plan: VideoPlan, stills: VideoInfo) -> VideoPlan:
    """FFV1 holds RGB as it is, where YCbCr would round it."""
    layout = stills.layout
    if plan.codec != "ffv1" or not layout.rgb:
        return plan
    name = _FFV1_RGB[layout.depth][layout.alpha]
    return replace(plan, format=name, info=replace(plan.info, format=name, colorspace=RGB))


def _info_of(picture: Picture, rate: Fraction) -> VideoInfo:
    frame, tags = frame_of(picture.packed()), picture.tags
    primaries, transfer = tags.cicp or (UNSPECIFIED, UNSPECIFIED)
    return VideoInfo(
        frame.width,
        frame.height,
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
