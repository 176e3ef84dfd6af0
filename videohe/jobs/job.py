"""One file's work, as a value that can be sent to another process."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from videohe.encoding import Encoding
from videohe.media.limits import DEFAULT, Limits
from videohe.media.opening import PIPE, Location
from videohe.media.source import WHOLE, Excerpt
from videohe.settings import Settings


@dataclass(frozen=True)
class Job:
    """The arguments of `videohe.enhance`, and the limits that only the package itself sets."""

    source: Location
    output: Location | None = None
    settings: Settings = field(default_factory=Settings)
    encoding: Encoding = field(default_factory=Encoding)
    overwrite: bool = False
    excerpt: Excerpt = WHOLE
    stats: Path | None = None
    limits: Limits = DEFAULT

    @property
    def source_file(self) -> Path | None:
        return None if self.source == PIPE else self.source


def locate(name: str | os.PathLike[str]) -> Location:
    """Only the string `-` means a pipe; `./-` is a file."""
    return PIPE if name == PIPE else Path(name)
