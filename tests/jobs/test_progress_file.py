import sys

import pytest

from videohe import VideoHEError
from videohe.jobs.progress_file import ProgressFile


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_named_and_the_temporary_folder_is_not(tmp_path):
    (tmp_path / ".progress").symlink_to("/dev/full")
    with pytest.raises(VideoHEError, match=r"^cannot write temporary files: the disk is full$"):
        ProgressFile(tmp_path).writer()
