"""What may change from one frame to the next and must be told to an encoder."""

from fractions import Fraction
from typing import Literal, NamedTuple

import av

from videohe.media.filters import FilterChain

Fields = Literal["prog", "tff", "bff"]  # as the setfield filter spells them


class Scan(NamedTuple):
    """How a frame's samples fill the screen: their aspect ratio, and the order of its fields."""

    sar: Fraction
    fields: Fields


class FieldReader:
    """Tells which field comes first. PyAV does not, but a filter can select frames by it."""

    def __init__(self) -> None:
        self._kind: object = None
        self._top_first: FilterChain | None = None

    def read(self, frame: av.VideoFrame) -> Fields:
        if not frame.interlaced_frame:
            return "prog"
        kind = (frame.width, frame.height, frame.format.name)
        if kind != self._kind or not self._top_first:
            self._kind = kind
            self._top_first = FilterChain(frame, ["select=eq(interlace_type,TOPFIRST)"])
        return "tff" if list(self._top_first.run(frame)) else "bff"
