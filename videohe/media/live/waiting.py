"""Waits that Ctrl-C can end. On Windows, it does not interrupt a wait on a lock."""

import math
import time
from collections.abc import Callable
from threading import Condition, Thread

_SLICE = 0.1  # seconds


def wait_for(changed: Condition, is_done: Callable[[], object], timeout: float | None) -> bool:
    """Do as `Condition.wait_for` does."""
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while not is_done():
        if (left := deadline - time.monotonic()) <= 0:
            return False
        changed.wait(min(left, _SLICE))
    return True


def join(thread: Thread, timeout: float = math.inf) -> None:
    deadline = time.monotonic() + timeout
    while thread.is_alive() and (left := deadline - time.monotonic()) > 0:
        thread.join(min(left, _SLICE))
