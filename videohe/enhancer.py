"""The picture engine for a loop of the user's own, on PyAV frames and NumPy arrays."""

from typing import overload

import av

from videohe.choices import check_kind
from videohe.errors import UsageError
from videohe.frames import enhance_frame, time_of
from videohe.media.frames import PACKED_RGB, blank_like, by_way_of_planar, packed_rgb
from videohe.picture.arrays import ArrayAdapter
from videohe.picture.sequence import PictureSequence
from videohe.planes import Pixels, Planes
from videohe.settings import Settings


class Enhancer:
    """Enhances the frames of one video, in order, from the past alone. One thread at a time."""

    def __init__(self, settings: Settings | None = None) -> None:
        check_kind("settings", settings, Settings)
        self._settings = settings or Settings()
        self._arrays = ArrayAdapter()
        self._sequence = PictureSequence(self._settings)

    @property
    def settings(self) -> Settings:
        return self._settings

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._sequence = PictureSequence(self._settings)

    @overload
    def process(self, frame: av.VideoFrame, time: float | None = None) -> av.VideoFrame: ...

    @overload
    def process(
        self,
        frame: Pixels,
        time: float | None = None,
        *,
        out: Pixels | None = None,
        order: str = "rgb",
    ) -> Pixels: ...

    def process(
        self,
        frame: av.VideoFrame | Pixels,
        time: float | None = None,
        *,
        out: Pixels | None = None,
        order: str = "rgb",
    ) -> av.VideoFrame | Pixels:
        """Return the enhanced frame, of the same kind. The input is left as it is.

        Args:
            frame: An `av.VideoFrame`, or a full-range uint8 or uint16 array: HxW or HxWx3/4.
            time: In seconds. Without it, the frame's own time, or else 1/30 s after the last.
            out: An array like `frame` to fill and return.
            order: `rgb`, or `bgr` for OpenCV's arrays.
        """
        if not isinstance(frame, av.VideoFrame):
            return self._process_array(frame, time, out, order)
        if out is not None:
            raise UsageError("out is for arrays; a frame comes back as a new frame")
        if not frame.width or not frame.height:
            raise UsageError("the frame has no pixels")
        if frame.format.name not in PACKED_RGB:
            return by_way_of_planar(lambda f: enhance_frame(self._sequence, f, time)[0], frame)
        result, order = blank_like(frame), frame.format.name[:3]
        self._process_array(packed_rgb(frame), time_of(frame, time), packed_rgb(result), order)
        return result

    def _process_array(
        self, image: Pixels, time: float | None, out: Pixels | None, order: str
    ) -> Pixels:
        def step(before: Planes, after: Planes) -> None:
            self._sequence.render(self._sequence.read(before, time), after)

        return self._arrays.run(step, image, out, order)
