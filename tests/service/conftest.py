from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image

from tests.service.browser import browser, tab  # noqa: F401 (fixtures)
from tests.service.harness import in_thread, jpeg_of
from tests.tools import ROOT


@pytest.fixture
def serve(tmp_path):
    """Start a service with the given quotas and options, and return its client."""
    with ExitStack() as cleanup:
        yield lambda **options: cleanup.enter_context(in_thread(tmp_path / "jobs", **options))


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A service as it is by default, for tests that leave nothing running."""
    with in_thread(tmp_path_factory.mktemp("jobs")) as client:
        yield client


@pytest.fixture(scope="session")
def photo():
    """A dull photograph, as RGB."""
    return np.asarray(Image.open(ROOT / "samples" / "still.jpg").resize((320, 180)))


@pytest.fixture(scope="session")
def frame(photo):
    return jpeg_of(photo)
