"""The interface of a step in the picture chain, and what the steps know of the frame at hand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from videohe._ext.pixels import WORKING_BITS
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.smoothing import FrameWeight, Smoother
from videohe.planes import Coding, Floats, Planes, Singles
from videohe.settings import Settings

if TYPE_CHECKING:
    from videohe.picture.colour.tone_mapping import ToneMapping
    from videohe.picture.stages.contrast.curves import FrameCurves
    from videohe.picture.stages.display.figures import DisplayState
    from videohe.picture.stages.grade.model import Grade


HDR_STRENGTH = 0.35  # a step in PQ or HLG is several times the light of the same step in SDR


@dataclass(slots=True)
class FrameContext:
    """One frame on its way through the chain. Stages read it, and note their decisions in it."""

    settings: Settings
    source: Planes  # the picture inside any letterbox, before the first stage
    stats: FrameStats
    ahead: Sequence[FrameStats]  # the later frames of this shot, as far as they are known
    smoother: Smoother
    log_exposure: float  # as in `FrameStats`; a stage that brightens the picture adds its gain
    # While a stage plans, the coding of the picture that it will get, but at the source's depth.
    coding: Coding

    # What the stages before the grade will do to the picture, as functions on an RGB thumbnail.
    previews: list[Callable[[Singles], Singles]] = field(default_factory=list)
    # What the stages have done to greys, as functions on levels from 0 (black) to 1 (white).
    tone_curves: list[Callable[[Floats], Floats]] = field(default_factory=list)
    is_changed: bool = False  # an earlier stage has been applied to this frame
    amounts: dict[str, float] = field(default_factory=dict)  # what was done, by setting, to 1
    noise: float | None = None  # the deviation of the source's luma noise, in 8-bit codes
    gain: float = 1.0  # how many times the grade and `exposure` will magnify noise and bands
    tone_map: ToneMapping | None = None  # for HDR, if it is to be tone-mapped or graded
    grade: Grade | None = None
    curves: FrameCurves | None = None
    display: DisplayState | None = None
    _weight: FrameWeight | None = None

    @property
    def weight(self) -> FrameWeight:
        """How much this frame counts in the stages' moving averages.

        It is worked out on first use, which must come after deflicker has corrected
        `log_exposure`. A stage that sets it does so for all later stages.
        """
        if self._weight is None:
            self._weight = self.smoother.weigh(
                self.stats, self.log_exposure, self.settings.smoothing
            )
        return self._weight

    @weight.setter
    def weight(self, weight: FrameWeight) -> None:
        self._weight = weight


class Stage:
    """A step from one picture to another of the same size. It keeps only its own history.

    For each frame, the chain first has every stage `plan`, in order. It then calls `apply` on
    those that are active. So an early stage can know how much the grade will
    magnify noise, and a stage with nothing to do costs no pass over the pixels.
    """

    covers_bars = False  # it is applied to the letterbox too, which is otherwise copied

    def __init__(self, exact: bool) -> None:
        self.exact = exact

    @staticmethod
    def is_on(settings: Settings) -> bool:
        """Say whether these settings ask for the stage at all."""
        raise NotImplementedError

    @staticmethod
    def output(coding: Coding, settings: Settings) -> Coding:
        """Return the coding that comes out when this one goes in. The depth is the chain's."""
        return coding

    def plan(self, frame: FrameContext) -> None:
        """Measure `frame.source`, and decide what to do. No pixel has been changed yet."""

    def is_active(self, frame: FrameContext) -> bool:
        """Say whether the stage would change this frame. All stages have planned by now.

        So a stage whose amount depends on later stages decides it here, and notes it in
        `frame.amounts` for `apply`.
        """
        return True

    def takes_depths(self, source: int, target: int) -> bool:
        """Say whether `apply` can read and write these depths, and dither if the target needs it.

        Every stage takes the working depth. Taking others spares the chain a conversion.
        """
        return source == target == WORKING_BITS

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        """Fill `target`, and never write to `source`."""
        raise NotImplementedError

    def snapshot(self) -> Self:
        """Return a copy to go back to, should a scene change turn out to have been a flash."""
        return deepcopy(self)
