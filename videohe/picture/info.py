"""What was found in one frame, and what was done to it: the public record of `Enhancer.last`."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from videohe.planes import Floats


class Bars(NamedTuple):
    """The depth of the letterbox or pillarbox on each side, in pixels."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameInfo:
    """An amount is from 0, where that correction left the frame alone, to 1.

    Attributes:
        time: In seconds.
        cut: The frame begins a new shot. The first frame does too.
        bars: These were left as they came.
        noise: The standard deviation of the source's luma noise, in 8-bit codes.
        histogram: The source's share of pixels at even steps from black to white.
        curve: Where the whole chain takes a grey at each of 256 such steps, from 0 to 1. Of a
            correction that differs from place to place, it shows the mean.
        points: The method's partition points, from 0 (black) to 1 (white).
    """

    time: float
    cut: bool
    bars: Bars
    noise: float
    histogram: Floats = field(repr=False)
    curve: Floats = field(repr=False)
    points: tuple[float, ...]

    lift: float = 0.0
    dehaze: float = 0.0
    white_balance: float = 0.0
    shadows: float = 0.0
    deflicker: float = 0.0
    noise_reduction: float = 0.0
    deband: float = 0.0
    sharpen: float = 0.0


# The settings whose amounts are chosen for each frame, by what is measured in it.
AMOUNTS = tuple(each.name for each in fields(FrameInfo) if each.default == 0)
