"""SIGTERM winds a command up, as Ctrl-C does."""

import os
from threading import Timer
from traceback import walk_stack
from types import FrameType

_LATER = 0.02  # seconds


def interrupt(number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, but not inside an import: compiled modules swallow it there."""
    if not any("importlib._bootstrap" in f.f_code.co_filename for f, _ in walk_stack(frame)):
        raise KeyboardInterrupt
    again = Timer(_LATER, os.kill, (os.getpid(), number))
    again.daemon = True
    again.start()
