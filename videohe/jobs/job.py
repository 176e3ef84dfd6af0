"""One file's work, as a value that can be sent to another process."""

import os
from concurrent.futures import Executor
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
class Chunking:
    """How a video is split.

    Attributes:
        seconds: About how long each chunk is.
        folder: Keeps the finished chunks. By default it is a hidden one beside the output.
        is_asked_for: The user chose it, and so is told when it cannot be done or starts again.
    """

    seconds: float
    folder: Path | None = None
    is_asked_for: bool = True


@dataclass(frozen=True)
class Placement:
    """Where a video's chunks are encoded. Without one, that is in this process, one at a time.

    Attributes:
        executor: By default, processes are started here.
        jobs: How many chunks run at once. By default one a core, or all on an executor.
        takes_all: The executor also plans and joins, which otherwise this process does.
    """

    executor: Executor | None = None
    jobs: int | None = None
    takes_all: bool = False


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
    chunking: Chunking | None = None
    fps: float | None = None  # of an image sequence
    size_aim: float = 1.0  # scales the bitrate for `max_size`, after an attempt that overshot
    limits: Limits = DEFAULT
    silent: bool = False  # warnings go only into the report, for whoever sent the job to tell

    @property
    def source_file(self) -> Path | None:
        return None if self.source == PIPE else self.source

    def reserve(self, path: Path, within: Path | None = None) -> PendingFile:
        """Return one of the job's outputs, which may never be its source."""
        return PendingFile(path, source=self.source_file, overwrite=self.overwrite, within=within)


def locate(what: str, name: object) -> Location:
    """Only the string `-` means a pipe; `./-` is a file."""
    text = os.fspath(name) if isinstance(name, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise wrong(what, "a file name", name)
    return PIPE if name == PIPE else Path(text)


def is_spelt_as_folder(name: object) -> bool:
    return isinstance(name, str) and name.endswith(("/", os.sep))
