import csv
import json

import pytest

from tests.edids import edid
from tests.measure.inputs import scene, video
from tests.tools import videohe
from videohe import Settings
from videohe.panels import PANELS


def test_every_display_is_listed_with_its_figures(run_here):
    listing = json.loads(run_here("displays", "--json").stdout)
    assert [each["name"] for each in listing["displays"]] == [*PANELS][1:]
    for each in listing["displays"]:
        assert each["nits"] == Settings(panel=each["name"]).display.nits


def test_an_edid_is_shown_as_a_flag_that_gives_the_same(run_here, tmp_path):
    (path := tmp_path / "edid").write_bytes(edid())
    note, flag = run_here("displays", path).stdout.splitlines()
    assert "used its primaries, white, gamma, bit depth; defaults stand in for its peak" in note
    assert Settings(panel=flag.removeprefix("--panel ")) == Settings(panel=path)


def test_an_oleds_figures_speak_of_power(run_here, tmp_path):
    source, table = video(tmp_path / "a.mp4", [scene(), scene() // 2]), tmp_path / "a.csv"
    done = run_here("enhance", source, "--panel", "phone", "--json", "--stats", table)
    figures, rows = (
        json.loads(done.stdout)["display"],
        [*csv.DictReader(table.read_text().splitlines())],
    )
    powers, peaks = ([float(row[key]) for row in rows] for key in ("power", "peak_nits"))
    assert figures["backlight"] is None
    assert figures["power"] == pytest.approx(sum(powers) / 2, rel=1e-4)
    assert figures["peak_nits"] == pytest.approx(max(peaks), rel=1e-4)
    assert f"mean power {figures['power']:.0%}" in done.stderr
    assert "backlight" not in done.stderr


def test_the_list_fits_a_terminal():
    assert max(map(len, videohe("displays").stdout.splitlines())) <= 80
