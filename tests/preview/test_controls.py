import pytest

from videohe import Settings, UsageError
from videohe.methods.registry import METHODS
from videohe.preview.controls import Controls, key_of
from videohe.settings import CORRECTIONS, MODES


def after(keys, **settings):
    controls = Controls(Settings(**settings))
    for key in keys:
        controls.press(key)
    return controls.settings


def test_a_mode_brings_its_numbers_and_keeps_the_rest():
    assert after("mm", strength=0.2, method="ghe") == Settings(mode="vivid", method="ghe")


def test_every_mode_is_reached_in_turn_and_by_its_number():
    modes = [Settings(mode=mode) for mode in MODES]
    assert [after("m" * presses) for presses in range(8)] == modes
    assert [after(key, mode="restore") for key in "12345678"] == modes


def test_every_correction_goes_round_from_off_to_full():
    for key, name in zip("ldwaf", CORRECTIONS, strict=True):
        expected = [Settings(**{name: amount}) for amount in (0.5, 1, 0)]
        assert [after(key * presses) for presses in (1, 2, 3)] == expected
    assert after("wa", mode="webcam") == Settings(mode="webcam", white_balance=1, shadows=0)


def test_a_mode_that_is_asked_for_by_number_says_why_it_clashes():
    with pytest.raises(UsageError, match="clahe cannot take local"):
        after("3", method="clahe")


def test_methods_and_panels_go_round():
    assert after("n" * len(METHODS)) == after("nb") == Settings()
    assert after("b").method == list(METHODS)[-1]
    assert after("p", panel="Zones:rows=4").panel == "oled"


def test_the_room_gets_brighter_and_then_dark_again():
    assert [after("i" * n).ambient for n in range(1, 6)] == [100, 500, 10_000, 50_000, 0]
    assert after("i", ambient=300).ambient == 500
    assert after("p", panel="projector").panel == "none"


def test_what_clashes_with_the_other_settings_is_passed_over():
    assert after("mm", method="clahe") == Settings(mode="night", method="clahe")
    assert after("n", mode="vivid", method="bpwche").method == "dsihe-wavelet"
    assert after("b", guard=True, method="clahe").method == "bhenm"


def test_strength_stops_at_its_limits():
    assert [after(keys).strength for keys in ("+", "---", "-" * 12)] == [1, 0.7, 0]


def test_keys_are_the_same_with_shift_or_num_lock():
    assert [key_of(code) for code in (ord("Q"), 0x100071, 0xFFAB, 0xFFE1)] == ["q", "q", "+", ""]


def test_every_systems_arrow_keys_are_known():
    x11, macos = [65361, 65362, 65363, 65364], [63234, 63232, 63235, 63233]
    windows, num_lock = [2424832, 2490368, 2555904, 2621440], [code | 1 << 20 for code in x11]
    for codes in (x11, macos, windows, num_lock):
        assert [key_of(code) for code in codes] == ["left", "up", "right", "down"]
