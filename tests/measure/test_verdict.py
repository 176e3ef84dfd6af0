from functools import partial
from pathlib import Path

import pytest

from tests.measure.inputs import still, video
from tests.scenes import photo, to_bytes
from videohe import Settings
from videohe.measure.compare import measure, measure_original
from videohe.measure.sample import take_sample
from videohe.measure.verdict import recommend

SIZE = (192, 108)
GOOD = photo("astronaut", 1, SIZE)
DARK = GOOD * 0.15


def verdict(path, **flags):
    sample = take_sample(path)
    original, settings_with = measure_original(sample), partial(Settings, **flags)
    return recommend(Path("my clip"), original, partial(measure, sample), settings_with)


@pytest.mark.parametrize(
    ("image", "flags", "reason"),
    [
        (GOOD, "", "does not look dark"),
        (photo("astronaut", 0.4, SIZE), "", "looks flat"),
        (DARK, " --mode night", "looks dark"),
        (GOOD * 0.3 + 160, " --mode fog", "looks hazy"),
        (GOOD * (0.2, 0.6, 0.6) + (0, 60, 70), " --mode underwater", "looks blue or green"),
    ],
)
def test_each_fault_gets_its_mode(tmp_path, image, flags, reason):
    given = verdict(still(tmp_path / "a.png", to_bytes(image)))
    assert given.command == f"videohe enhance 'my clip'{flags}"
    assert reason in given.reason


@pytest.mark.parametrize(("dark", "mode"), [(1, "standard"), (4, "restore"), (9, "night")])
def test_a_fault_of_some_shots_is_for_restore(tmp_path, dark, mode):
    images = [to_bytes(DARK if index < dark else GOOD) for index in range(12)]
    assert verdict(video(tmp_path / "a.mp4", images)).mode == mode


def test_flicker_adds_deflicker_and_a_fade_does_not(tmp_path):
    flickering = [to_bytes(GOOD * (0.9 + 0.08 * (index % 2))) for index in range(20)]
    fading = [to_bytes(GOOD * (1 - 0.02 * index)) for index in range(20)]
    assert verdict(video(tmp_path / "a.mp4", flickering)).command.endswith("' --deflicker 1")
    assert verdict(video(tmp_path / "b.mp4", fading)).command.endswith("'")


@pytest.mark.parametrize("count", [20, 100])
def test_numbered_stills_are_judged_as_a_video(tmp_path, count):
    for number in range(count):
        still(tmp_path / f"{number}.bmp", to_bytes(GOOD * (0.9 + 0.08 * (number % 2))))
    assert verdict(tmp_path / "%d.bmp").command.endswith("' --deflicker 1")


def test_the_users_flags_are_repeated(tmp_path):
    path = still(tmp_path / "a.png", to_bytes(DARK))
    command = verdict(path, white_balance=0.25, denoise=True, panel="lcd").command
    assert command.endswith("--mode night --white-balance 0.25 --denoise --panel lcd")
