"""The fixed order of the stages, and the buffers between them.

Between stages, samples have the working depth of 14 bits. They are dithered once, as the last stage
or the chain itself writes the output.
"""

from copy import copy
from dataclasses import replace

from videohe._ext.pixels import WORKING_BITS, convert_depth
from videohe.picture.scratch import Scratch
from videohe.picture.slices import in_bands
from videohe.picture.smoothing import Smoother
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.contrast.stage import Contrast
from videohe.picture.stages.deband import Deband
from videohe.picture.stages.deflicker import Deflicker
from videohe.picture.stages.denoise.stage import Denoise
from videohe.picture.stages.display.stage import Display
from videohe.picture.stages.grade.stage import Grading
from videohe.picture.stages.sharpen import Sharpen
from videohe.picture.stages.tone_map import ToneMap
from videohe.picture.stages.trim import Trim
from videohe.planes import Box, Coding, Planes
from videohe.settings import Settings

STAGES: tuple[type[Stage], ...] = (
    Deflicker,
    Denoise,
    Deband,
    ToneMap,
    Grading,
    Contrast,
    Trim,
    Sharpen,
    Display,
)


def stages_for(settings: Settings) -> list[type[Stage]]:
    return [kind for kind in STAGES if kind.is_on(settings)]


class Chain:
    """Takes the pictures of one video through the stages. They must all have one `Format`."""

    def __init__(self, settings: Settings, exact: bool) -> None:
        self.smoother = Smoother()
        self._stages = [kind(exact) for kind in stages_for(settings)]
        self._buffers = Scratch(), Scratch()

    def run(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        """Fill `target`. Both pictures are whole, with any letterbox."""
        for stage in self._stages:
            stage.plan(frame)
            frame.coding = stage.output(frame.coding, frame.settings)
        active = [stage for stage in self._stages if stage.is_active(frame)]
        picture = source
        for stage in active:
            picture = self._apply(stage, picture, target if stage is active[-1] else None, frame)
            frame.is_changed = True
        if picture is not target:
            copy_at_depth(picture, target)

    def _apply(
        self, stage: Stage, source: Planes, output: Planes | None, frame: FrameContext
    ) -> Planes:
        """Return the stage's result, which is `output` if there is one and it can write that."""

        def writes_output() -> bool:
            return bool(output and stage.takes_depths(source.coding.depth, output.coding.depth))

        if not (writes_output() or stage.takes_depths(source.coding.depth, WORKING_BITS)):
            widened = self._buffer_for(source, source.coding)
            in_bands(convert_depth, source, widened)
            source = widened
        if not (output and writes_output()):
            output = self._buffer_for(source, stage.output(source.coding, frame.settings))
        if stage.covers_bars or source.is_whole(box := frame.stats.box):
            stage.apply(source, output, frame)
        else:
            _copy_bars(source, output, box)
            stage.apply(source.crop(box), output.crop(box), frame)
        return output

    def _buffer_for(self, source: Planes, coding: Coding) -> Planes:
        """Return planes of the working depth. Two take turns, as a stage's source and target."""
        self._buffers = self._buffers[::-1]
        # The coding is set afterwards, so that a change in it costs no new memory.
        buffer = self._buffers[0].like(source, Coding(WORKING_BITS))
        return replace(buffer, coding=coding.widened(WORKING_BITS))

    def snapshot(self) -> "Chain":
        """Return a chain that holds the present state of this one, and shares its buffers."""
        saved = copy(self)
        saved.smoother = copy(self.smoother)
        saved._stages = [stage.snapshot() for stage in self._stages]
        return saved


def copy_at_depth(source: Planes, target: Planes) -> None:
    if source.coding.depth == target.coding.depth:
        target.copy_from(source)  # which works for packed layouts too
    else:
        in_bands(convert_depth, source, target)


def _copy_bars(source: Planes, target: Planes, picture: Box) -> None:
    whole = source.whole
    for bar in (
        whole._replace(bottom=picture.top),
        whole._replace(top=picture.bottom),
        picture._replace(left=0, right=picture.left),
        picture._replace(left=picture.right, right=whole.right),
    ):
        if bar.top < bar.bottom and bar.left < bar.right:
            copy_at_depth(source.crop(bar), target.crop(bar))
