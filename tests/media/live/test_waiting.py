"""`interrupt_main` is Ctrl-C as on Windows: it is noted, but it wakes no wait on a lock."""

import _thread
import signal
from threading import Event, Thread, Timer

import pytest

from videohe.jobs.prefetch import interruptibly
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
