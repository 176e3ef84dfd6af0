"""Turns an error that nothing expected into one line, and keeps its traceback for `--verbose`."""

import traceback

from videohe.errors import VideoHEError, one_line


class BugError(VideoHEError):
    """A fault of videohe's own.

    Attributes:
        trace: The lines of the traceback, which as text can pass between processes.
    """

    trace: tuple[str, ...] = ()


def explained(error: Exception) -> VideoHEError:
    """Return an error as one that the user can be shown, and that is sure to survive pickling."""
    if isinstance(error, BugError):
        return error
    if isinstance(error, MemoryError):
        return VideoHEError("out of memory")
    if isinstance(error, VideoHEError | OSError):
        return VideoHEError(one_line(error))
    bug = BugError(f"this is a bug in videohe, please report it: {one_line(error)}")
    bug.trace = tuple("".join(traceback.format_exception(error)).splitlines())
    return bug
