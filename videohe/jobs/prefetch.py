"""Runs an iterator on its own thread, a few items ahead of its reader."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from threading import Event, Thread
from typing import Generic, Self, TypeVar

from videohe.media.live.waiting import Changes, join

Item = TypeVar("Item")

_DEPTH = 2  # enough to ride out uneven frames; each 1080p frame in waiting costs 3 MB
_TIMEOUT = 2.0  # seconds to wait for a thread that may be stuck on a pipe


class Prefetcher(Generic[Item]):
    """Iterates over `items` on a thread of its own. Its exceptions reach its one reader.

    Once `hurry` is set, a thread that goes silent is taken to have ended.
    """

    def __init__(self, items: Iterable[Item], hurry: Event | None = None) -> None:
        self._ready: deque[Item] = deque()
        self._changes = Changes()
        self._ended = False
        self._error: BaseException | None = None
        self._hurry = hurry or Event()
        self._thread = Thread(target=self._run, args=(items,), name="videohe", daemon=True)
        self._thread.start()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Item:
        while not self._can_go_on():
            hurried = self._hurry.is_set()
            if not self._changes.wait_for(self._can_go_on, _TIMEOUT) and hurried:
                break
        if not self._ready:
            raise self._error or StopIteration
        item = self._ready.popleft()
        self._changes.announce()
        return item

    def stop(self) -> None:
        """Ask the thread to end after the item that it is working on."""
        self._ended = True
        self._changes.announce()

    def join(self, may_be_stuck: bool = False) -> None:
        join(self._thread, _TIMEOUT if may_be_stuck else math.inf)

    def _can_go_on(self) -> bool:
        return bool(self._ready) or self._ended

    def _run(self, items: Iterable[Item]) -> None:
        try:
            for item in items:
                self._changes.wait_for(lambda: len(self._ready) < _DEPTH or self._ended)
                if self._ended:
                    return
                self._ready.append(item)
                self._changes.announce()
        except BaseException as error:
            self._error = error
        finally:
            self.stop()


def prefetched(
    items: Iterable[Item], cleanup: ExitStack, hurry: Event | None = None
) -> Prefetcher[Item]:
    """Start a thread that `cleanup` ends. Give `hurry` if it reads what may be a silent pipe."""
    prefetcher = Prefetcher(items, hurry)
    cleanup.callback(prefetcher.join, may_be_stuck=hurry is not None)
    cleanup.callback(prefetcher.stop)
    return prefetcher


def interruptibly(call: Callable[[], Item]) -> Item:
    """Make a call on a thread, since FFmpeg would not let Ctrl-C through while it waits."""
    return next(Prefetcher(call() for _ in range(1)))
