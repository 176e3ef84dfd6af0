"""How a camera or a stream is received: declared and checked once, for the command and the API."""

import math
from dataclasses import dataclass
from numbers import Integral

from videohe.choices import in_range, switch, wrong
from videohe.media.limits import MAX_SIDE


@dataclass(frozen=True, kw_only=True)
class Reception:
    """How a camera or a stream is received.

    Attributes:
        size: The width and height to ask of a camera; 1280x720 by default.
        fps: The frame rate to ask of a camera; 30 by default. Or that of numbered stills; 25.
        timeout: Seconds of silence after which a source counts as lost.
        reconnect: Seconds for which to try to get a lost stream back; `math.inf` never gives up.
        insecure: Accept any certificate, from the source's server and from the output's.
    """

    size: tuple[int, int] | None = None
    fps: float | None = None
    timeout: float = 5.0
    reconnect: float = 60.0
    insecure: bool = False

    def __post_init__(self) -> None:
        if self.size is not None:
            sides = tuple(self.size) if isinstance(self.size, tuple | list) else ()
            if len(sides) != 2 or not all(isinstance(side, Integral) for side in sides):
                raise wrong("size", "(width, height)", self.size)
            for name, side in zip(("width", "height"), sides, strict=True):
                in_range(name, side, 2, MAX_SIDE)
            object.__setattr__(self, "size", tuple(map(int, sides)))
        if self.fps is not None:
            in_range("fps", self.fps, 1, 1000)
        in_range("timeout", self.timeout, 0.1, 600)
        in_range("reconnect", self.reconnect, 0, math.inf)
        object.__setattr__(self, "insecure", switch("insecure", self.insecure))
