"""Writes a whole video as it looks on several displays, in one labelled grid."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain, tee
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.stream import Disposition
from PIL import Image, ImageDraw, ImageFont

from videohe.frames import enhance_ahead
from videohe.jobs.destination import container_at, plan_or_refuse
from videohe.jobs.job import Job
from videohe.jobs.prefetch import interruptibly
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.runner import Runner
from videohe.matrices import BT709
from videohe.measure.displays.screens import Screen
from videohe.media.frames import planes_of
from videohe.media.info import LIMITED, VideoInfo
from videohe.media.read.conform import Conformer, is_sideways
from videohe.media.read.conversion import UNCHANGED
from videohe.media.read.source import Source
from videohe.panels import room_name
from videohe.picture.result import FrameResult
from videohe.planes import Box, Pixels

_WIDTH, _HEIGHT = 1920, 1080  # the most that the grid may have
_LEGIBLE = 480  # a smaller video is enlarged to this width, so that its labels fit
_CAPTION, _FONT = 28, 16  # in pixels; the caption lies above its picture
_SMALLEST = 16  # pixels along a picture's side
_BLACK, _TEXT, _NEUTRAL = 16, 220, 128  # codes
_FORMAT = "yuv420p"


class Layout(NamedTuple):
    """The width and height are those of one picture."""

    columns: int
    rows: int
    width: int
    height: int

    @classmethod
    def of(cls, info: VideoInfo, panels: int, pictures: int) -> "Layout":
        """Make the pictures as large as they can be, with those of one panel side by side."""
        width, height = info.width * float(info.sar or 1), float(info.height)
        if is_sideways(info.display_matrix):
            width, height = height, width

        def with_panels_across(across: int) -> "Layout":
            columns, rows = across * pictures, -(-panels // across)
            room = min(_WIDTH / columns / width, (_HEIGHT / rows - _CAPTION) / height)
            scale = min(room, max(_LEGIBLE / width, 1))
            size = (max(int(side * scale) // 2 * 2, _SMALLEST) for side in (width, height))
            return cls(columns, rows, *size)

        return max(map(with_panels_across, range(1, panels + 1)), key=lambda each: each.width)

    @property
    def size(self) -> tuple[int, int]:
        return self.columns * self.width, self.rows * (self.height + _CAPTION)

    def box(self, index: int) -> Box:
        row, column = divmod(index, self.columns)
        top, left = row * (self.height + _CAPTION) + _CAPTION, column * self.width
        return Box(top, top + self.height, left, left + self.width)


class GridRunner(Runner[av.VideoFrame]):
    """The grid has the source's frame times, and no sound."""

    def __init__(self, job: Job, screens: Sequence[Sequence[Screen]]) -> None:
        super().__init__(job, str(job.source))
        self._screens, self._shape = [*chain(*screens)], (len(screens), len(screens[0]))

    def open(self) -> None:
        job = self.job
        assert job.output
        container = container_at(job.output)
        opened = interruptibly(lambda: Source.open(job.source, job.limits, job.excerpt, self.stop))
        self._source = source = self.cleanup.enter_context(closing(opened))
        self._layout = layout = Layout.of(source.info, *self._shape)
        self._tile = _tile_of(source.info, layout)
        shown = self._tile.as_sdr() if self._tile.hdr else self._tile
        self._grid = replace(shown, width=layout.size[0], height=layout.size[1], format=_FORMAT)
        self._plan = plan_or_refuse(job, self._grid, job.output, container, UNCHANGED)
        self._writer = self.open_writer(job.output, self._plan, dated_like=None)
        with self._writer.writing():
            self._writer.add_video(job.limits.threads).disposition = Disposition.default
            self._writer.start()

    def enhanced(self) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
        source, captions = self._source, _captions(self._screens, self._layout)
        frames = source.frames(Conformer(source.info, self._tile, self.warn))
        copies = zip(tee(frames, len(self._screens)), self._screens, strict=True)
        videos = [enhance_ahead(copy, screen.settings, _FORMAT) for copy, screen in copies]
        for shown in zip(*videos, strict=True):
            yield self._joined([frame for frame, _ in shown], captions), shown[0][1]

    def _joined(self, pictures: list[av.VideoFrame], captions: Pixels) -> av.VideoFrame:
        grid, first = av.VideoFrame(*self._layout.size, _FORMAT), pictures[0]
        grid.pts, grid.duration, grid.time_base = first.pts, first.duration, self._grid.time_base
        grid.color_range, grid.colorspace = LIMITED, BT709
        planes = planes_of(grid)
        planes.luma[...] = captions
        for plane in planes.chroma:
            plane[...] = _NEUTRAL
        for index, picture in enumerate(pictures):
            planes.crop(self._layout.box(index)).copy_from(planes_of(picture))
        return grid

    def write(
        self, frames: Iterable[tuple[av.VideoFrame, FrameResult | None]]
    ) -> Iterator[Progress]:
        conformer = Conformer(self._grid, self._plan.info)
        for frame, result in frames:
            assert result
            end = result.time + float(frame.duration * self._grid.time_base)
            self._writer.write(conformer.conform(frame))
            yield self.tracker.add(result, end - self._source.first_time, self._source.length)
        self._writer.finish()

    def finish(self, progress: OnProgress) -> Report:
        if self._source.damage:
            self.warn(f"the input is damaged or cut short: {self._source.damage}")
        self.publish(progress)
        names = Path(self.name), Path(str(self.job.output))
        return self.tracker.report(*names, self._layout.size, self._plan.codec, self.warn.told)


def _tile_of(source: VideoInfo, layout: Layout) -> VideoInfo:
    """Return one picture of the grid before it is enhanced: upright, and with square pixels."""
    return VideoInfo(
        layout.width,
        layout.height,
        "yuv420p10le" if source.layout.depth > 8 else _FORMAT,
        source.rate,
        source.time_base,
        steady=source.steady,
        sar=Fraction(1),
        color_range=LIMITED,
        colorspace=source.planar().matrix if source.hdr else BT709,
        color_primaries=source.color_primaries,
        color_trc=source.color_trc,
    )


def _captions(screens: Sequence[Screen], layout: Layout) -> Pixels:
    """Return the luma of a grid that has no pictures yet."""
    grid, font = Image.new("L", layout.size, _BLACK), ImageFont.load_default(_FONT)
    for index, (panel, picture, settings) in enumerate(screens):
        caption, box = Image.new("L", (layout.width, _CAPTION), _BLACK), layout.box(index)
        text = f"{panel}, {room_name(settings.ambient)}: {picture}"
        ImageDraw.Draw(caption).text((8, _CAPTION // 2), text, _TEXT, font, anchor="lm")
        grid.paste(caption, (box.left, box.top - _CAPTION))
    return np.asarray(grid)
