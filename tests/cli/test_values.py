import pytest

from videohe import UsageError
from videohe.cli.values import listed, number_of, seconds_of, size_of


def test_lists_are_split_at_commas_but_parameters_are_not():
    assert listed(["ghe, a:x=1,y=2,b:z=3", "c", "GHE"]) == ["ghe", "a:x=1,y=2", "b:z=3", "c"]


def test_a_size_is_a_name_or_two_sides():
    assert size_of("4K") == size_of("3840x2160") == (3840, 2160)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1,5", 1.5), ("0:01,250", 1.25), ("90:01.5", 5401.5), ("1:02:03", 3723)],
)
def test_a_time_is_seconds_or_a_clock(text, seconds):
    assert seconds_of("--start", text) == seconds


@pytest.mark.parametrize("text", ["", "1s", "1:60", "1:90:00", "1:2:3:4", "-1:00"])
def test_any_other_time_is_refused(text):
    with pytest.raises(UsageError, match="--start must be seconds"):
        seconds_of("--start", text)


@pytest.mark.parametrize("text", ["0.5", ".5", "0,5", "0,500", "50%", "50,0 %", "5e-1", "1/2"])
def test_an_amount_is_spelt_as_people_do(text):
    assert number_of("--strength", text, percent=True) == 0.5


@pytest.mark.parametrize("text", ["", "half", "50%", "1,500", "1,2,3", "1/0"])
def test_any_other_number_is_shown_the_spelling(text):
    with pytest.raises(UsageError, match="--crf must be a number, such as 2 or"):
        number_of("--crf", text)


def test_a_parameter_may_have_a_decimal_comma():
    assert listed(["a:x=1,5,y=2,5,b", "8,10"]) == ["a:x=1.5,y=2.5", "b", "8", "10"]
