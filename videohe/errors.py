"""The failures that users are meant to see. Each message is one line that names the cause."""

import unicodedata


class VideoHEError(Exception):
    """An expected failure. The command prints it and exits with status 1."""


class UsageError(VideoHEError, ValueError):
    """A setting or argument that cannot be right. The command exits with status 2."""


def one_line(error: BaseException) -> str:
    if isinstance(error, VideoHEError):
        return str(error)
    return " ".join(f"{type(error).__name__}: {error}".split())


def only_printable(text: str) -> str:
    """Drop what a file's own text could use to break a message's line, or to reverse it."""
    return "".join(filter(_is_part_of_text, text))


def _is_part_of_text(character: str) -> bool:
    """`isprintable` alone refuses much that names hold, in Japanese, Persian and emoji."""
    return (
        character.isprintable()
        or unicodedata.category(character) in ("Zs", "Cn")  # a space, or newer than this Python
        or character in "\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}\N{WORD JOINER}"
        or "\N{TAG SPACE}" <= character <= "\N{CANCEL TAG}"  # which spell some flags
    )
