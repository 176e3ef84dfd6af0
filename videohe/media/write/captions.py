"""Carries the closed captions that ride on a broadcast's frames, and a camcorder's notes."""

from collections import deque
from collections.abc import Iterable, Iterator

import av

from videohe.media import side_data
from videohe.media.filters import FilterChain
from videohe.media.frames import copy_tags, planes_of
from videohe.media.write.codecs import options_of


def carries_captions(encoder: str) -> bool:
    return "a53cc" in options_of(encoder)


def carried_side_data(encoder: str) -> set[str]:
    options = {side_data.CAPTIONS: "a53cc", side_data.CAMERA_DATA: "udu_sei"}
    return {name for name, option in options.items() if option in options_of(encoder)}


class Captions:
    """PyAV cannot attach side data, so the new picture is copied into the frame that has it."""

    def __init__(self) -> None:
        self._carriers: deque[av.VideoFrame] = deque()
        self._resizer: FilterChain | None = None

    def note(self, frames: Iterable[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        for frame in frames:
            if side_data.names_of(frame) & {side_data.CAPTIONS, side_data.CAMERA_DATA}:
                self._carriers.append(frame)
            yield frame

    def restore(self, enhanced: av.VideoFrame) -> av.VideoFrame:
        """Return the enhanced picture with its captions. This uses up the source's frame."""
        if not self._carriers or self._carriers[0].pts != enhanced.pts:
            return enhanced
        carrier = self._carriers.popleft()
        form = (enhanced.width, enhanced.height, enhanced.format.name)
        if (carrier.width, carrier.height, carrier.format.name) != form:
            resize = ["scale={}:{}:flags=neighbor".format(*form), f"format={form[2]}"]
            self._resizer = self._resizer or FilterChain(carrier, resize)
            (carrier,) = self._resizer.run(carrier)
            carrier.duration = enhanced.duration
        copy_tags(enhanced, carrier)
        carrier.make_writable()
        planes_of(carrier).copy_from(planes_of(enhanced))
        return carrier
