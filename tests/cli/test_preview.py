import pytest

from tests.tools import videohe


@pytest.mark.parametrize("output", ["a.mp4", "rtmp://me:hunter2@127.0.0.1/live/"])
def test_an_output_that_is_no_folder_is_refused(clip, output):
    done = videohe("preview", clip, "-o", output, cwd=clip.parent)
    assert done.returncode == 2
    assert "is not a folder" in done.stderr
    assert "hunter2" not in done.stderr
    assert list(clip.parent.iterdir()) == [clip]
