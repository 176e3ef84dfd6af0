"""Times enhancement alone, frame by frame, in turn with its peers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import av
import numpy as np

from videohe.cores import usable_cores
from videohe.enhancer import Enhancer, equalize
from videohe.measure.bench.results import Group
from videohe.measure.bench.staging import FAULT_OF_MODE, with_fault
from videohe.measure.bench.turns import Contender, on_frames, take_turns, timings_of
from videohe.media.frames import planes_of
from videohe.planes import Pixels
from videohe.settings import MODES, Settings

EQUALIZE_HIST, CLAHE, COPY = "OpenCV equalizeHist", "OpenCV CLAHE", "copy of the plane"
_CAMERA_FORMATS = {"NV12": "nv12", "YUYV": "yuyv422", "P010": "p010le"}
_THOROUGH = 4  # times the seconds, for about as many times the rows


def opencv_trouble() -> str | None:
    try:
        import cv2  # noqa: F401
    except ImportError as error:
        return f"OpenCV is left out: {error}"
    return None


def time_enhancement(
    label: str,
    frames: Sequence[av.VideoFrame],
    candidates: Mapping[str, Settings],
    seconds: float,
    thorough: bool,
) -> Group:
    """Every mode is timed, unless some were chosen. `thorough` adds BGR and cameras' formats."""
    lumas = [planes_of(frame).luma.copy() for frame in frames]
    contenders: dict[str, Contender] = {}
    for name, settings in candidates.items():
        contenders |= _ours(name, settings, frames, lumas)
        contenders |= _camera_formats(name, settings, frames) if thorough else {}
    modes = {}
    if [*candidates] == ["videohe"]:
        modes["videohe, whole frame"] = "standard"
        for mode in [*MODES][1:] if lumas[0].itemsize == 1 else []:
            fault = FAULT_OF_MODE.get(mode, "whole")
            name = f"videohe {mode}, {fault} frame"
            modes[name], contenders[name] = (
                mode,
                on_frames(Settings(mode=mode), with_fault(frames, fault)),
            )
    contenders |= peers_on(lumas)
    contenders |= _on_bgr(candidates, frames) if thorough else {}
    times = take_turns(contenders, len(frames), seconds * (_THOROUGH if thorough else 1))
    reference = EQUALIZE_HIST if EQUALIZE_HIST in times else COPY
    timings = [replace(t, mode=modes.get(t.name)) for t in timings_of(times, reference)]
    return Group("enhancement", label, reference, timings)


def _ours(
    name: str, settings: Settings, frames: Sequence[av.VideoFrame], lumas: Sequence[Pixels]
) -> dict[str, Contender]:
    for_luma, out = Enhancer(settings), np.empty_like(lumas[0])
    contenders: dict[str, Contender] = {
        f"{name}, luma": lambda i: for_luma.process(lumas[i], out=out),
        f"{name}, whole frame": on_frames(settings, frames),
    }
    if out.itemsize > 1:  # an array has 8 or 16 bits, so it would not measure this depth
        del contenders[f"{name}, luma"]
    elif settings.method != "auto":
        contenders[f"{name}, still"] = lambda i: equalize(lumas[i], settings.method)
    return contenders


def _camera_formats(
    name: str, settings: Settings, frames: Sequence[av.VideoFrame]
) -> dict[str, Contender]:
    return {
        f"{name}, {label}": on_frames(settings, [frame.reformat(format=form) for frame in frames])
        for label, form in _CAMERA_FORMATS.items()
    }


def _on_bgr(
    candidates: Mapping[str, Settings], frames: Sequence[av.VideoFrame]
) -> dict[str, Contender]:
    images = [frame.to_ndarray(format="bgr24") for frame in frames]
    out, ycc, luma = np.empty_like(images[0]), np.empty_like(images[0]), images[0][..., 0].copy()

    def ours(settings: Settings) -> Contender:
        enhancer = Enhancer(settings)
        return lambda i: enhancer.process(images[i], out=out, order="bgr")

    def opencv(index: int) -> None:
        import cv2

        cv2.cvtColor(images[index], cv2.COLOR_BGR2YCrCb, ycc)
        cv2.insertChannel(cv2.equalizeHist(cv2.extractChannel(ycc, 0, luma), luma), ycc, 0)
        cv2.cvtColor(ycc, cv2.COLOR_YCrCb2BGR, out)

    contenders = {f"{name}, BGR array": ours(settings) for name, settings in candidates.items()}
    return contenders if opencv_trouble() else contenders | {f"{EQUALIZE_HIST}, BGR array": opencv}


def peers_on(lumas: Sequence[Pixels]) -> dict[str, Contender]:
    out = np.empty_like(lumas[0])
    peers: dict[str, Contender] = {COPY: lambda i: np.copyto(out, lumas[i])}
    if out.itemsize == 1 and opencv_trouble() is None:  # OpenCV knows nothing of 10 bits
        import cv2

        cv2.setNumThreads(usable_cores())
        clahe = cv2.createCLAHE(2.0, (8, 8))
        peers[EQUALIZE_HIST] = lambda i: cv2.equalizeHist(lumas[i], out)
        peers[CLAHE] = lambda i: clahe.apply(lumas[i], out)
    return peers
