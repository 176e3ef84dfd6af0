"""Whole jobs on an ARM build, which `make test-arm` makes. `make test` does not collect this."""

import os
import shlex
import subprocess

import av
import numpy as np
import pytest

from tests.tools import COMMAND, ROOT


def enhanced(command, settings, output, **environment):
    flags = [*settings.split(), "--duration", "0.3", "--lossless", "-o", output]
    command = [*command, "enhance", ROOT / "samples/faults.mp4", *flags]
    subprocess.run(command, cwd=output.parent, env=os.environ | environment, check=True)
    with av.open(output) as container:
        return np.array([frame.to_ndarray() for frame in container.decode(video=0)], int)


@pytest.mark.parametrize(
    "settings", ["--mode standard", "--mode night", "--mode restore --panel miniled"]
)
def test_a_job_gives_the_pixels_of_this_machine(tmp_path, settings):
    on_arm = [*shlex.split(os.environ["ARM_PYTHON"]), "-m", "videohe"]
    there = enhanced(on_arm, settings, tmp_path / "arm.mkv", VIDEOHE_CPU="neon")
    here = enhanced(COMMAND, settings, tmp_path / "native.mkv")
    assert len(here) == 9
    np.testing.assert_array_equal(there, here)
