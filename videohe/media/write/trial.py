"""Meets a bitrate on a clip that is too short for the encoder's own rate control."""

import io
import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import av

from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.plan import VideoPlan

# These begin at their worst quality, and take seconds to find the rate.
_SLOW_TO_SETTLE = ("libvpx-vp9", "libsvtav1")
_SHORT = 10  # seconds
_TRIALS = 5
_NEAR = 0.08
_CRFS = (1, 63)
_STEPS = 16  # of their CRF, by which the size changes about e times


def needs_trials(plan: VideoPlan) -> bool:
    is_short = plan.seconds is not None and plan.seconds <= _SHORT
    return bool(plan.encoding.bitrate) and plan.encoder in _SLOW_TO_SETTLE and is_short


def fit_by_trials(
    plan: VideoPlan, frames: Callable[[], Iterable[av.VideoFrame]], threads: int
) -> VideoPlan:
    """Return the plan with the constant quality that comes nearest to its bitrate."""
    assert plan.encoding.bitrate
    assert plan.seconds
    wanted = plan.encoding.bitrate * plan.seconds / 8
    misses: dict[int, float] = {}  # by CRF, the logarithm of the size over the wanted one

    def at(crf: int) -> VideoPlan:
        return replace(plan, encoding=replace(plan.encoding, bitrate=None, crf=crf))

    crf = 32
    while crf not in misses and len(misses) < _TRIALS:
        misses[crf] = math.log(max(_size(at(crf), frames(), threads), 1) / wanted)
        if abs(misses[crf]) > _NEAR:
            crf = _next_crf(misses)
    return at(min(misses, key=lambda crf: abs(misses[crf])))


def _next_crf(misses: dict[int, float]) -> int:
    """Go between the nearest trials on either side, or else on from the nearest."""
    large = max((crf for crf in misses if misses[crf] > 0), default=None)
    small = min((crf for crf in misses if misses[crf] < 0), default=None)
    if large is not None and small is not None:
        crf = round(large + (small - large) * misses[large] / (misses[large] - misses[small]))
        return min(max(crf, large + 1), small - 1) if small - large > 1 else large
    nearest = min(misses, key=lambda crf: abs(misses[crf]))
    return min(max(round(nearest + _STEPS * misses[nearest]), _CRFS[0]), _CRFS[1])


def _size(plan: VideoPlan, frames: Iterable[av.VideoFrame], threads: int) -> int:
    with av.open(io.BytesIO(), "w", "null") as nowhere:
        encoder = VideoEncoder(nowhere, plan, threads)
        size = sum(packet.size for frame in frames for packet in encoder.encode(frame))
        return size + sum(packet.size for packet in encoder.encode(None))
