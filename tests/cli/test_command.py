"""What every command inherits."""

import inspect
import re

import pytest
import typer
from typer.testing import CliRunner

from videohe import UsageError
from videohe.cli import app

COMMANDS = typer.main.get_command(app).commands


def parsed(line):
    name, *words = line.split()
    return COMMANDS[name].make_context(name, words).params


def numeric_flags(kind):
    for name, command in COMMANDS.items():
        declared = inspect.signature(command.callback).parameters
        for flag in command.params:
            if declared[flag.name].annotation.__origin__ in (kind, kind | None):
                needed = " in.mp4" * any(each.required for each in command.params)
                yield f"{name}{needed} {flag.opts[0]}", flag.name


def test_every_number_takes_a_decimal_comma():
    values = [parsed(f"{line} 0,5")[name] for line, name in numeric_flags(float)]
    assert len(values) > 20
    assert set(values) == {0.5}


def test_every_whole_number_says_that_it_is_one():
    for line, name in numeric_flags(int):
        assert parsed(f"{line} 3")[name] == 3
        with pytest.raises(UsageError, match=f"{line.split()[-1]} must be a whole number"):
            parsed(f"{line} 2,5")


@pytest.mark.parametrize("command", ["enhance in.mp4", "compare in.mp4", "preview", "serve"])
def test_only_amounts_take_per_cent(command):
    values = parsed(f"{command} --strength 50% --local=25% --saturation 150%")
    assert [values[name] for name in ("strength", "local", "saturation")] == [0.5, 0.25, 1.5]
    with pytest.raises(UsageError, match="--smoothing must be a number"):
        parsed(f"{command} --smoothing 50%")


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("enhance -y -ss 1 -i a.mp4 -t 2", "enhance a.mp4 --overwrite --start 1 --duration 2"),
        ("enhance a -c:v libx265 -b:v 2M", "enhance a --codec libx265 --bitrate 2M"),
        ("enhance a -crf 20 -preset slow -hide_banner", "enhance a --crf 20 --preset slow"),
        ("enhance a -overwrite -json", "enhance a --overwrite --json"),
        ("enhance -i a -i b -o c/", "enhance a b -o c/"),
        ("enhance -i - -qv -j4 -ob.mp4", "enhance - --quiet --verbose --jobs 4 --output b.mp4"),
        ("preview -ss 5 -i a.mp4", "preview a.mp4 --start 5"),
    ],
)
def test_ffmpegs_flags_work_where_they_mean_the_same(theirs, ours):
    assert parsed(theirs) == parsed(ours)


@pytest.mark.parametrize(
    "line",
    [
        "enhance a -o a.mp4 -o b.mkv",
        "enhance a -oa.mp4 --output=b.mkv",
        "enhance a -t 1 --duration 2",
        "lut a --mode fog --mode night",
        "serve --port 1 --port 2",
    ],
)
def test_a_flag_of_one_value_is_refused_a_second(line):
    with pytest.raises(UsageError, match=r"takes one value; give it only once$"):
        parsed(line)


def test_switches_and_lists_may_be_repeated():
    values = parsed("enhance a b -y -y --encoder-option g=1 --encoder-option bf=0")
    assert [*values["encoder_option"]] == ["g=1", "bf=0"]


def test_values_and_names_that_look_like_flags_are_left_alone():
    values = parsed("enhance -o -y -- -t -i")
    assert (values["output"], [*values["sources"]]) == ("-y", ["-t", "-i"])
    assert not values["overwrite"]


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        ("enhance -y -i a.mp4 b.mp4", "write -o b.mp4"),
        ("enhance a -i", "-i needs"),
        ("enhance a -v error", "--quiet"),
        ("enhance a -profile:v main", "no such option: -profile:v; .* --encoder-option KEY=VALUE"),
        ("enhance a -r 24", "no such option: -r; few of ffmpeg's flags work here"),
        ("enhance a -vsync 0", "no such option: -vsync; "),
        ("serve -t 5", "--duration, which this command does not take"),
        (
            "methods -vf eq",
            "no such option: -vf; .* here: --help lists ours$",
        ),
    ],
)
def test_the_others_are_told_what_to_write(line, reply):
    with pytest.raises(UsageError, match=reply):
        parsed(line)


@pytest.mark.parametrize("words", [["clip.mp4"], ["-y", "-i", "clip.mp4"]], ids=" ".join)
def test_a_file_without_a_command_is_enhanced(clip, monkeypatch, words):
    monkeypatch.chdir(clip.parent)
    assert CliRunner().invoke(app, words).exit_code == 0
    assert clip.with_name("clip.enhanced.mp4").exists()


def test_a_mistyped_command_is_not_taken_for_a_file():
    done = CliRunner().invoke(app, ["enhanse", "clip.mp4"])
    assert done.exit_code == 2
    assert "No such command" in done.output


def test_a_flag_before_the_command_is_shown_its_place():
    done = CliRunner().invoke(app, ["-y", "lut", "clip.mp4"])
    assert str(done.exception) == "flags go after the command: write videohe lut -y ..."


@pytest.mark.parametrize("words", [[], ["lut"]])
def test_help_is_a_word_too(words):
    shown = [CliRunner().invoke(app, x).output for x in (["help", *words], [*words, "--help"])]
    assert shown[0] == shown[1]


def test_preview_says_that_it_takes_no_sequence(tmp_path):
    done = CliRunner().invoke(app, ["preview", str(tmp_path / "%04d.png")])
    assert "cannot play numbered stills" in str(done.exception)


@pytest.mark.parametrize("flags", ["--fps 24", "-o out.mp4 --fps 24", "-o out/%04d.png"])
def test_a_folder_meant_as_a_sequence_is_shown_the_pattern(tmp_path, flags):
    done = CliRunner().invoke(app, ["enhance", str(tmp_path), *flags.split()])
    assert "by a pattern, such as frames/%04d.png" in str(done.exception)


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_shows_no_python_types(name):
    shown = CliRunner().invoke(app, [*name.split(), "--help"]).output
    assert re.search(r"Examples:\n videohe ", shown)
    assert "None" not in shown
    assert not re.findall(r"<[\w\[\] ]+>", shown)
