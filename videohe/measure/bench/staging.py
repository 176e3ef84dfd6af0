"""Frames with the fault that a mode is for, since a mode leaves other frames alone."""

from collections.abc import Sequence

import av
import numpy as np

from videohe.media.frames import blank_like, planes_of

# A name, the gain on the picture, and what is then added to Y, Cb and Cr, in 8-bit codes.
_DARK = ("dark", 0.15, (0, 0, 0))
FAULTS = {
    "night": _DARK,
    "fog": ("foggy", 0.4, (100, 0, 0)),
    "underwater": ("blue-green", 0.6, (35, 12, -35)),
    "webcam": ("dim", 0.45, (0, 0, 0)),
    "restore": _DARK,
}


def staged(frames: Sequence[av.VideoFrame], mode: str) -> tuple[str, Sequence[av.VideoFrame]]:
    """Return a word for the frames, and the frames, which are 8-bit."""
    if mode not in FAULTS:
        return "whole", frames
    name, gain, offsets = FAULTS[mode]
    return name, [_with_fault(frame, gain, offsets) for frame in frames]


def _with_fault(frame: av.VideoFrame, gain: float, offsets: Sequence[int]) -> av.VideoFrame:
    result = blank_like(frame)
    before, after = planes_of(frame), planes_of(result)
    zeros = before.coding.black, 128, 128
    for old, new, zero, offset in zip(
        (before.luma, *before.chroma), (after.luma, *after.chroma), zeros, offsets, strict=True
    ):
        new[...] = np.rint((np.arange(256) - zero) * gain + zero + offset).astype(np.uint8)[old]
    return result
