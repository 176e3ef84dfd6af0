"""Finds the files of a batch, and the folder that each one's output goes in."""

import logging
import os
import stat
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from videohe.errors import UsageError, VideoHEError
from videohe.jobs.batch.system_folders import is_hidden, is_link, is_package
from videohe.jobs.job import is_spelt_as_folder, locate
from videohe.jobs.report import NOTICE
from videohe.media.compat import reason
from videohe.media.read.opening import PIPE
from videohe.media.stills.formats import STILL_SUFFIXES
from videohe.media.stills.pattern import is_numbered
from videohe.media.urls import is_url, redact
from videohe.media.write.containers import CONTAINERS

log = logging.getLogger(__name__)

Name = str | os.PathLike[str]

JOINING = "stills become one video by a pattern, such as frames/%04d.png"

_READ_ONLY = ".divx .dv .f4v .lrv .m2t .mjpeg .mjpg .mod .obu .ogm .ogv .qt .rm .rmvb .tod .wtv"
_MEDIA = {*CONTAINERS, *STILL_SUFFIXES, *_READ_ONLY.split()}
_MOST_KINDS = 8
_PACKAGE = "left out %s: an application's own folder is read only if named, with an output folder"


@dataclass(frozen=True, slots=True)
class Entry:
    """One input. `trouble` says why it cannot be read, if that is known already."""

    source: Path
    folder: Path
    size: int = 0
    trouble: str | None = None


def find_entries(sources: Iterable[Name], output: Name | None) -> list[Entry]:
    """List each file once: in the order given, and by name within a folder."""
    paths = [_as_path("source", name) for name in sources]
    root = _as_root(output, paths)
    found: dict[tuple[str, str], Entry] = {}
    others = Counter[str]()
    for path in paths:
        for entry in _entries_of(path, root, others):
            found.setdefault((os.path.realpath(entry.source.parent), entry.source.name), entry)
    if others:
        counts = (f"{count} {suffix}" for suffix, count in others.most_common(_MOST_KINDS))
        more = " and more" * (len(others) > _MOST_KINDS)
        log.log(NOTICE, "left out for their extension: %s%s", ", ".join(counts), more)
    if paths and not found:
        where = paths[0] if len(paths) == 1 else f"{len(paths)} inputs"
        raise VideoHEError(f"found no video or still to enhance in {where}")
    return list(found.values())


def _as_path(what: str, name: Name) -> Path:
    place = locate(what, name)
    if place == PIPE or is_url(name):
        shown = "a pipe" if place == PIPE else redact(str(name))
        raise UsageError(f"a batch works on files and folders, not on {shown}")
    return place


def _as_root(output: Name | None, sources: list[Path]) -> Path | None:
    if output is None:
        return None
    root = _as_path("output", output)
    named_as_file = root.suffix.lower() in _MEDIA and not is_spelt_as_folder(output)
    is_video = root.suffix.lower() in CONTAINERS or is_numbered(root)
    hint = f"; {JOINING}" * (is_video and all(map(_may_be_stills, sources)))
    if not os.path.isdir(root) and (os.path.lexists(root) or named_as_file):
        raise UsageError(f"a batch's output is a folder, not a file such as {root}{hint}")
    return root


def _may_be_stills(source: Path) -> bool:
    return os.path.isdir(source) or source.suffix.lower() in STILL_SUFFIXES


def _entries_of(path: Path, root: Path | None, others: Counter[str]) -> Iterator[Entry]:
    if os.path.isdir(path) and is_package(path) and not root:
        log.log(NOTICE, _PACKAGE, path)
    elif os.path.isdir(path):
        yield from _walk(path, root or path, os.path.realpath(root) if root else None, others)
    elif os.path.exists(path) and (cause := _why_left_out(path)):
        log.log(NOTICE, "left out %s: %s", path, cause)  # as a shell's `*` brings them along
    else:
        yield _entry(path, root or path.parent)


def _walk(folder: Path, mirror: Path, root: str | None, others: Counter[str]) -> Iterator[Entry]:
    """`others` counts, by extension, the files that are not media."""
    try:
        paths = sorted(path for path in folder.iterdir() if not is_hidden(path))
    except OSError as error:
        yield Entry(folder, mirror, trouble=reason(error))
        return
    for path in paths:
        if not os.path.isdir(path):
            if cause := _why_left_out(path):
                log.info("left out %s: %s", path, cause)
                others.update({path.suffix.lower() or "without one"} - _MEDIA)
            else:
                yield _entry(path, mirror)
        elif is_package(path):
            log.log(NOTICE, _PACKAGE, path)
        elif is_link(path):
            log.log(NOTICE, "left out %s: a link to a folder is followed only if named", path)
        elif os.path.realpath(path) != root:
            yield from _walk(path, mirror / path.name, root, others)


def _why_left_out(path: Path) -> str | None:
    if path.suffix.lower() not in _MEDIA:
        return "not the extension of a video or a still"
    if path.stem.endswith((".enhanced", ".partial")):
        return "an earlier output"
    return None


def _entry(source: Path, folder: Path) -> Entry:
    try:
        status = source.stat()
    except OSError as error:
        hint = "; a batch takes no image sequences" * is_numbered(source)
        return Entry(source, folder, trouble=reason(error) + hint)
    trouble = None if stat.S_ISREG(status.st_mode) else "not a regular file"
    return Entry(source, folder, status.st_size, trouble)
