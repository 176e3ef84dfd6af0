"""A video file, or stdout, as the sink of numbered stills."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

import av
from av.stream import Disposition

from videohe.jobs.destination import container_at, plan_or_refuse
from videohe.jobs.job import Job
from videohe.jobs.max_size import with_bitrate_for
from videohe.jobs.runner import Runner
from videohe.jobs.sequence.frames import Enhanced, Frame
from videohe.jobs.sequence.from_stills import StillsSource
from videohe.jobs.still_conversion import info_of
from videohe.matrices import RGB
from videohe.media.info import VideoInfo
from videohe.media.read.conform import Conformer
from videohe.media.read.conversion import UNCHANGED
from videohe.media.read.opening import Location
from videohe.media.stills.deep import frame_of
from videohe.media.stills.formats import PNG
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.png import describes_colour
from videohe.media.stills.still import Picture, Still
from videohe.media.write.plan import VideoPlan
from videohe.media.write.trial import fit_by_trials, needs_trials

_SRGB = (b"sRGB", "sRGB".encode("utf-16-be"))  # in the description of an ICC profile
_FFV1_RGB = {8: ("bgr0", "bgra"), 16: ("gbrp16le", "gbrap16le")}  # without alpha, and with


class VideoSink:
    """The video is planned by its first still, upright. Others are fitted to that."""

    def __init__(self, runner: Runner[Frame], output: Location, source: StillsSource) -> None:
        job, self.output, self._warn = runner.job, Path(output), runner.warn
        self._info = info_of(source.first.picture.upright(), source.rate)
        plan = plan_or_refuse(job, self._info, output, container_at(output), UNCHANGED)
        self._plan = plan = replace(_in_rgb(plan, self._info), seconds=source.length)
        self.codec, self.size = plan.codec, (plan.info.width, plan.info.height)
        if job.encoding.max_size:
            plan = with_bitrate_for(plan, aim=job.size_aim)
        if needs_trials(plan):
            trial = partial(self._trial_frames, job, source.pattern)
            plan = fit_by_trials(plan, trial, job.limits.threads)
        self._writer = runner.open_writer(output, plan, dated_like=source.first.origin)
        with self._writer.writing():
            self._writer.add_video(job.limits.threads).disposition = Disposition.default
            self._writer.start()

    def write(self, frames: Iterable[Enhanced]) -> Iterator[Enhanced]:
        conformer = Conformer(self._info, self._plan.info, self._warn)
        for index, (frame, result) in enumerate(frames):
            self._name_losses(frame.still)
            self._writer.write(self._converted(frame.picture, index, conformer))
            yield frame, result
        self._writer.finish()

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

    def _name_losses(self, still: Still) -> None:
        picture, first = still.pictures[0], self._info.layout
        tags = picture.tags
        held = {"EXIF": tags.exif, "XMP": tags.xmp} | {part.name: True for part in tags.native}
        if lost := [name for name, data in held.items() if name and data]:
            self._warn(f"left out the stills' {', '.join(lost)}, which a video cannot hold")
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


def _in_rgb(plan: VideoPlan, stills: VideoInfo) -> VideoPlan:
    """FFV1 holds RGB as it is, where YCbCr would round it."""
    layout = stills.layout
    if plan.codec != "ffv1" or not layout.rgb or plan.encoding.pixel_format:
        return plan
    name = _FFV1_RGB[layout.depth][layout.alpha]
    return replace(plan, format=name, info=replace(plan.info, format=name, colorspace=RGB))
