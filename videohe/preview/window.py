"""The program that owns the window: it shows pixels, and reports keys and the mouse.

It is a process of its own because `imshow` hangs once PyAV is loaded, and aborts the process
where there is no display. So it imports nothing of the package.

Its arguments are the memory in which BGR pictures are shared, as a file descriptor or a name on
Windows, and its size. Each line on stdin is the `[width, height]` of a picture to show; each line
on stdout is an event, `[kind, value]`.
"""

import json
import mmap
import sys
from queue import Empty, SimpleQueue
from threading import Thread

import cv2
import numpy as np

_NAME = "videohe"
_IDLE = 0.01  # seconds between looks at the keyboard while no picture comes

_Size = list[int] | None  # None is the end


def main(memory: str, length: str) -> None:
    if sys.platform == "win32":
        pixels = mmap.mmap(-1, int(length), tagname=memory)
    else:
        pixels = mmap.mmap(int(memory), int(length))
    sizes: SimpleQueue[_Size] = SimpleQueue()
    Thread(target=_listen, args=(sizes,), daemon=True).start()
    if size := sizes.get():
        _open(*size)
        sizes.put(size)
        _show(pixels, sizes)


def _listen(sizes: SimpleQueue[_Size]) -> None:
    # Not sys.stdin, whose lock a waiting thread would hold while Python shuts down.
    with open(0, "rb", buffering=0, closefd=False) as lines:
        for line in lines:
            sizes.put(json.loads(line))
    sizes.put(None)


def _open(width: int, height: int) -> None:
    cv2.setNumThreads(0)
    cv2.namedWindow(_NAME, cv2.WINDOW_NORMAL | cv2.WINDOW_FREERATIO | cv2.WINDOW_GUI_NORMAL)
    cv2.resizeWindow(_NAME, width, height)
    cv2.setMouseCallback(_NAME, _on_mouse)


def _show(pixels: mmap.mmap, sizes: SimpleQueue[_Size]) -> None:
    """Return when the window or stdin is closed."""
    window_size, was_open = None, False
    while (size := _next(sizes)) is not None:
        if size:
            cv2.imshow(_NAME, np.ndarray((size[1], size[0], 3), np.uint8, pixels))
        if (key := cv2.waitKeyEx(1)) >= 0:  # which also paints
            _tell("key", key)
        if size:
            _tell("shown")
        if _is_open():
            was_open = True
        elif was_open:  # some of OpenCV's backends never say yes
            return
        if (now := cv2.getWindowImageRect(_NAME)[2:]) != window_size:
            _tell("resize", window_size := now)


def _next(sizes: SimpleQueue[_Size]) -> _Size:
    try:
        return sizes.get(timeout=_IDLE)
    except Empty:
        return []


def _is_open() -> bool:
    try:
        is_visible = cv2.getWindowProperty(_NAME, cv2.WND_PROP_VISIBLE) >= 1
    except cv2.error:
        return False
    # On macOS the window has no close button, and is invisible while it is minimised or hidden.
    return is_visible or sys.platform == "darwin"


def _on_mouse(event: int, x: int, y: int, flags: int, extra: object) -> None:
    if event == cv2.EVENT_LBUTTONDOWN or flags & cv2.EVENT_FLAG_LBUTTON:
        _tell("drag", x)


def _tell(kind: str, value: object = None) -> None:
    print(json.dumps([kind, value]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
