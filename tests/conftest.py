import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.browser import page  # noqa: F401 (a fixture)
from tests.clips import make_clip
from tests.command import run_here, run_main  # noqa: F401 (fixtures)
from tests.peers import peers  # noqa: F401 (a fixture)

# The tests start the command hundreds of times, and without bytecode a start takes twice as long.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy's threads spin in every child

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("HYPOTHESIS_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since a test often waits: for a stream, a time-out or a browser."""
    return (yield) + 1


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through all the libraries and all the tests


@pytest.fixture(scope="session")
def clip_bytes(tmp_path_factory):
    return make_clip(tmp_path_factory.mktemp("clip") / "clip.mp4", sound=True).read_bytes()


@pytest.fixture
def clip(tmp_path, clip_bytes):
    """One second of flat 96x64 H.264 with sound, alone in the test's folder."""
    (tmp_path / "clip.mp4").write_bytes(clip_bytes)
    return tmp_path / "clip.mp4"
