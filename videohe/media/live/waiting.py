"""Waits that end: at Ctrl-C, which on Windows does not interrupt a lock, or at a deadline."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TypeVar

Result = TypeVar("Result")

_SLICE = 0.1  # seconds


class Changes:
    """Wakes threads that wait for something. Ctrl-C may come at any step of it.

    A `Condition`, and so an `Event`, takes and releases its lock in Python. An interruption between
    two of those steps turns into a RuntimeError, or leaves the other threads waiting for ever.
    """

    def __init__(self) -> None:
        self._waiting: set[SimpleQueue[None]] = set()

    def announce(self) -> None:
        """Call it after the change."""
        for bell in self._waiting.copy():
            bell.put(None)

    def wait_for(self, is_done: Callable[[], object], timeout: float | None = None) -> bool:
        """Return False at the time-out. No lock is held, so `is_done` must need none."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        bell: SimpleQueue[None] = SimpleQueue()
        try:
            self._waiting.add(bell)
            while not is_done():
                if (left := deadline - time.monotonic()) <= 0:
                    return False
                with suppress(Empty):
                    bell.get(timeout=min(left, _SLICE))
            return True
        finally:
            self._waiting.discard(bell)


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
