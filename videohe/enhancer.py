"""The picture engine for a loop of the user's own, on PyAV frames and NumPy arrays."""

from __future__ import annotations

import sys
from dataclasses import replace
from threading import Lock
from typing import TYPE_CHECKING, TypeGuard, cast, overload

import numpy as np

from videohe.choices import check_kind
from videohe.errors import UsageError
from videohe.methods import choose_method
from videohe.picture.arrays import checked
from videohe.picture.engine import Engine
from videohe.picture.info import FrameInfo
from videohe.picture.result import FrameResult
from videohe.planes import Pixels
from videohe.settings import Settings

if TYPE_CHECKING:  # arrays never load PyAV, after which `cv2.imshow` can hang
    import av

    from videohe.frames import FrameAdapter

    Picture = av.VideoFrame | Pixels

_FADE_SECONDS = 0.3  # from the picture of one set of settings to that of the next
_FADE_FRAMES = (4, 40)  # bound that where time leaps or stands still


class Enhancer:
    """Enhances the frames of one video, in order, from the past alone.

    Threads may share one. Their frames are then taken one at a time.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        check_kind("settings", settings, Settings)
        self._settings = settings or Settings()
        self._lock = Lock()
        self.reset()

    @property
    def settings(self) -> Settings:
        """They may be assigned in mid-stream. The picture then fades to the new look in 0.3 s."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        check_kind("settings", settings, Settings)
        self._settings = settings or Settings()

    @property
    def last(self) -> FrameInfo | None:
        """What was found in the latest frame and done to it, or None before the first.

        Read it before you reuse that frame's memory, since the noise may be measured only now.
        """
        with self._lock:
            if not (result := self._current.last):
                return None
            # To new settings, their first frame looks like a cut.
            return replace(result.info, cut=self._cut)

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek. New settings then apply at once."""
        with self._lock:
            self._current, self._cut = _Processor(self._settings), False
            self._fading_out: _Processor | None = None
            self._faded = 0.0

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
            frame: An `av.VideoFrame`, or an array as `equalize` takes it.
            time: In seconds. Without it, the frame's own time, or else 1/30 s after the last.
            out: An array like `frame` to fill and return.
            order: `rgb`, or `bgr` for OpenCV's arrays.
        """
        with self._lock:
            if self._settings is not self._current.settings and not self._fading_out:
                self._take_new_settings()
            if self._fading_out:
                return self._crossfade(self._fading_out, frame, time, out, order)
            enhanced, result = self._current.run(frame, time, out, order)
            self._cut = result.cut
            return enhanced

    def _take_new_settings(self) -> None:
        old, settings = self._current, self._settings
        if settings == old.settings:
            old.settings = settings
            return
        self._current = _Processor(settings)
        self._current.engine.time = old.engine.time
        if old.last and settings.smoothing:
            self._fading_out, self._faded = old, 0.0

    def _crossfade(
        self, old: _Processor, frame: Picture, time: float | None, out: Pixels | None, order: str
    ) -> Picture:
        if _is_frame(frame) and out is None and not _samples(frame):
            from videohe.media.frames import by_way_of_planar

            def in_planes(planar: av.VideoFrame) -> av.VideoFrame:
                return cast("av.VideoFrame", self._crossfade(old, planar, time, None, order))

            return by_way_of_planar(in_planes, frame)
        earlier = old.engine.time
        # The old settings go first, since `out` may be `frame`.
        outgoing, old_result = old.run(frame, time, None, order)
        enhanced, new_result = self._current.run(frame, time, out, order)
        fewest, most = _FADE_FRAMES
        self._faded += min(max((old_result.time - earlier) / _FADE_SECONDS, 1 / most), 1 / fewest)
        self._cut = old_result.cut
        can_mix = old_result.after.coding.hdr == new_result.after.coding.hdr
        if self._faded >= 1 or old_result.cut or not can_mix:
            self._fading_out = None
            return enhanced
        for new, past in zip(_samples(enhanced), _samples(outgoing), strict=True):
            mixed = past + np.float32(self._faded) * np.subtract(new, past, dtype=np.float32)
            new[...] = mixed if new.dtype.kind == "f" else np.rint(mixed)
        return enhanced


class _Processor:
    """The engine for one set of settings, which takes both frames and arrays."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.engine = settings, Engine(settings)
        self.last: FrameResult | None = None
        self._frames: FrameAdapter | None = None

    def run(
        self, frame: Picture, time: float | None, out: Pixels | None, order: str
    ) -> tuple[Picture, FrameResult]:
        if isinstance(frame, np.ndarray) or not _is_frame(frame):
            array, self.last = self.engine.process_array(frame, time, out, order)
            return array, self.last
        if out is not None:
            raise UsageError("out is for arrays; a frame comes back as a new frame")
        if not self._frames:
            from videohe.frames import FrameAdapter

            self._frames = FrameAdapter(self.engine)
        enhanced = self._frames.run(frame, time)
        self.last = self._frames.last
        return enhanced, self.last


def _samples(picture: Picture) -> tuple[Pixels, ...]:
    if isinstance(picture, np.ndarray):
        return (picture,)
    from videohe.media.frames import samples_of

    return samples_of(picture)


def equalize(image: Pixels, method: str = "auto", *, order: str = "rgb") -> Pixels:
    """Return a still enhanced from its exact histogram, as the method's paper defines it.

    Args:
        image: Full-range uint8 or uint16, or float32 from 0 to 1. HxW, or HxWx1, 3 or 4.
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
    if chosen.scope == "lightness" and checked(image).shape[2:] > (1,) and image.itemsize == 1:
        # Rounding to 8-bit YCbCr would move the valleys of the histogram of lightness.
        deep, result = _equalize(image * np.uint16(257), method, order)
        return np.rint(deep / np.float32(257)).astype(np.uint8), result
    saturation = 1 if chosen.is_auto else 0  # the papers leave chroma alone
    settings = Settings(method=method, smoothing=0, saturation=saturation)
    return Engine(settings, exact=True).process_array(image, 0, order=order)


def _is_frame(frame: object) -> TypeGuard[av.VideoFrame]:
    return "av" in sys.modules and isinstance(frame, sys.modules["av"].VideoFrame)
