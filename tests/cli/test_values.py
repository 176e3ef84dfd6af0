import pytest

from videohe import UsageError
from videohe.cli.values import listed, seconds_of, size_of


def test_lists_are_split_at_commas_but_parameters_are_not():
    assert listed(["ghe, a:x=1,y=2,b:z=3", "c", "GHE"]) == ["ghe", "a:x=1,y=2", "b:z=3", "c"]


def test_a_size_is_a_name_or_two_sides():
    assert size_of("4K") == size_of("3840x2160") == (3840, 2160)


@pytest.mark.parametrize(("text", "seconds"), [("90", 90), ("90:01.5", 5401.5), ("1:02:03", 3723)])
def test_a_time_is_seconds_or_a_clock(text, seconds):
    assert seconds_of("--start", text) == seconds


@pytest.mark.parametrize("text", ["", "1s", "1:60", "1:90:00", "1:2:3:4", "-1:00"])
def test_any_other_time_is_refused(text):
    with pytest.raises(UsageError, match="--start must be seconds"):
        seconds_of("--start", text)
