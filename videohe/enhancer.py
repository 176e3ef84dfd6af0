"""The picture engine for a loop of the user's own, on PyAV frames and NumPy arrays."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, overload

import numpy as np

from videohe.choices import check_kind
from videohe.errors import UsageError
from videohe.methods import choose_method
from videohe.picture.arrays import checked
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.planes import Pixels
from videohe.settings import Settings

if TYPE_CHECKING:  # arrays never load PyAV, after which `cv2.imshow` can hang
    import av

    from videohe.frames import FrameAdapter


class Enhancer:
    """Enhances the frames of one video, in order, from the past alone. One thread at a time."""

    def __init__(self, settings: Settings | None = None) -> None:
        check_kind("settings", settings, Settings)
        self._engine = Engine(settings or Settings())
        self._frames: FrameAdapter | None = None

    @property
    def settings(self) -> Settings:
        return self._engine.settings

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""
        self._engine, self._frames = Engine(self.settings), None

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

        With the setting `sdr`, a frame that is tagged PQ or HLG comes back as BT.709.

        Args:
            frame: An `av.VideoFrame`, or a full-range uint8 or uint16 array: HxW or HxWx3/4.
            time: In seconds. Without it, the frame's own time, or else 1/30 s after the last.
            out: An array like `frame` to fill and return.
            order: `rgb`, or `bgr` for OpenCV's arrays.
        """
        if isinstance(frame, np.ndarray) or not _is_frame(frame):
            return self._engine.process_array(frame, time, out, order)[0]
        if out is not None:
            raise UsageError("out is for arrays; a frame comes back as a new frame")
        if not self._frames:
            from videohe.frames import FrameAdapter

            self._frames = FrameAdapter(self._engine)
        return self._frames.run(frame, time)


def equalize(image: Pixels, method: str = "auto", *, order: str = "rgb") -> Pixels:
    """Return a still enhanced from its exact histogram, as the method's paper defines it.

    Args:
        image: A full-range uint8 or uint16 array: HxW, or HxWx3/4.
        method: `NAME` or `NAME:key=value,...`.
        order: `rgb`, or `bgr` for OpenCV's arrays.
    """
    return _equalize(image, method, order)[0]


def enhance_image(image: Pixels, settings: Settings) -> tuple[Pixels, FrameResult]:
    """Enhance one image alone. A paper's method with no other setting is exactly the paper's."""
    plain = Settings(method=settings.method, smoothing=settings.smoothing, sdr=settings.sdr)
    if settings != plain or choose_method(settings.method)[0].is_auto:
        return Engine(settings, stills=True).process_array(image, 0)
    return _equalize(image, settings.method, "rgb")


def _equalize(image: Pixels, method: str, order: str) -> tuple[Pixels, FrameResult]:
    chosen, _ = choose_method(method)
    if chosen.scope == "lightness" and checked(image).ndim == 3 and image.itemsize == 1:
        # Rounding to 8-bit YCbCr would move the valleys of the histogram of lightness.
        deep, result = _equalize(image * np.uint16(257), method, order)
        return np.rint(deep / np.float32(257)).astype(np.uint8), result
    saturation = 1 if chosen.is_auto else 0  # the papers leave chroma alone
    settings = Settings(method=method, smoothing=0, saturation=saturation)
    return Engine(settings, exact=True).process_array(image, 0, order=order)


def _is_frame(frame: object) -> bool:
    return "av" in sys.modules and isinstance(frame, sys.modules["av"].VideoFrame)
