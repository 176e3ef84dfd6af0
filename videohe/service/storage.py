"""The private temporary folder that holds uploads and results while the service runs."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = "videohe-serve-"
_YOUNG = 60  # seconds in which a new folder may not be locked yet


@contextmanager
def job_storage() -> Iterator[Path]:
    """Make the folder, and remove any that a killed service left behind."""
    with ExitStack() as cleanup:
        own = tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True)
        folder = Path(cleanup.enter_context(own))
        with suppress(OSError):
            cleanup.enter_context(_locked(folder))
        for other in folder.parent.glob(f"{_PREFIX}*"):
            with suppress(OSError):
                _remove_if_abandoned(other)
        yield folder


def size_of(folder: Path) -> int:
    size = 0
    for file in folder.iterdir():
        with suppress(FileNotFoundError):  # a worker has just renamed it
            size += file.stat().st_size
    return size


def _remove_if_abandoned(folder: Path) -> None:
    if time.time() - folder.lstat().st_mtime > _YOUNG:
        with _locked(folder):
            shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a lock that the system drops when this process ends, however it ends."""
    if sys.platform == "win32":
        raise OSError("folders cannot be locked")
    import fcntl

    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(handle)
