import os
import signal
import subprocess
import sys

import pytest

from tests.tools import heed_ctrl_c, videohe

SWALLOWS = "import signal\ntry: signal.raise_signal(signal.SIGTERM)\nexcept BaseException: pass"
PROGRAM = """
import signal, time
from videohe.cli.signals import interrupt
signal.signal(signal.SIGTERM, interrupt)
try:
    import swallows
    time.sleep(30)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_sigterm_outlasts_an_import_that_swallows_exceptions(tmp_path):
    (tmp_path / "swallows.py").write_text(SWALLOWS)
    assert (
        subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path) == b"interrupted\n"
    )


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_while_the_libraries_load_shows_no_traceback(tmp_path):
    (tmp_path / "typer.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    done = videohe("--version", cwd=tmp_path, preexec_fn=heed_ctrl_c)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, "")
