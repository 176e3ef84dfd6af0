"""The failures that users are meant to see. Each message is one line that names the cause."""


class VideoHEError(Exception):
    """An expected failure. The command prints it and exits with status 1."""


class UsageError(VideoHEError, ValueError):
    """A setting or argument that cannot be right. The command exits with status 2."""


def one_line(error: BaseException) -> str:
    if isinstance(error, VideoHEError):
        return str(error)
    return " ".join(f"{type(error).__name__}: {error}".split())


def only_printable(text: str) -> str:
    """Drop what a file's own text could use to break a message's line."""
    return "".join(filter(str.isprintable, text))
