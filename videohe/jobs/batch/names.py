"""The names of a batch's outputs. An extension can depend on what the source holds."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from tempfile import NamedTemporaryFile
from threading import Event

import av

from videohe.errors import UsageError, VideoHEError
from videohe.jobs.batch.inputs import Entry
from videohe.jobs.destination import choose_output
from videohe.jobs.job import Job
from videohe.jobs.outputs import default_output, still_output
from videohe.media.read.source import Source
from videohe.media.stills.formats import FORMATS, STILL_SUFFIXES, is_still
from videohe.media.write.containers import CONTAINERS


def obvious_output(entry: Entry, job: Job) -> Path | None:
    """Return the output if it is there already under the source's own extension."""
    path = _output(entry)
    may_differ = job.encoding.lossless or job.encoding.codec
    return path if not may_differ and os.path.isfile(path) else None


def existing_output(entry: Entry, job: Job) -> Path | None:
    """Return the output if it is there already. The source is opened only if it could be."""
    source = entry.source
    if is_still(source):
        names = [still_output(source, kind).name for kind in FORMATS]
    else:
        names = [default_output(source, suffix).name for suffix in (source.suffix, *CONTAINERS)]
    if not any(os.path.isfile(entry.folder / name) for name in names):
        return None
    path = _planned_output(entry, job)
    return path if os.path.isfile(path) else None


def refuse_collisions(entries: Iterable[Entry], job: Job) -> None:
    """Refuse two inputs that would land on one name. Only namesakes are opened to find out."""
    readable = (entry for entry in entries if not entry.trouble)
    for namesakes in _groups(readable, _family):
        outputs = {entry: _planned_output(entry, job) for entry in namesakes}
        for first, second in combinations(namesakes, 2):
            if _is_one_name(outputs[first], outputs[second]):
                raise UsageError(
                    f"{first.source} and {second.source} would both become {outputs[first]}"
                )


def _output(entry: Entry) -> Path:
    return entry.folder / default_output(entry.source).name


def _planned_output(entry: Entry, job: Job) -> Path:
    with suppress(VideoHEError, av.FFmpegError):  # the job will say what is wrong
        return entry.folder / _planned_name(replace(job, source=entry.source, output=None))
    return _output(entry)


def _planned_name(job: Job) -> str:
    if is_still(Path(job.source)):
        from videohe.jobs.still import planned_still  # a video need not wait for Pillow

        return Path(planned_still(job)).name
    with closing(Source.open(job.source, job.limits, job.excerpt, Event())) as source:
        return Path(choose_output(job, source, lambda _: None)[0]).name


def _groups(entries: Iterable[Entry], key: Callable[[Entry], Hashable]) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return [group for group in groups.values() if len(group) > 1]


def _family(entry: Entry) -> Hashable:
    stem = Path(os.path.realpath(entry.folder), entry.source.stem)
    return _folded(stem), entry.source.suffix.lower() in STILL_SUFFIXES


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()


def _is_one_name(*paths: Path) -> bool:
    first, second = (Path(os.path.realpath(path.parent), path.name) for path in paths)
    return first == second or (_folded(first) == _folded(second) and ignores_case(first))


def ignores_case(path: Path) -> bool:
    """Try the file system that `path` would be on."""
    folder = next(filter(os.path.isdir, path.parents))
    with suppress(OSError), NamedTemporaryFile(prefix=".videohe-", dir=folder) as trial:
        return (folder / Path(trial.name).name.upper()).exists()
    return False
