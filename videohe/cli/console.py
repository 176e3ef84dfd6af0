"""Messages for the person at the terminal. They go to stderr; stdout is kept for results."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from videohe.jobs.report import NOTICE
from videohe.media.urls import redact


def prepare_streams() -> None:
    """Let any file name be printed, whatever the encoding of stdout and stderr."""
    # When they are redirected, Windows gives them its ANSI code page, which lacks most scripts.
    wants_utf8 = os.name == "nt" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if wants_utf8 else None, errors="backslashreplace")


def printable(text: str) -> str:
    """Escape what a file name could use to break the line or to drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def complain(cause: object, label: str = "videohe") -> None:
    """Say what is wrong. That may quote what the user typed, so a URL's secrets are hidden."""
    say(redact(f"{label}: {cause}"))


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage())


@contextmanager
def showing_log(verbose: bool, quiet: bool = False) -> Iterator[None]:
    """Print the package's warnings as they come, and with `verbose` its decisions too."""
    log, handler = logging.getLogger("videohe"), _Lines()
    level = log.level
    log.setLevel(logging.INFO if verbose else logging.WARNING if quiet else NOTICE)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
