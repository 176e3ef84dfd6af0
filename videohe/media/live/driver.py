"""This system's camera driver in FFmpeg, which tells much only to FFmpeg's log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import av
from av.container import InputContainer

from videohe.media.live.waiting import within

Result = TypeVar("Result")

NAME = {"darwin": "avfoundation", "win32": "dshow"}.get(sys.platform, "v4l2")


def open_device(device: str, options: dict[str, str], timeout: float) -> InputContainer:
    return av.open(device, "r", NAME, container_options=options, timeout=timeout)


def bounded(timeout: float, call: Callable[[], Result]) -> Result:
    """AVFoundation waits for a frame for ever. The others can be told not to block."""
    return within(timeout, call) if NAME == "avfoundation" else call()


def listing(device: str, options: dict[str, str], timeout: float) -> str:
    """Return what the driver logs for options that make it list something and fail."""
    with captured_log() as text, suppress(av.FFmpegError, TimeoutError):
        bounded(timeout, lambda: open_device(device, options, timeout).close())
    return text()


@contextmanager
def captured_log() -> Iterator[Callable[[], str]]:
    level, skips = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.INFO)
    av.logging.set_skip_repeated(False)  # or a second attempt's complaint would be lost
    try:
        with av.logging.Capture(local=False) as lines:
            yield lambda: "".join(line for *_, line in lines)
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips)
