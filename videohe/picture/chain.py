"""The fixed order of the stages, and the buffers between them."""

from copy import copy

from videohe.picture.scratch import Scratch
from videohe.picture.smoothing import Smoother
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.contrast.stage import Contrast
from videohe.picture.stages.deflicker import Deflicker
from videohe.picture.stages.display import Display
from videohe.picture.stages.grade.stage import Grading
from videohe.planes import Box, Planes
from videohe.settings import Settings

STAGES: tuple[type[Stage], ...] = (
    Deflicker,
    Grading,
    Contrast,
    Display,
)


def stages_for(settings: Settings) -> list[type[Stage]]:
    return [kind for kind in STAGES if kind.is_on(settings)]


class Chain:
    """Takes the pictures of one video through the stages. They must all have one `Format`."""

    def __init__(self, settings: Settings, exact: bool) -> None:
        self.smoother = Smoother()
        self._stages = [kind(exact) for kind in stages_for(settings)]
        self._buffers = Scratch(), Scratch()  # the stages write to these two in turn

    def run(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        """Fill `target`. Both pictures are whole, with any letterbox."""
        for stage in self._stages:
            stage.plan(frame)
        active = [stage for stage in self._stages if stage.is_active(frame)]
        picture, box = source, frame.stats.box
        for index, stage in enumerate(active):
            result = target if stage is active[-1] else self._buffers[index % 2].like(source)
            if stage.covers_bars or source.is_whole(box):
                stage.apply(picture, result, frame)
            else:
                _copy_bars(picture, result, box)
                stage.apply(picture.crop(box), result.crop(box), frame)
            picture, frame.is_changed = result, True
        if not active:
            target.copy_from(source)

    def snapshot(self) -> "Chain":
        """Return a chain that holds the present state of this one, and shares its buffers."""
        saved = copy(self)
        saved.smoother = copy(self.smoother)
        saved._stages = [stage.snapshot() for stage in self._stages]
        return saved


def _copy_bars(source: Planes, target: Planes, picture: Box) -> None:
    whole = source.whole
    for bar in (
        whole._replace(bottom=picture.top),
        whole._replace(top=picture.bottom),
        picture._replace(left=0, right=picture.left),
        picture._replace(left=picture.right, right=whole.right),
    ):
        target.crop(bar).copy_from(source.crop(bar))
