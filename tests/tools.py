"""Outside programs that tests use, and the videohe command itself."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "videohe"]
POSIX = os.name == "posix"
UNDER_WINE = os.name == "nt" and hasattr(ctypes.cdll.ntdll, "wine_get_version")

needs_posix = pytest.mark.skipif(not POSIX, reason="needs the signals, terminals or files of POSIX")

finds_workers = pytest.mark.skipif(UNDER_WINE, reason="Wine hides other processes' command lines")


def missing(reason):
    """Skip on a user's machine. CI installs everything on Linux, so there it is a failure."""
    if os.environ.get("CI") and sys.platform == "linux":
        pytest.fail(reason)
    pytest.skip(reason)


def need(program):
    return shutil.which(program) or missing(f"{program} is not installed")


def symlink(path, target):
    """Make a symbolic link, or skip: Windows wants a privilege for it, and Wine makes none."""
    with suppress(OSError):
        path.symlink_to(target)
    if not path.is_symlink():
        missing("symbolic links cannot be made here")


def _heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


# A `preexec_fn`, since a suite that runs in a shell's background passes on an ignored SIGINT.
# Windows takes none.
heed_ctrl_c = _heed_ctrl_c if POSIX else None


def videohe(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 120} | options
    if options["text"]:
        options.setdefault("encoding", "utf-8")  # which is not Python's default on Windows
    return subprocess.run([*COMMAND, *map(str, arguments)], check=False, **options)
