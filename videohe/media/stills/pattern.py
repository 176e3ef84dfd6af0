"""The names of an image sequence, such as `frames/%04d.png`."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from videohe.errors import UsageError, VideoHEError
from videohe.media.stills.formats import OTHER_SUFFIXES, STILL_SUFFIXES

_FIELD = re.compile(r"%%|%([0-9]{0,2})d")
_SUFFIXES = STILL_SUFFIXES | OTHER_SUFFIXES


@dataclass(frozen=True)
class Pattern:
    """Only the file's own name holds a number; its folders are taken as they are spelt.

    Attributes:
        path: As it was given.
        before: The name up to the number.
        digits: The least that a number has; zeros make up the rest.
        after: The name from the number on.
    """

    path: Path
    before: str
    digits: int
    after: str

    @classmethod
    def of(cls, path: Path) -> "Pattern | None":
        """Return None for the name of one file."""
        if not is_numbered(path):
            return None
        name, fields = path.name, _fields(path)
        if len(fields) > 1:
            raise UsageError(f"{path}: a sequence has one number; write %% for a percent sign")
        (field,) = fields
        before, after = name[: field.start()], name[field.end() :]
        return cls(path, before.replace("%%", "%"), int(field[1] or 0), after.replace("%%", "%"))

    def __str__(self) -> str:
        return str(self.path)

    def at(self, number: int) -> Path:
        return self.path.with_name(f"{self.before}{number:0{self.digits}d}{self.after}")

    def find(self) -> tuple[dict[int, Path], list[Path]]:
        """Return its files in the order of their numbers, and those that are padded otherwise.

        `%d` takes any padding, as long as no other file has the same number.
        """
        files: dict[int, Path] = {}
        others = []
        for number, _, path in sorted((n, path != self.at(n), path) for n, path in self._scan()):
            if number in files or (self.digits and path != self.at(number)):
                others.append(path)
            else:
                files[number] = path
        return files, others

    def in_any_case(self) -> Path | None:
        """Return the first file that would be one of its own if letter case did not count."""
        return min(self._scan(re.IGNORECASE), default=(0, None))[1]

    def _scan(self, flags: re.RegexFlag = re.NOFLAG) -> list[tuple[int, Path]]:
        folder = self.path.parent
        spelling = re.compile(f"{re.escape(self.before)}([0-9]+){re.escape(self.after)}", flags)
        try:
            matches = map(spelling.fullmatch, os.listdir(folder))  # noqa: PTH208 (names only)
        except OSError as error:
            raise VideoHEError(f"{self}: {error.strerror}") from None
        return [(int(match[1]), folder / match[0]) for match in matches if match]


def is_numbered(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and bool(_fields(path))


def _fields(path: Path) -> list[re.Match[str]]:
    return [field for field in _FIELD.finditer(path.name) if field[0] != "%%"]


def source_pattern(path: Path) -> Pattern | None:
    """A file that really has this name goes before a sequence."""
    return None if os.path.lexists(path) else Pattern.of(path)
