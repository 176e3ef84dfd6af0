"""Messages for the person at the terminal. They go to stderr; stdout is kept for results."""

import sys


def printable(text: str) -> str:
    """Escape what a file name could use to break the line or to drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
