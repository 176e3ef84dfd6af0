"""Frames with the fault that a mode or a stage is for, since those leave other frames alone."""

from collections.abc import Sequence
from typing import NamedTuple

import av
import numpy as np

from videohe.matrices import BT2020
from videohe.media.frames import blank_like, planes_of
from videohe.planes import PQ


class Fault(NamedTuple):
    gain: float = 1.0
    offsets: tuple[int, int, int] = (0, 0, 0)  # then added to Y, Cb and Cr, in 8-bit codes
    noise: float = 0.0  # its deviation, in the same codes
    blur: int = 1  # the picture is scaled down by this factor, and up again


FAULTS = {
    "dark": Fault(gain=0.15),
    "dim": Fault(gain=0.45),
    "foggy": Fault(0.4, (100, 0, 0)),
    "blue-green": Fault(0.6, (35, 12, -35)),
    "noisy": Fault(noise=6),
    "dark, noisy": Fault(gain=0.15, noise=2),
    "soft": Fault(blur=3),
}
FAULT_OF_MODE = {
    "night": "dark, noisy",
    "fog": "foggy",
    "underwater": "blue-green",
    "webcam": "dim",
    "restore": "dark, noisy",
}


def with_fault(frames: Sequence[av.VideoFrame], name: str) -> Sequence[av.VideoFrame]:
    """Take 8-bit frames. Under the name "whole" they stay as they are."""
    if name == "whole":
        return frames
    if name == "PQ":
        return [_as_pq(frame) for frame in frames]
    random = np.random.default_rng(0)
    return [_spoiled(frame, FAULTS[name], random) for frame in frames]


def _as_pq(frame: av.VideoFrame) -> av.VideoFrame:
    """Any picture will do for timing, so its codes are only given ten bits and HDR's tags."""
    deep = frame.reformat(format="yuv420p10le")
    deep.color_trc, deep.color_primaries, deep.colorspace = PQ, BT2020, BT2020
    return deep


def _spoiled(frame: av.VideoFrame, fault: Fault, random: np.random.Generator) -> av.VideoFrame:
    width, height = frame.width, frame.height
    frame = frame.reformat(width // fault.blur, height // fault.blur).reformat(width, height)
    result = blank_like(frame)
    before, after = planes_of(frame), planes_of(result)
    planes = (before.luma, *before.chroma), (after.luma, *after.chroma)
    for old, new, zero, offset in zip(
        *planes, (before.coding.black, 128, 128), fault.offsets, strict=True
    ):
        codes = (old - np.float32(zero)) * fault.gain + (zero + offset)
        if fault.noise:
            codes += fault.noise * random.standard_normal(old.shape, np.float32)
        new[...] = np.rint(codes).clip(0, 255)
    return result
