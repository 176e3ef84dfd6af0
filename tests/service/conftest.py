import shutil
from contextlib import ExitStack
from functools import partial

import numpy as np
import pytest
from PIL import Image

from tests.service.harness import Client, Service, in_thread, jpeg_of
from tests.test_docs import PAGES, blocks
from tests.tools import ROOT, need
from videohe.service.auth import Access
from videohe.service.jobs.worker import LocalRunner

NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    scgi_temp_path temp; uwsgi_temp_path temp;
    server { listen 127.0.0.1:%d; %s }
}
"""


@pytest.fixture(scope="module")
def stopping():
    """Services that were told to stop. The next test need not wait until they have."""
    services = []
    yield services
    for service in services:
        service.join()


@pytest.fixture
def serve(tmp_path, stopping):
    """Start a service with the given quotas and options, and return its client."""
    services = []

    def start(**options):
        services.append(Service(tmp_path / "jobs", **options))
        return services[-1].client

    yield start
    for service in services:
        service.stop()
    stopping.extend(services)


@pytest.fixture
def serve_with_workers(tmp_path):
    """The same with worker processes, which are gone when the test ends."""
    with ExitStack() as cleanup:
        start = partial(in_thread, tmp_path / "jobs", runner=LocalRunner())
        yield lambda **options: cleanup.enter_context(start(**options))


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


@pytest.fixture
def proxy(serve, peers, tmp_path):
    """A client of nginx, which has a service with a token under /video/."""
    service, port = serve(access=Access("sesame")), peers.port()
    (location,) = blocks(PAGES["docs/deployment.md"], "nginx")
    location = location.replace(":8000", f":{service.port}")
    (tmp_path / "nginx.conf").write_text(NGINX % (port, location))
    nginx = shutil.which("nginx", path="/usr/sbin") or need("nginx")
    peers.start([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], listens=port)
    with Client(f"http://127.0.0.1:{port}") as client:
        client.service_port = service.port
        yield client
