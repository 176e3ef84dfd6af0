"""Writes under a temporary name, so that only a whole file ever has the final one."""

import hashlib
import itertools
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from videohe.errors import UsageError, VideoHEError
from videohe.media.compat import reason
from videohe.media.stills.formats import AVIF, BMP, HEIC, Format

_LONGEST_NAME = 255


class OutputExistsError(VideoHEError):
    """The output is there already, and may not be replaced."""


def default_output(source: Path, suffix: str | None = None) -> Path:
    """Return NAME.enhanced.EXT beside the source."""
    return _marked(source, "enhanced", suffix)


def still_output(source: Path, kind: Format) -> Path:
    """Return the default output in this format. IMG.HEIC leaves IMG.JPG's name to that file."""
    own, suffix = source.suffix.lower(), kind.suffixes[0]
    if own in kind.suffixes:
        return default_output(source)
    twins = (source.with_suffix(each) for each in (suffix, suffix.upper()))
    if own in HEIC.suffixes + AVIF.suffixes + BMP.suffixes and any(map(os.path.lexists, twins)):
        return default_output(source.with_name(source.name + suffix))
    return default_output(source, suffix)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise VideoHEError(f"cannot write in {path}: {reason(error)}") from None


def _marked(path: Path, mark: str, suffix: str | None = None) -> Path:
    """Return NAME.MARK.EXT. A NAME that is then too long is cut, and kept distinct by a hash."""
    stem, ending = path.stem, f".{mark}{suffix or path.suffix}"
    if _length_of(stem + ending) > _LONGEST_NAME:
        ending = f"~{hashlib.sha256(os.fsencode(stem)).hexdigest()[:8]}{ending}"
        while stem and _length_of(stem + ending) > _LONGEST_NAME:
            stem = stem[:-1]
    return path.with_name(stem + ending)


def _length_of(name: str) -> int:
    """The file systems of Windows and macOS count a name in UTF-16, and the others in bytes."""
    if sys.platform in ("win32", "darwin"):
        return len(name.encode("utf-16-le", "surrogatepass")) // 2
    return len(os.fsencode(name))


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):  # a network drive may not offer it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


class PendingFile:
    """A hidden file beside `path`, which is removed on leaving the block unless published.

    ```
    with PendingFile(path, source=source, overwrite=False) as pending:
        pending.temporary.write_bytes(data)
        pending.publish()
    ```
    """

    def __init__(
        self,
        path: Path,
        *,
        source: Path | None = None,
        overwrite: bool = False,
        within: Path | None = None,
    ) -> None:
        """`within` is another folder for the hidden file, on the same file system."""
        self.path, self._source, self._overwrite = path, source, overwrite
        self.temporary = (within or path.parent) / f".videohe-{os.urandom(6).hex()}.tmp"
        self._dates: tuple[int, int] | None = None  # of access and modification, in nanoseconds

    def __enter__(self) -> Self:
        self.check()
        with self.explaining(), ExitStack() as if_interrupted:
            if_interrupted.push(self)
            self.temporary.touch(exist_ok=False)
            if_interrupted.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        with suppress(OSError):
            self.temporary.unlink()

    def check(self) -> None:
        """Refuse a name that may not be written."""
        with self.explaining():
            self._check()

    def take_date(self, source: Path | None) -> None:
        """Have it published with this file's date, by which galleries and editors sort."""
        if source:
            with suppress(OSError):
                status = source.stat()
                self._dates = status.st_atime_ns, status.st_mtime_ns

    def save(self, data: bytes, dated_like: Path | None) -> None:
        """Write the whole file at once, and publish it."""
        with self.explaining():
            self.temporary.write_bytes(data)
        self.take_date(dated_like)
        self.publish()

    def publish(self) -> None:
        if self._dates:
            with suppress(OSError):  # some file systems do not let it be set
                os.utime(self.temporary, ns=self._dates)
        with self.explaining():
            self._sync()
            if self._overwrite:
                self._replace()
            elif not self._claim(self.path):
                raise self._exists()

    def publish_partial(self) -> Path:
        """Keep unfinished work as NAME.partial.EXT, or under the next such name that is free."""
        with self.explaining():
            self._sync()
            numbered = (f"{n}.partial" for n in itertools.count(2))
            return self._claim_free(itertools.chain(["partial"], numbered))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the system's errors into one line about this output."""
        try:
            yield
        except OSError as error:
            raise VideoHEError(f"cannot write {self.path}: {reason(error)}") from None

    def _check(self) -> None:
        if "\0" in str(self.path):
            raise UsageError(f"{str(self.path)!r} is not a file name")
        try:
            self.path.lstat()
        except FileNotFoundError:
            return
        source = self._source  # which, as a sequence's pattern, is no file
        if source and source.exists() and self.path.exists() and self.path.samefile(source):
            raise UsageError(f"{self.path} is the input; choose another output")
        if self.path.exists() and not self.path.is_file():
            raise UsageError(f"{self.path} is not a regular file")
        if not self._overwrite:
            raise self._exists()

    def _exists(self) -> OutputExistsError:
        return OutputExistsError(f"{self.path} already exists; use --overwrite to replace it")

    def _sync(self) -> None:
        with self.temporary.open("rb+") as file:
            _flush_to_disk(file.fileno())

    def _replace(self) -> None:
        """Windows cannot replace a file that is open, as in a player. The work is kept anyway."""
        try:
            self.temporary.replace(self.path)
        except OSError as error:
            if not self.temporary.stat().st_size:  # a recording, which has yet to begin
                raise
            kept = self._claim_free(map(str, itertools.count(2)))
            raise VideoHEError(
                f"cannot replace {self.path}: {reason(error)}; the result is in {kept}"
            ) from None

    def _claim_free(self, marks: Iterable[str]) -> Path:
        """Give the file the first name of the form NAME.MARK.EXT that is free."""
        paths = (_marked(self.path, mark) for mark in marks)
        return next(filter(self._claim, paths))

    def _claim(self, path: Path) -> bool:
        """Give the file this name unless something has it, even since a moment ago."""
        try:
            path.hardlink_to(self.temporary)
        except FileExistsError:
            return False
        except OSError:  # a file system without links
            if os.path.lexists(path):
                return False
            self.temporary.rename(path)
        return True
