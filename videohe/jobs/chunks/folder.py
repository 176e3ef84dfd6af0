"""The hidden folder that keeps a video's finished chunks from one run to the next.

manifest.json   what the chunks were made from, and how
0000.chunk ...  the finished chunks, and with them 0000.csv ... if statistics are wanted
run-TOKEN/      all that is unfinished; a later run removes it, which stops its workers
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import av

from videohe import __version__
from videohe.errors import VideoHEError
from videohe.jobs.chunks.chunk_file import Summary, read_summary
from videohe.jobs.job import Job
from videohe.media.compat import reason
from videohe.media.read.conversion import Conversion
from videohe.media.read.deinterlace import Weave
from videohe.planes import Box

_SAMPLE = 1 << 16  # bytes at each end of the source that go into its fingerprint
_CHANGES = {
    "source": "the source has changed",
    "versions": "videohe or PyAV has another version",
    "settings": "the settings have changed",
}


@dataclass(frozen=True)
class Decisions:
    """What a later run takes over, since it is slow to find or might come out otherwise.

    Attributes:
        threads: Of each encoder. Some state them in the header that all chunks share.
    """

    conversion: Conversion
    threads: int


def folder_beside(file: Path) -> Path:
    digest = hashlib.sha256(os.fsencode(file.name)).hexdigest()
    return file.parent / f".videohe-{digest[:16]}.chunks"


def chunk_path(folder: Path, number: int, suffix: str = ".chunk") -> Path:
    return folder / f"{number:04d}{suffix}"


class ChunkFolder:
    """Open while a run lasts. Afterwards it stays only if it holds finished chunks.

    Attributes:
        scratch: The folder for this run's unfinished files.
        decisions: Those of an earlier run of the same job.
        change: Why the chunks of an earlier run are of no use, if they are not.
    """

    def __init__(self, path: Path, job: Job, output_name: object) -> None:
        self.path, self._output_name = path.absolute(), output_name
        self.scratch = self.path / f"run-{secrets.token_hex(4)}"
        self.decisions: Decisions | None = None
        self.change: str | None = None
        self._manifest, self._identity = self.path / "manifest.json", _identity(job)
        self._source = Path(job.source)

    def __enter__(self) -> Self:
        for earlier in list(self.path.glob("run-*")):
            _remove(earlier)
        with self._explaining():
            self.path.mkdir(exist_ok=True)
            self.scratch.mkdir()
        with suppress(OSError, ValueError, TypeError, KeyError):  # then there is nothing to go by
            saved = json.loads(self._manifest.read_bytes())
            changes = (text for key, text in _CHANGES.items() if saved[key] != self._identity[key])
            self.change = next(changes, None)
            self.decisions = None if self.change else _decisions(saved["decisions"])
        return self

    def __exit__(self, *failure: object) -> None:
        _remove(self.scratch)
        if not self.finished_count() and not any(self.path.glob("run-*")):
            _remove(self.path)

    def begin(self, decisions: Decisions) -> None:
        """Drop the chunks of any other job, and note what those to come are made from."""
        if decisions != self.decisions:
            self.clear()
            with self._explaining():
                manifest = self._identity | {"decisions": asdict(decisions)}
                self._manifest.write_text(json.dumps(manifest, indent=1), encoding="utf-8")

    def check_source(self) -> None:
        """Refuse to join chunks that may come from different states of the source."""
        if _fingerprint(self._source) != self._identity["source"]:
            self.clear()
            raise VideoHEError(f"{self._source}: it changed while it was being enhanced")

    def finished(self, number: int) -> Summary | None:
        return read_summary(chunk_path(self.path, number))

    def finished_count(self) -> int:
        return len(list(self.path.glob("*.chunk")))

    def clear(self) -> None:
        with self._explaining():
            for file in filter(Path.is_file, list(self.path.iterdir())):
                file.unlink()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise VideoHEError(f"cannot write {self._output_name}: {reason(error)}") from None


def _remove(folder: Path) -> None:
    for _ in range(2):  # a worker may add a file meanwhile
        shutil.rmtree(folder, ignore_errors=True)


def _identity(job: Job) -> dict[str, Any]:
    """Return all that the chunks depend on, as it is once it has been through JSON."""
    assert job.chunking
    settings = {
        "picture": asdict(job.settings),
        "encoding": asdict(job.encoding),
        "excerpt": asdict(job.excerpt),
        "chunk": job.chunking.seconds,
        "size_aim": job.size_aim,
        "stats": bool(job.stats),
    }
    identity = {
        "source": _fingerprint(Path(job.source)),
        "versions": {"videohe": __version__, "av": av.__version__},
        "settings": settings,
    }
    return dict(json.loads(json.dumps(identity, default=str)))


def _fingerprint(source: Path) -> dict[str, object]:
    """The date alone would not do, since videohe itself gives an output the date of its source."""
    try:
        with source.open("rb") as file:
            status, ends = os.fstat(file.fileno()), hashlib.sha256(file.read(_SAMPLE))
            file.seek(max(status.st_size - _SAMPLE, 0))
            ends.update(file.read(_SAMPLE))
    except OSError as error:
        raise VideoHEError(f"{source}: {reason(error)}") from None
    return {"bytes": status.st_size, "modified": status.st_mtime_ns, "ends": ends.hexdigest()}


def _decisions(saved: dict[str, Any]) -> Decisions:
    weave, crop, size = (saved["conversion"][key] for key in ("weave", "crop", "size"))
    conversion = Conversion(weave and Weave(*weave), crop and Box(*crop), size and tuple(size))
    return Decisions(conversion, saved["threads"])
