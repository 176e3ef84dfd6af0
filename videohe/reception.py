"""How a camera or a stream is received: declared and checked once, for the command and the API."""

import math
from dataclasses import dataclass

from videohe.choices import in_range
from videohe.errors import UsageError
from videohe.media.limits import MAX_SIDE


@dataclass(frozen=True, kw_only=True)
class Reception:
    """How a camera or a stream is received.

    Attributes:
        size: The width and height to ask of a camera; 1280x720 by default.
        fps: The frame rate to ask of a camera; 30 by default.
        timeout: Seconds of silence after which a source counts as lost.
        reconnect: Seconds for which to try to get a lost stream back; `math.inf` never gives up.
    """

    size: tuple[int, int] | None = None
    fps: float | None = None
    timeout: float = 5.0
    reconnect: float = 60.0

    def __post_init__(self) -> None:
        if self.size is not None:
            sides = self.size if isinstance(self.size, tuple) else ()
            if len(sides) != 2 or not all(isinstance(side, int) for side in sides):
                raise UsageError(f"size must be (width, height), not {self.size!r}")
            for name, side in zip(("width", "height"), sides, strict=True):
                in_range(name, side, 2, MAX_SIDE)
        if self.fps is not None:
            in_range("fps", self.fps, 1, 1000)
        in_range("timeout", self.timeout, 0.1, 600)
        in_range("reconnect", self.reconnect, 0, math.inf)
