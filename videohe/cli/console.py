"""Messages for the person at the terminal. They go to stderr; stdout is kept for results."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from videohe.jobs.report import NOTICE
from videohe.media.urls import redact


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
