"""Starts the window's process, hands it pictures, and collects its events."""

import json
import mmap
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

from videohe.errors import VideoHEError
from videohe.media.live.waiting import Changes
from videohe.planes import Pixels

LARGEST = (3840, 2160)  # OpenCV stretches the picture in a larger window

_PROGRAM = Path(__file__).with_name("window.py")
_BYTES = 3 * LARGEST[0] * LARGEST[1]
_MEMORY = Path("/dev/shm")
_TIMEOUT = 2.0  # seconds for the window to close
_CAUSES = {  # by what OpenCV prints
    "libGL": "OpenCV needs the system's libGL",
    "ImportError": "OpenCV cannot be loaded",
    "ModuleNotFoundError": "OpenCV is not installed",
    "not implemented": "this OpenCV is built without windows",
    "could not connect to display": "there is no display",
}


class Screen:
    """A window that appears with its first picture.

    Attributes:
        closed: The window is gone.
    """

    def __init__(self, on_shown: Callable[[float, float], None]) -> None:
        """`on_shown` is told, on another thread, each picture's stamp and when it was painted."""
        self.closed = False
        self._on_shown = on_shown
        self._events: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._stamp: float | None = None
        self._is_free, self._changes = True, Changes()
        with ExitStack() as cleanup:
            self._log = cleanup.enter_context(tempfile.TemporaryFile())
            self._pixels, memory = _shared_memory(cleanup)
            self._process = subprocess.Popen(
                [sys.executable, "-P", _PROGRAM, str(memory), str(_BYTES)],
                pass_fds=[memory] if isinstance(memory, int) else [],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                bufsize=0,
                start_new_session=True,  # Ctrl-C is for this process, which then closes it
            )
            self._listener = Thread(target=self._listen, daemon=True)
            self._listener.start()
            self._cleanup = cleanup.pop_all()

    def wait(self, timeout: float) -> bool:
        """Wait until the last picture is painted, and say whether it is."""
        return self._changes.wait_for(lambda: self._is_free, timeout)

    def canvas(self, width: int, height: int) -> Pixels:
        """Return the BGR pixels to draw the next picture on, once the last is painted."""
        return np.ndarray((height, width, 3), np.uint8, self._pixels)

    def show(self, canvas: Pixels, stamp: float | None) -> None:
        assert self._process.stdin
        self._stamp = stamp
        self._is_free = False
        with suppress(OSError):  # `closed` will tell
            self._process.stdin.write(f"{[canvas.shape[1], canvas.shape[0]]}\n".encode())

    def events(self) -> Iterator[tuple[str, Any]]:
        """Yield what has happened: `key`, `drag` or `resize`. Raise if the window failed."""
        while not self._events.empty():
            yield self._events.get()
        if self.closed and self._process.wait():
            raise VideoHEError(
                f"cannot show a window: {self._cause()}; `videohe serve` works in a browser instead"
            )

    def close(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(_TIMEOUT)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._listener.join()
        self._cleanup.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError):  # one of OpenCV's own remarks
                    self._note(*json.loads(line))
        self.closed = True

    def _note(self, kind: str, value: Any) -> None:
        if kind == "shown":
            if self._stamp is not None:
                self._on_shown(self._stamp, time.monotonic())
            self._is_free = True
            self._changes.announce()
        else:
            self._events.put((kind, value))

    def _cause(self) -> str:
        self._log.seek(0)
        log = self._log.read().decode(errors="replace").strip()
        known = (cause for sign, cause in _CAUSES.items() if sign in log)
        last_words = log.rpartition("\n")[2] or f"it ended with status {self._process.returncode}"
        return next(known, last_words)


def _shared_memory(cleanup: ExitStack) -> tuple[mmap.mmap, int | str]:
    """Return memory, and how the window finds it. It has no file that could be left behind."""
    if sys.platform == "win32":
        name = f"videohe-{uuid.uuid4()}"
        return mmap.mmap(-1, _BYTES, tagname=name), name
    folder = _MEMORY if os.access(_MEMORY, os.W_OK) else None
    file = cleanup.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
    file.truncate(_BYTES)
    return mmap.mmap(file.fileno(), _BYTES), file.fileno()
