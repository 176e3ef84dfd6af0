"""The names of image sequences."""

from pathlib import Path

import pytest

from videohe import UsageError
from videohe.media.stills.pattern import Pattern


@pytest.mark.parametrize(
    ("name", "seventh"),
    [
        ("%04d.png", "0007.png"),
        ("%4d.png", "0007.png"),
        ("a (1)+%d.b.TIF", "a (1)+7.b.TIF"),
        ("50%%d_%02d%%.jpg", "50%d_07%.jpg"),
        ("50%_%d.jpg", "50%_7.jpg"),
        ("9%d/%d.png", "9%d/7.png"),
    ],
)
def test_spelling(name, seventh):
    assert Pattern.of(Path(name)).at(7) == Path(seventh)


@pytest.mark.parametrize("name", ["50%.png", "%%d.png", "%04d.mp4", "%d/a.png", "a%20b.png"])
def test_names_of_one_file(name):
    assert Pattern.of(Path(name)) is None


def test_two_numbers_are_refused():
    with pytest.raises(UsageError, match="one number"):
        Pattern.of(Path("%d_%04d.png"))


@pytest.mark.parametrize(
    ("field", "taken", "others"), [("%d", "02 9 10 100", "09"), ("%02d", "02 09 10 100", "9")]
)
def test_finding(tmp_path, field, taken, others):
    for name in ["100", "10", "9", "09", "02", "x", "-1", "3.enhanced", "\u0663"]:
        (tmp_path / f"[a]{name}.png").touch()
    files, rest = Pattern.of(tmp_path / f"[a]{field}.png").find()
    assert list(files) == [2, 9, 10, 100]
    assert [path.stem[3:] for path in files.values()] == taken.split()
    assert [path.stem[3:] for path in rest] == [others]
