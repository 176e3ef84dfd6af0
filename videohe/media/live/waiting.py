"""Waits that end: at Ctrl-C, which on Windows does not interrupt a lock, or at a deadline."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from threading import Condition, Thread
from typing import TypeVar

Result = TypeVar("Result")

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


def within(timeout: float, call: Callable[[], Result]) -> Result:
    """Make a call that may never return. At the time-out, leave it and raise `TimeoutError`."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future.result(timeout)
