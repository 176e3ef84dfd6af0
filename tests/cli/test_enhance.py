"""`videohe enhance`, as a person or a script runs it."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from tests.clips import HLG, WOVEN, assert_same_timing, make_clip, probe, turned
from tests.tools import COMMAND, POSIX, heed_ctrl_c, videohe

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and terminals")


def test_says_one_line(clip):
    done = videohe("enhance", clip)
    assert (done.returncode, done.stdout) == (0, "")
    (line,) = done.stderr.splitlines()
    assert "clip.enhanced.mp4: 25 frames of 96x64 h264" in line
    sizes = [path.stat().st_size / 1000 for path in (clip.with_name("clip.enhanced.mp4"), clip)]
    assert line.endswith("; {:.3g} kB from {:.3g} kB".format(*sizes))


def test_json_and_quiet(run_here, clip):
    done = run_here("enhance", clip, "--json", "--quiet", "--lossless", "--duration", "0.2")
    report = json.loads(done.stdout)
    assert done.stderr == ""
    assert (report["frames"], report["codec"], report["warnings"]) == (5, "ffv1", [])
    assert report["output"] == str(clip.with_name("clip.enhanced.mkv"))


def test_verbose_warnings_night_and_backlight(run_here, clip):
    picture = ["--mode", "night", "--panel", "dimming"]
    done = run_here("enhance", clip, "-o", clip.with_suffix(".y4m"), "-v", *picture)
    assert re.search(r"mean backlight 100%, [\d.]+ to \d+ nits", done.stderr)
    assert "reading h264 96x64 yuv420p at 25 fps" in done.stderr
    assert "warning: " in done.stderr
    assert "brightened" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["new\nline.mp4"], 1, "new\\nline.mp4: " + ("no such file" if POSIX else "invalid name")),
        (["clip.mp4", "--crf", "low"], 2, "--crf"),
        (["clip.mp4", "--bitrate", "8"], 2, "such as 8M or 800k"),
        (["clip.mp4", "--start", "-1"], 2, "start must be"),
        (["clip.mp4", "--method", "edqhelp"], 2, "did you mean 'edqhepl'"),
        (["clip.mp4", "--encoder-option", "g"], 2, "KEY=VALUE"),
        (["clip.mp4", "-o", "-", "--json"], 2, "stdout"),
        (["clip.mp4", "--duration", "1s"], 2, "--duration must be seconds, MM:SS or HH:MM:SS"),
        (["clip.mp4", "--start", "1:30", "--duration", "2"], 2, "no video from 90 to 92 s"),
        (["clip.mp4", "--stats", "-"], 2, "not a pipe"),
        (["absent/", "-o", "new/"], 1, "absent: no such file"),
        (["absent.jpg", "-o", "new.jpg"], 1, "absent.jpg: no such file"),
        ([], 2, "INPUT"),
    ],
)
def test_a_mistake_gets_one_line(run_here, clip, arguments, status, cause):
    done = run_here("enhance", *arguments)
    (line,) = done.stderr.splitlines()
    assert done.returncode == status
    assert cause in line


def test_help_has_examples_and_imports_no_video_library():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "enhance", "--help"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "videohe enhance holiday.mp4" in done.stdout
    assert imported & {"typer", "av", "cv2"} == {"typer"}


def test_a_run_loads_only_what_it_needs(clip):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    code += "from videohe.__main__ import main; main()"
    command = [sys.executable, "-c", code, "enhance", clip, "--strength", "50%", "-t", "0.2"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    unwanted = {"pydantic", "rich.console", "PIL", "cv2", "fastapi", "ssl", "videohe.cli.serve"}
    assert loaded & {"av", *unwanted} == {"av"}


def test_sits_in_a_pipe(tmp_path):
    source = make_clip(tmp_path / "in.mkv", sound=True)
    done = videohe("enhance", "-", "-o", "-", input=source.read_bytes(), text=False)
    (output := tmp_path / "out.mkv").write_bytes(done.stdout)
    assert_same_timing(probe(source), probe(output))


@posix
def test_a_terminal_gets_a_progress_bar(peers, clip):
    assert b"100%" in peers.on_a_terminal([*COMMAND, "enhance", clip], b" frames of ")


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_while_the_input_is_silent(tmp_path, name):
    data = make_clip(
        tmp_path / "in.mkv", "-preset ultrafast -vf noise=alls=20:allf=t", size="320x240", seconds=3
    ).read_bytes()
    (output := tmp_path / "out.mp4").write_bytes(b"earlier")
    command = [*COMMAND, "enhance", "-", "-o", output, "--overwrite", "--preset", "ultrafast"]

    def has_frames():
        return any(hidden.stat().st_size > 1000 for hidden in tmp_path.glob(".*"))

    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=heed_ctrl_c,
    ) as process:
        process.stdin.write(data)
        process.stdin.flush()
        while process.poll() is None and not has_frames():
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        said, status = process.stderr.read().decode(), process.wait()
    assert output.read_bytes() == b"earlier"
    if name != "SIGKILL":
        assert status == 130, said
        kept = len(probe(tmp_path / "out.partial.mp4").frames) / 25
        assert f"the first {kept:.1f} s are in {tmp_path / 'out.partial.mp4'}" in said


@posix
def test_a_full_disk(clip):
    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    done = videohe("enhance", clip, preexec_fn=limit)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "cannot write" in line
    assert list(clip.parent.iterdir()) == [clip]


def test_the_summary_names_the_flags_for_fields_and_hdr(run_main, tmp_path):
    source = make_clip(tmp_path / "in.mkv", f"{WOVEN} {HLG} -c:v ffv1", rate=50, seconds=0.2)
    _, (line,) = run_main("enhance", source)
    assert "stays interlaced, which --deinterlace auto" in line
    assert "stays HDR, which --sdr" in line
    _, (line,) = run_main("enhance", source, "--sdr", "--deinterlace", "auto", "--overwrite")
    assert "stays" not in line


def test_the_summary_names_only_the_conversions_that_found_work(run_main, tmp_path, clip):
    options = f"{WOVEN},pad=iw:ih+32:0:16 {HLG} -c:v ffv1 -metadata location=+48.85+002.29/"
    source = make_clip(tmp_path / "tape.mkv", options, rate=50, seconds=0.2)
    _, lines = run_main("enhance", source, "--share", "--crop", "auto", "--deinterlace", "tff")
    assert "; deinterlaced, cropped, tone-mapped, location removed" in lines[-1]
    _, lines = run_main("enhance", clip, "--deinterlace", "film")
    assert "; film frames restored" in lines[-1]
    _, lines = run_main("enhance", clip, "--share", "--crop", "auto", "--overwrite")
    assert not re.search("deinterlaced|film frames|cropped|tone-mapped|location", lines[-1])


@pytest.mark.parametrize(("luma", "is_dark"), [("16+(val-80)/6", True), ("2*val-100", False)])
def test_hdr_is_judged_as_it_looks(run_here, tmp_path, luma, is_dark):
    options = f"-vf hue=s=0,lutyuv=y={luma} {HLG} -c:v ffv1"
    source = make_clip(tmp_path / "hlg.mkv", options, seconds=0.08)
    (line,) = run_here("enhance", source).stderr.splitlines()
    assert ("it looks dark" in line) == is_dark
    assert ("--mode night\n" in run_here("compare", source).stdout) == is_dark


def test_the_summary_of_an_upright_excerpt(run_main, clip):
    _, (line,) = run_main("enhance", turned(clip, clip.with_stem("90")), "--duration", "0.2")
    assert re.search(r"5 frames of 64x96 .*; [\d.]+ kB$", line)


def test_the_help_has_its_flags_in_groups():
    headings = re.findall(r"^\W+ ([A-Z][\w -]+?) [─-]{9}", videohe("enhance", "-h").stdout, re.M)
    assert headings[:6] == ["Options", "Picture", "Clean-up", "Display", "Output", "Encoding"]
