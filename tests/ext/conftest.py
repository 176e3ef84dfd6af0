import pytest

from videohe._ext import pixels


@pytest.fixture(scope="module", params=pixels.cpu_levels())
def cpu_level(request):
    usual = pixels.cpu_level()
    pixels.use_cpu_level(request.param)
    yield
    pixels.use_cpu_level(usual)
