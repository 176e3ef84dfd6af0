import io
import json
import os
import shlex

import av
import numpy as np
import pytest
from PIL import Image

from tests.edids import edid
from tests.measure.inputs import blinking, scene, still, video
from tests.tools import videohe
from videohe import equalize, metrics
from videohe.methods import METHODS
from videohe.settings import MODES


def test_modes_are_compared_too(run_here, tmp_path):
    source = still(tmp_path / "a.png")
    done = run_here("compare", source, "--mode", "standard,cinema", "--mode", "vivid", "--json")
    rows = {row["mode"]: row for row in json.loads(done.stdout)["methods"]}
    assert [row["method"] for row in rows.values()] == ["auto"] * 3
    assert 0 < rows["cinema"]["mse"] < rows["standard"]["mse"] < rows["vivid"]["mse"]
    table = run_here("compare", source, "--mode", "night", "--method", "ghe").stdout
    assert table.splitlines()[2].startswith("ghe, night ")
    assert len(table.splitlines()) == 3


def test_every_mode_then_every_method_then_the_command(tmp_path):
    still(tmp_path / "a.png")
    done = videohe("compare", "a.png", cwd=tmp_path)
    *tables, verdict = done.stdout.split("\n\n")
    modes, methods = map(parsed, tables)
    assert (list(modes), list(methods)) == (["original", *MODES], ["original", *METHODS])
    assert methods["ghe"]["AMBE"] == f"{metrics.ambe(scene(), equalize(scene(), 'ghe')):.2f}"
    assert verdict.splitlines()[-1].startswith("  videohe enhance a.png")
    assert done.stderr == "Measured on every pixel of 64x48. For pictures, add -o report.html\n"
    assert max(map(len, done.stdout.splitlines())) <= 100


def parsed(table):
    heading, *rows = (line.split() for line in table.splitlines())
    return {row[0]: dict(zip(heading, row, strict=True)) for row in rows}


def test_the_page_opens_on_the_modes_and_ends_with_a_command_that_runs(run_here, tmp_path, page):
    (folder := tmp_path / "-it's <b>$HOME").mkdir()
    for seed in range(2):
        still(folder / f"{seed}.png", scene(seed) // 6)
    run_here("compare", f"./{folder.name}", "-o", "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    page.click("#modes >> text=1.png")
    figures = page.locator("main > :first-child figure:visible")
    assert figures.locator("b").all_inner_texts() == ["original", *MODES]
    assert page.inner_text(".chosen:visible img + figcaption") == "night recommended"
    dark, lifted = (
        np.mean(Image.open(io.BytesIO(picture.screenshot())).convert("L"))
        for picture in (figures.locator(".before"), page.locator(".chosen:visible img"))
    )
    assert lifted > 3 * dark
    _, *arguments = shlex.split(page.inner_text("main > :last-child code"))
    assert run_here(*arguments).returncode == 0
    assert np.mean(Image.open(folder / "1.enhanced.png")) == pytest.approx(lifted, abs=15)


def test_json_is_strict_and_picture_flags_apply(run_here, tmp_path):
    source = video(tmp_path / "a.mp4", blinking(3))
    done = run_here("compare", source, "--json", "-q", "--strength", 0)
    result = json.loads(done.stdout, parse_constant=pytest.fail)
    assert [row["method"] for row in result["methods"]] == list(METHODS)
    for row in result["methods"]:
        assert (row["mse"], row["psnr"], row["flicker"]) == (0, None, 0)
        assert row["entropy"] == result["original"]["entropy"]
        assert row["milliseconds"] > 0
    assert [row["mode"] for row in result["modes"]] == list(MODES)
    assert result["recommended"]["command"].endswith(" --strength 0")
    assert result["sampled"].startswith("All 3 frames")
    assert done.stderr == ""


def test_a_method_that_refuses_a_flag_is_left_out_unless_it_is_named(run_here, tmp_path):
    source = still(tmp_path / "a.png")
    done = run_here("compare", source, "--guard", "--json")
    assert set(METHODS) - {row["method"] for row in json.loads(done.stdout)["methods"]} == {"lhe"}
    assert "left out: lhe cannot take guard" in done.stderr
    assert run_here("compare", source, "--guard", "--method", "ghe,lhe").returncode == 2


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["absent.mp4", "-o", "new.html"], 1, "no such file"),
        (["a.png", "--method", "ghe,bbhee"], 2, "did you mean 'bbhe'"),
        (["a.png", "-o", "b.png"], 2, "must end in .html"),
        (["a.png", "-o", "old.html"], 1, "already exists"),
    ],
)
def test_refusals(run_here, tmp_path, arguments, status, cause):
    still(tmp_path / "a.png")
    (tmp_path / "old.html").write_text("precious")
    done = run_here("compare", *arguments)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, cause in line, done.stdout) == (status, True, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "old.html"]
    assert (tmp_path / "old.html").read_text() == "precious"


