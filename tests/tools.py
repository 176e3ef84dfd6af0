"""Outside programs that tests use, and the videohe command itself."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "videohe"]


def missing(reason):
    """Skip on a user's machine. CI installs everything, so there it is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(program):
    return shutil.which(program) or missing(f"{program} is not installed")


def heed_ctrl_c():
    """A `preexec_fn`. A suite that runs in a shell's background passes on an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def videohe(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 120} | options
    if options["text"]:
        options.setdefault("encoding", "utf-8")  # which is not Python's default on Windows
    return subprocess.run([*COMMAND, *map(str, arguments)], check=False, **options)
