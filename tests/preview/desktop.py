"""A display of the test's own, and a user's eyes and hands on it."""

import ctypes
import os
import subprocess
import time

import numpy as np
from PIL import ImageGrab

from tests.peers import until
from tests.tools import COMMAND, need

_CLIENT_MESSAGE = 33


class Window:
    """`videohe preview` on its own Xvfb. With no window manager, it lies at the top left."""

    def __init__(self, peers, *arguments):
        command = [need("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
        command.append("-r")  # no auto-repeat: on a busy machine, xdotool lets go of a key late
        quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        server = peers.start([*command, "-screen", "0", "1280x800x24"], **quiet)
        self._display = f":{int(server.stdout.readline())}"
        self._environment = {**os.environ, "DISPLAY": self._display, "QT_QPA_PLATFORM": "xcb"}
        command = [*COMMAND, "preview", *map(str, arguments)]
        self.process = peers.start(
            command, env=self._environment, stderr=subprocess.PIPE, text=True
        )
        self.greeting = self.next_line()
        assert "press H for help" in self.greeting

    def find(self):
        self._id = until(lambda: self.do("search", "--onlyvisible", "--name", "^videohe$")).strip()
        until(self._is_painted)
        self.do("windowfocus", "--sync", self._id)
        return self

    def _is_painted(self):
        """On a busy machine, OpenCV's Qt now and then paints nothing until it is mapped again."""
        for _ in range(20):
            if ImageGrab.grab(xdisplay=self._display).getbbox():
                return True
            time.sleep(0.05)
        self.do("windowunmap", "--sync", self._id, "windowmap", self._id)
        return False

    def do(self, *words):
        command = [need("xdotool"), *map(str, words)]
        return subprocess.run(command, env=self._environment, capture_output=True, text=True).stdout

    def press(self, key):
        self.do("key", key)

    def drag(self, start, end):
        self.do("mousemove", start, 300, "mousedown", 1, "mousemove", end, 300, "mouseup", 1)

    def resize(self, width, height):
        self.do("windowsize", self._id, width, height)

    def shows(self, condition):
        """Wait for an RGB screenshot that meets the condition, and return it."""

        def look():
            assert self.process.poll() is None
            screen = np.asarray(ImageGrab.grab(xdisplay=self._display), np.int16)
            return condition(screen) and [screen]

        return until(look, 30)[0]

    def click_close(self):
        """Send what a window manager sends for the close button."""
        x11 = ctypes.CDLL("libX11.so.6")
        x11.XOpenDisplay.restype = ctypes.c_void_p
        display = ctypes.c_void_p(x11.XOpenDisplay(self._display.encode()))
        kind, wish = (
            x11.XInternAtom(display, n, 0) for n in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
        )
        event = (ctypes.c_long * 24)(_CLIENT_MESSAGE, 0, 0, 0, int(self._id), kind, 32, wish)
        x11.XSendEvent(display, ctypes.c_long(int(self._id)), 0, ctypes.c_long(0), event)
        x11.XCloseDisplay(display)

    def next_line(self):
        return self.process.stderr.readline()

    def ending(self):
        """Return the exit status, and what was said after the last line that was read."""
        said = self.process.stderr.read()
        return self.process.wait(), said
