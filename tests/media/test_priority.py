import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="this system has no policies")
@pytest.mark.parametrize("bitrate", [None, 300_000])
def test_av1_leaves_its_caller_at_the_usual_priority(clip, bitrate):
    code = "import os, sys, videohe; "
    code += f"encoding = videohe.Encoding(codec='av1', bitrate={bitrate}); "
    code += "videohe.enhance(sys.argv[1], encoding=encoding, duration=0.2); "
    code += "print(os.sched_getscheduler(0))"
    printed = subprocess.check_output([sys.executable, "-c", code, clip], text=True)
    assert int(printed) == os.sched_getscheduler(0)
