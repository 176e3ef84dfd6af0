"""The private temporary folder that holds uploads and results of a service without --data."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = "videohe-serve-"


@contextmanager
def job_storage() -> Iterator[Path]:
    """Make the folder, and remove any that a killed service left behind."""
    with ExitStack() as cleanup:
        # It gets its name only once it is locked, so another service never takes it for abandoned.
        new = Path(tempfile.mkdtemp(prefix=f".{_PREFIX}"))
        with suppress(OSError):
            cleanup.enter_context(_locked(new))
        folder = new.rename(new.with_name(new.name.removeprefix(".")))
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        for other in folder.parent.glob(f"{_PREFIX}*"):
            with suppress(OSError), _locked(other):
                shutil.rmtree(other)
        yield folder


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
