"""`interrupt_main` is Ctrl-C as on Windows: it is noted, but it wakes no wait on a lock."""

import _thread
import gc
import signal
import sys
import time
from contextlib import suppress
from itertools import count
from threading import Event, Thread, Timer

import pytest

from videohe.jobs.prefetch import Prefetcher, interruptibly
from videohe.media.live import feed
from videohe.media.live.waiting import join


def wait_for_a_thread(block, monkeypatch):
    (thread := Thread(target=block)).start()
    join(thread)


def wait_for_a_prefetcher(block, monkeypatch):
    interruptibly(block)


def wait_for_a_feed(block, monkeypatch):
    monkeypatch.setattr(feed, "Capture", lambda *arguments, **options: block())
    monkeypatch.setattr(feed, "_TIMEOUT", 0)
    feed.Feed("-")


@pytest.mark.parametrize("wait", [wait_for_a_thread, wait_for_a_prefetcher, wait_for_a_feed])
def test_ctrl_c_ends_a_wait(wait, monkeypatch):
    release, returned = Event(), Event()

    def block():
        Timer(0.05, _thread.interrupt_main).start()
        release.wait(30)
        returned.set()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            wait(block, monkeypatch)
        assert not returned.is_set()
    finally:
        release.set()
        signal.signal(signal.SIGINT, before)


def interrupt_at(step, call):
    """Raise KeyboardInterrupt where Python may: as a function begins or a built-in one returns."""
    steps = count()

    def interrupt(frame, event, argument):
        if event in ("call", "c_return") and next(steps) == step:
            raise KeyboardInterrupt

    gc.disable()  # or a finalizer could be what is interrupted
    with suppress(KeyboardInterrupt):
        sys.setprofile(interrupt)
        try:
            call()
        finally:
            sys.setprofile(None)
            gc.enable()


def test_ctrl_c_at_any_step_leaves_a_prefetcher_working():
    for step in range(40):
        naps = Prefetcher(map(time.sleep, [0.002] * 3))
        interrupt_at(step, naps.__next__)
        assert len(list(naps)) >= 2
        naps.join()


def test_ctrl_c_at_any_step_leaves_a_feed_working(clip):
    with feed.Feed(str(clip), loop=True) as playing:
        for step in range(40):
            interrupt_at(step, lambda: playing.newer_than(sys.maxsize, timeout=0.002))
            interrupt_at(step, lambda: playing.hold(False))
        assert playing.newer_than(playing.newest.number)