def open_report(run_here, page, source, methods):
    report, requests = source.parent / "report.html", []
    assert run_here("compare", source, "--method", methods, "-o", report).returncode == 0
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def test_the_page_of_a_folder(run_here, tmp_path, page):
    name = "<img src=x onerror=fail()>&amp;\"'{{ 1 }}"
    (folder := tmp_path / name).mkdir()
    still(folder / f"{name}.png")
    still(folder / os.fsdecode(b"caf\xe9.png"), np.tile(np.arange(60, 80, dtype=np.uint8), (20, 1)))
    open_report(run_here, page, folder, "ghe,rmshe:depth=2,auto")
    assert page.inner_text("h1") == name
    assert page.locator(".scenes button").all_inner_texts() == [f"{name}.png", "caf?.png"]
    assert page.locator("#method-2 .histogram:visible .point").count() == 3

    page.click("text=caf?.png")
    wipe = page.locator("#method-1 .wipe:visible")
    box = wipe.bounding_box()

    def shown_with_boundary_at(x):
        wipe.click(position={"x": x, "y": 100})
        row = np.asarray(Image.open(io.BytesIO(wipe.screenshot())).convert("L"))[100]
        return row[len(row) * 3 // 4]

    assert shown_with_boundary_at(box["width"] - 2) == pytest.approx(75, abs=3)  # before
    assert shown_with_boundary_at(2) == pytest.approx(197, abs=12)  # after

    for descending in (False, True):
        page.click("th >> text=MSE")
        errors = [float(text) for text in page.locator("tbody td:nth-child(5)").all_inner_texts()]
        assert errors == sorted(errors, reverse=descending)


def test_the_page_of_a_video_shows_brightness_over_time_and_fits_a_phone(run_here, tmp_path, page):
    page.set_viewport_size({"width": 375, "height": 700})
    open_report(run_here, page, video(tmp_path / "a.mp4", blinking(8)), "auto,ghe")
    lines = page.locator(".timeline .line")
    assert [line.get_attribute("d").count(",") for line in lines.all()] == [8] * 4
    assert lines.nth(2).bounding_box() != lines.nth(3).bounding_box()
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [64] * 8
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_displays_are_compared_with_and_without_enhancement(run_here, tmp_path, page):
    source = video(tmp_path / "a.mp4", [scene() // 5] * 4)
    (own := tmp_path / "<b>Mine, too.bin").write_bytes(edid(luminances=(82, 82, 81)))
    flags = ["--panel", "laptop,phone", "--panel", own, "--mode", "night", "--ambient", "shade"]
    done = run_here("compare", source, *flags, "--json", "-o", tmp_path / "report.html")
    rows = {(row["panel"], row["picture"]): row for row in json.loads(done.stdout)["displays"]}
    assert [*rows] == [
        (p, x) for p in ("laptop", "phone", str(own)) for x in ("source", "enhanced")
    ]
    assert rows["phone", "enhanced"]["power"] > 5 * rows["phone", "source"]["power"]
    assert rows["laptop", "source"]["black_nits"] > 0.02 * 10_000 / np.pi
    page.goto((tmp_path / "report.html").as_uri())
    captions = page.locator("#displays figcaption:visible").all_inner_texts()
    assert captions == [" ".join(key) for key in rows]
    assert page.locator("#figures tbody tr").count() == page.locator("#power .line").count() == 6


def test_with_one_display_methods_are_still_compared_on_it(run_here, tmp_path):
    flags = ["--panel", "dimming", "--method", "auto,ghe"]
    tables = run_here("compare", still(tmp_path / "a.png"), *flags).stdout.split("\n\n")
    displays, methods = ([row.split("  ")[0] for row in each.splitlines()] for each in tables)
    assert displays[1:] == [f"dimming: {x}" for x in ("source", "standard, auto", "standard, ghe")]
    assert methods == ["Method", "original", "auto", "ghe"]


def test_the_grid_has_every_frame_upright_under_a_label(run_here, tmp_path):
    source = video(tmp_path / "a.mp4", [scene(height=480, width=640) // 5] * 3, rotation=90)
    flags = ["--panel", "oled,laptop", "--lift", "1", "--ambient", "shade"]
    run_here("compare", source, *flags, "-o", tmp_path / "grid.mp4")
    with av.open(tmp_path / "grid.mp4") as file:
        frames = list(file.decode(video=0))
    assert [frame.time for frame in frames] == pytest.approx([0, 0.1, 0.2])
    cells = np.hsplit(frames[-1].to_ndarray(format="gray"), 4)
    assert {cell[28:].shape for cell in cells} == {(640, 480)}
    assert all(cell[:26].max() > 150 > 10 > np.median(cell[:26]) for cell in cells)
    oled, lifted, laptop, _ = (cell[28:].mean() for cell in cells)
    assert lifted - 5 > oled < laptop - 5
