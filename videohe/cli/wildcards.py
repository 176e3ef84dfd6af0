"""Expands `*` and `?` on Windows, whose shells leave that to each program."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from videohe.jobs.batch.system_folders import is_hidden


def expand_arguments(arguments: Iterable[str]) -> list[str]:
    """Typer's own expansion also acts on `[`, `$` and `%`, which are common in file names."""
    return [name for argument in arguments for name in _expand(argument)]


def _expand(argument: str) -> list[str]:
    if os.path.lexists(argument):
        return [argument]
    if Path(argument).parts[:1] == ("~",):
        argument = os.path.expanduser(argument)  # noqa: PTH111 (Path would drop a final slash)
    if "*" not in argument and "?" not in argument:
        return [argument]
    matches = glob.glob(argument.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    names = sorted(name for name in matches if not is_hidden(Path(name)))
    # A name that begins with a dash would be taken for a flag.
    return [f"./{name}" if name.startswith("-") else name for name in names] or [argument]
