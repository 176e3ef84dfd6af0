"""The picture engine on what users have: PyAV frames and NumPy arrays."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import overload

import av
import numpy as np

from videohe.errors import UsageError
from videohe.media.frames import (
    PACKED_RGB,
    blank_like,
    by_way_of_planar,
    packed_rgb,
    planes_of,
)
from videohe.methods import choose_method
from videohe.picture.analysis import Analysis
from videohe.picture.arrays import ArrayAdapter, checked
from videohe.picture.engine import Engine
from videohe.picture.sequence import Pending, PictureSequence
from videohe.planes import Pixels, Planes
from videohe.settings import Settings

_AHEAD_SECONDS = 0.3
_AHEAD_PIXELS = 20 * 1920 * 1080  # bounds the memory held, whatever the size
_AHEAD_FRAMES = 40  # and whatever the timestamps say


class Enhancer:
    """Enhances the frames of one video, in order, from the past alone. One thread at a time."""

    def __init__(self, settings: Settings | None = None) -> None:
        if not isinstance(settings, Settings | None):
            raise UsageError(f"settings must be a videohe.Settings, not {settings!r}")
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
        self._process_array(packed_rgb(frame), _time_of(frame, time), packed_rgb(result), order)
        return result

    def _process_array(
        self, image: Pixels, time: float | None, out: Pixels | None, order: str
    ) -> Pixels:
        def step(before: Planes, after: Planes) -> None:
            self._sequence.render(self._sequence.read(before, time), after)

        return self._arrays.run(step, image, out, order)


def equalize(image: Pixels, method: str = "auto", *, order: str = "rgb") -> Pixels:
    """Return a still enhanced from its exact histogram, as the method's paper defines it.

    Args:
        image: A full-range uint8 or uint16 array: HxW, or HxWx3/4.
        method: `NAME` or `NAME:key=value,...`.
        order: `rgb`, or `bgr` for OpenCV's arrays.
    """
    return _equalize(image, method, order)[0]


def _equalize(image: Pixels, method: str, order: str) -> tuple[Pixels, Analysis]:
    """As `equalize`, and say what was done."""
    chosen, _ = choose_method(method)
    if chosen.scope == "lightness" and checked(image).ndim == 3 and image.itemsize == 1:
        # Rounding to 8-bit YCbCr would move the valleys of the histogram of lightness.
        deep, analysis = _equalize(image * np.uint16(257), method, order)
        return np.rint(deep / np.float32(257)).astype(np.uint8), analysis
    saturation = 1 if chosen.is_auto else 0  # the papers leave chroma alone
    settings = Settings(method=method, smoothing=0, saturation=saturation)

    def step(before: Planes, after: Planes) -> Analysis:
        engine = Engine(settings, before.coding, exact=True)
        return engine.render(engine.read(before, 0), before, after)

    return _run_once(step, image, order)


def enhance_image(image: Pixels, settings: Settings) -> tuple[Pixels, Analysis]:
    """Enhance one image alone. A paper's method with no other setting is exactly the paper's."""
    plain = Settings(method=settings.method, smoothing=settings.smoothing)
    if settings != plain or choose_method(settings.method)[0].is_auto:
        return enhance_array(PictureSequence(settings), image, 0)
    return _equalize(image, settings.method, "rgb")


def enhance_array(sequence: PictureSequence, image: Pixels, time: float) -> tuple[Pixels, Analysis]:
    """Enhance the sequence's next picture, which is grey or RGB."""
    return _run_once(lambda old, new: sequence.render(sequence.read(old, time), new), image, "rgb")


def _run_once(
    step: Callable[[Planes, Planes], Analysis], image: Pixels, order: str
) -> tuple[Pixels, Analysis]:
    analyses = []
    result = ArrayAdapter().run(lambda *planes: analyses.append(step(*planes)), image, None, order)
    return result, analyses[0]


def enhance_frame(
    sequence: PictureSequence, frame: av.VideoFrame, time: float | None = None
) -> tuple[av.VideoFrame, Analysis]:
    """Enhance the sequence's next frame, which is planar, at once."""
    return _render(sequence, frame, _read(sequence, frame, time))


def enhance_ahead(
    frames: Iterable[av.VideoFrame], settings: Settings, *, look_ahead: bool = True
) -> Iterator[tuple[av.VideoFrame, Analysis]]:
    """Enhance planar frames, each with the knowledge of the few that follow it."""
    sequence = PictureSequence(settings)
    seconds = min(_AHEAD_SECONDS, settings.smoothing) if look_ahead else 0
    held: deque[tuple[av.VideoFrame, Pending]] = deque()

    def release() -> tuple[av.VideoFrame, Analysis]:
        frame, pending = held.popleft()
        until = pending.reading.time + seconds
        return _render(sequence, frame, pending, [p for _, p in held if p.reading.time <= until])

    for frame in frames:
        held.append((frame, newest := _read(sequence, frame)))
        most = min(_AHEAD_PIXELS // (frame.width * frame.height), _AHEAD_FRAMES)
        while held and (
            len(held) > most or newest.reading.time - held[0][1].reading.time >= seconds
        ):
            yield release()
    while held:
        yield release()


def _read(sequence: PictureSequence, frame: av.VideoFrame, time: float | None = None) -> Pending:
    return sequence.read(planes_of(frame), _time_of(frame, time))


def _time_of(frame: av.VideoFrame, given: float | None) -> float | None:
    return frame.time if given is None and frame.pts is not None and frame.time_base else given


def _render(
    sequence: PictureSequence,
    frame: av.VideoFrame,
    pending: Pending,
    ahead: Iterable[Pending] = (),
) -> tuple[av.VideoFrame, Analysis]:
    result = blank_like(frame)
    rotation = frame.rotation if sequence.settings.split else 0
    return result, sequence.render(pending, planes_of(result), ahead, rotation)
