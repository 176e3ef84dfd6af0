"""Makes files, and the names in folders, outlast a power cut."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def sync(*paths: Path) -> None:
    for path in paths:
        if path.is_file():
            with path.open("rb+") as file:
                _flush(file.fileno())
        elif sys.platform != "win32":
            handle = os.open(path, os.O_RDONLY)
            with suppress(OSError):  # some network disks cannot
                _flush(handle)
            os.close(handle)


def _flush(handle: int) -> None:
    os.fsync(handle)
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
