"""One file's work, as a value that can be sent to another process."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from videohe.choices import wrong
from videohe.encoding import Encoding
from videohe.jobs.outputs import PendingFile
from videohe.media.limits import DEFAULT, Limits
from videohe.media.read.opening import PIPE, Location
from videohe.media.read.source import WHOLE, Excerpt
from videohe.settings import Settings


@dataclass(frozen=True)
class Job:
    """The arguments of `videohe.enhance`, and what only the package itself sets."""

    source: Location
    output: Location | None = None
    settings: Settings = field(default_factory=Settings)
    encoding: Encoding = field(default_factory=Encoding)
    overwrite: bool = False
    excerpt: Excerpt = WHOLE
    stats: Path | None = None
    fps: float | None = None  # of an image sequence
    size_aim: float = 1.0  # scales the bitrate for `max_size`, after an attempt that overshot
    limits: Limits = DEFAULT
    silent: bool = False  # warnings go only into the report, for whoever sent the job to tell

    @property
    def source_file(self) -> Path | None:
        return None if self.source == PIPE else self.source

    def reserve(self, path: Path) -> PendingFile:
        """Return one of the job's outputs, which may never be its source."""
        return PendingFile(path, source=self.source_file, overwrite=self.overwrite)


def locate(what: str, name: object) -> Location:
    """Only the string `-` means a pipe; `./-` is a file."""
    text = os.fspath(name) if isinstance(name, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise wrong(what, "a file name", name)
    return PIPE if name == PIPE else Path(text)


def is_spelt_as_folder(name: object) -> bool:
    return isinstance(name, str) and name.endswith(("/", os.sep))
