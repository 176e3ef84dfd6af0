import pytest

import videohe
from videohe import Encoding, Settings


@pytest.fixture
def convert(tmp_path):
    """Convert a file without enhancing it. Keywords are `Encoding`'s, but for `sdr` and `start`."""

    def run(source, name="out.mkv", *, sdr=False, start=0, **choices):
        settings, output = Settings(strength=0, sdr=sdr), tmp_path / name
        encoding = Encoding(**choices)
        return videohe.enhance(source, output, settings, encoding, start=start, overwrite=True)

    return run
