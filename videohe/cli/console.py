"""Messages for the person at the terminal. They go to stderr; stdout is kept for results."""

import sys

from videohe.media.urls import redact


def printable(text: str) -> str:
    """Hide the secrets of a URL, and escape what could break the line or drive the terminal."""
    text = redact(text)
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
