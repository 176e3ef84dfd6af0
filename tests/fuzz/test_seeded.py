"""The fuzz targets on the same random changes each time, which needs no atheris."""

import random
from contextlib import suppress

import pytest

from tests.fuzz.seeds import SEEDS
from tests.fuzz.targets import TARGETS
from videohe import VideoHEError

RUNS = {
    "png": 250,
    "jpeg": 150,
    "tiff": 150,
    "heif": 80,
    "mp4": 250,
    "streams": 400,
    "edid": 400,
    "text": 3000,
}
EXTREMES = [b"\0", b"\1", b"\x80", b"\xff", b"\x7f\xff\xff\xff", b"\xff" * 4, bytes(4), b"9" * 4]


def mutated(seed, chance):
    """Mostly overwrite, since a change of length spoils every size and offset after it."""
    data = bytearray(seed)
    for _ in range(chance.randint(1, 3)):
        at, other = (chance.randint(0, len(data)) for _ in range(2))
        new = chance.choice([chance.randbytes(1), chance.choice(EXTREMES), data[other : other + 4]])
        replaced = len(new) if chance.random() < 0.85 else chance.choice([0, 8, len(data)])
        data[at : at + replaced] = new
    return bytes(data)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_any_input_is_read_or_refused(tmp_path, name):
    chance, seeds, read = random.Random(0), list(SEEDS[name](tmp_path)), 0
    for _ in range(RUNS[name]):
        data = mutated(chance.choice(seeds), chance)
        with suppress(VideoHEError):
            TARGETS[name](data, tmp_path)
            read += 1
    assert read > RUNS[name] / 10  # or the changes stop at the first check
