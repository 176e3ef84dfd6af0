from pathlib import Path

import pytest

from videohe.cli.wildcards import expand_arguments


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("*.mp4", ["./-v.mp4", "a1.mp4", "a[1].mp4"]),
        ("a?.mp4", ["a1.mp4"]),
        ("a[1].mp4", ["a[1].mp4"]),
        ("a[12].mp4", ["a[12].mp4"]),
        ("trip [2020]/*", ["trip [2020]/b.mov"]),
        ("**/*.mov", ["trip [2020]/b.mov"]),
        ("*.BIN", ["*.BIN"]),
        ("$HOME.mp4", ["$HOME.mp4"]),
        ("~/out/", ["home/out/"]),
        ("~a.mp4", ["~a.mp4"]),
        ("rtsp://camera/live?a=*", ["rtsp://camera/live?a=*"]),
    ],
)
def test_only_stars_question_marks_and_the_home_folder_expand(
    tmp_path, monkeypatch, argument, expected
):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, "home")
    for folder in ("trip [2020]", "$RECYCLE.BIN"):
        Path(folder).mkdir()
    for name in ("a1.mp4", "a[1].mp4", "-v.mp4", "trip [2020]/b.mov"):
        Path(name).touch()
    assert [name.replace("\\", "/") for name in expand_arguments([argument])] == expected
