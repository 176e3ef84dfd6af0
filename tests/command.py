"""The command, run in the test's own process. That saves half a second of imports each time.

A test of its start, its signals, its pipes or its environment uses `tests.tools.videohe`.
"""

import gc
import signal
import sys
import warnings
from subprocess import CompletedProcess

import pytest

from videohe import cli


@pytest.fixture
def run_here(monkeypatch, capfd, tmp_path):
    """Run it from the test's folder. Its output includes whatever C libraries print."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        with monkeypatch.context() as patch, warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)  # pytest would keep it off stderr
            patch.setattr(sys, "argv", ["videohe", *map(str, arguments)])
            # These would change the whole process.
            patch.setattr(cli, "silence_libraries", lambda: None)
            patch.setattr(signal, "signal", lambda *handler: None)
            patch.setattr(gc, "freeze", lambda: None)
            with pytest.raises(SystemExit) as ending:
                cli.main()
        return CompletedProcess(arguments, ending.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture
def run_main(run_here):
    """The same, giving only the status and the lines of stderr."""

    def run(*arguments):
        done = run_here(*arguments)
        return done.returncode, done.stderr.splitlines()

    return run
