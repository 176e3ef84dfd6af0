import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageFilter
from PIL.PngImagePlugin import PngInfo

from tests.measure.inputs import still
from tests.scenes import photo, to_bytes
from tests.test_docs import PAGES, blocks
from tests.tools import POSIX, ROOT, need, videohe
from videohe import Settings, enhance, metrics


@pytest.mark.parametrize(("mode", "cast"), [("standard", 1), ("underwater", (0.4, 1, 1.1))])
def test_ffmpeg_makes_of_it_what_videohe_makes(run_here, tmp_path, mode, cast):
    source = still(tmp_path / "a.png", to_bytes(photo("astronaut") * cast))
    done = run_here("lut", source, "--mode", mode)
    assert "cannot hold local contrast, denoising or change over time" in done.stderr
    command = [need("ffmpeg"), "-v", "error", "-i", "a.png", "-vf", "lut3d=a.cube", "b.png"]
    subprocess.run(command, cwd=tmp_path, check=True)
    paths = source, enhance(source, None, Settings(mode=mode)).output, tmp_path / "b.png"
    original, own, theirs = (np.asarray(Image.open(path)) for path in paths)
    assert metrics.psnr(original, own) < 30
    assert metrics.psnr(theirs, own) > 40


def test_an_hdr_still_gets_a_table_that_tone_maps(run_here, tmp_path):
    tags, source = PngInfo(), tmp_path / "a.png"
    tags.add(b"cICP", bytes([9, 16, 0, 1]))
    Image.fromarray(to_bytes(photo("astronaut", size=(96, 54)))).save(source, pnginfo=tags)
    run_here("lut", source, "--sdr", "--method", "none")
    table = ImageFilter.Color3DLUT(33, np.loadtxt(source.with_suffix(".cube"), comments=("#", "L")))
    own = enhance(source, None, Settings(sdr=True, method="none")).output
    with Image.open(source) as before, Image.open(own) as after:
        assert metrics.psnr(np.asarray(before.filter(table)), np.asarray(after)) > 35


def test_the_file_is_one_plain_table_and_what_it_lacks_is_named(run_here, tmp_path):
    source = still(tmp_path / ('é"\n.png' if POSIX else "é#.png"))
    done = run_here("lut", source, "--points", 5, "--mode", "vivid", "--denoise", "-q")
    assert done.stderr == "warning: left out, since a LUT cannot hold it: --local, --denoise\n"
    number = r"(0\.\d{6}|1\.0{6})"
    form = rf"(# .*\n)+LUT_3D_SIZE 5\n({number} {number} {number}\n){{125}}"
    assert re.fullmatch(form, source.with_suffix(".cube").read_text("ascii"))


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("absent.mp4", 1, "no such file"),
        ("a.png --points 66", 2, "2 to 65"),
        ("a.png --method clahe", 2, "local contrast"),
        ("a.png -o b.png", 2, "must end in .cube"),
        ("a.png -o old.cube", 1, "already exists"),
    ],
)
def test_refusals(run_here, tmp_path, arguments, status, cause):
    still(tmp_path / "a.png")
    (tmp_path / "old.cube").write_text("precious")
    done = run_here("lut", *arguments.split())
    (line,) = done.stderr.splitlines()
    assert (done.returncode, cause in line) == (status, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "old.cube"]
    assert (tmp_path / "old.cube").read_text() == "precious"


def test_the_manuals_example_runs_as_printed(tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    for line in blocks(PAGES["docs/lut.md"], "sh")[0].splitlines():
        before = set(tmp_path.iterdir())
        program, *arguments = shlex.split(line, comments=True)
        if program == "videohe":
            videohe(*arguments, cwd=tmp_path).check_returncode()
        else:
            subprocess.run([need(program), *arguments], cwd=tmp_path, check=True)
        assert set(tmp_path.iterdir()) > before
