"""The window's process on other systems, with a stand-in for OpenCV that acts as it does there."""

import mmap
import os
import tempfile
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.peers import until
from videohe.preview import screen

# It reports each picture's first byte as a key, and is minimised by a picture of 2.
OPENCV = """
import mmap, os, sys, numpy
sys.platform = {platform!r}
if sys.platform == "win32":
    real = mmap.mmap
    mmap.mmap = lambda _, size, tagname: real(os.open({folder!r} + "/" + tagname, os.O_RDWR), size)
WINDOW_NORMAL = WINDOW_FREERATIO = WINDOW_GUI_NORMAL = WND_PROP_VISIBLE = 0
setNumThreads = namedWindow = resizeWindow = setMouseCallback = lambda *_: None
error, keys, shown = RuntimeError, [], [0]
def imshow(name, picture): shown[0] = int(picture[0, 0, 0]); keys.append(shown[0])
def waitKeyEx(delay): return keys.pop() if keys else -1
def getWindowProperty(name, which): return float(shown[0] != 2)
def getWindowImageRect(name): return 0, 0, 16, 16
"""


@pytest.fixture
def run_as(tmp_path, monkeypatch):
    def run(platform):
        (tmp_path / "cv2.py").write_text(OPENCV.format(platform=platform, folder=str(tmp_path)))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        return closing(screen.Screen(lambda stamp, painted: None))

    return run


def show(window, *values):
    """Return the values that reached the window."""
    for value in values:
        canvas = window.canvas(16, 16)
        canvas[:] = value
        window.show(canvas, None)
        until(lambda: window.wait(0.02) or window.closed)
    return [value for kind, value in window.events() if kind == "key"]


@pytest.mark.parametrize(("platform", "shown"), [("darwin", [1, 2, 3]), ("linux", [1, 2])])
def test_an_invisible_window_is_closed_except_on_macos(run_as, platform, shown):
    with run_as(platform) as window:
        assert show(window, 1, 2, 3) == shown


def test_windows_shares_memory_without_a_file(run_as, tmp_path, monkeypatch):
    def named_memory(descriptor, size, tagname):
        assert descriptor == -1
        with (tmp_path / tagname).open("w+b") as file:
            file.truncate(size)
            return mmap.mmap(file.fileno(), size)

    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(screen, "_MEMORY", temporary)
    monkeypatch.setattr(screen, "mmap", SimpleNamespace(mmap=named_memory))
    monkeypatch.setattr(screen.sys, "platform", "win32")
    with run_as("win32") as window:
        assert not list(temporary.iterdir())
        assert show(window, 7) == [7]
