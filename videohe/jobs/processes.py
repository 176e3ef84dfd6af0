"""What the worker processes of a batch and of the service have in common."""

import os
import signal
import sys

from videohe.errors import VideoHEError

PYTHON = (sys.executable, "-P")  # a file in the current folder must not pass for a module


def worker_environment() -> dict[str, str]:
    """A worker finds the modules that this process does, and starts no threads for NumPy."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}


def crash(status: int) -> VideoHEError:
    ending = f"exit status {status}" if status >= 0 else str(signal.strsignal(-status)).lower()
    return VideoHEError(f"the worker crashed ({ending})")
