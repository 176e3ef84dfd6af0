import gc
import signal
import sys

import pytest

from videohe import cli


@pytest.fixture
def run_main(monkeypatch, capsys, tmp_path):
    """Run the command in this process, from the test's folder. Give its status and stderr."""
    monkeypatch.chdir(tmp_path)
    # These would change the whole process.
    monkeypatch.setattr(cli, "silence_libraries", lambda: None)
    monkeypatch.setattr(signal, "signal", lambda *handler: None)
    monkeypatch.setattr(gc, "freeze", lambda: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["videohe", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code, capsys.readouterr().err.splitlines()

    return run
