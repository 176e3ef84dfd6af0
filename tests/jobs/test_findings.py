"""The summary, the log and the statistics say what was really done to the picture."""

import csv
import logging

import av
import numpy as np
import pytest

import videohe
from tests.scenes import HEIGHT, WIDTH, frame_of, grey, to_bytes
from videohe import Settings
from videohe.cli.summary import summary


def told(folder, images, settings, **options):
    with av.open(folder / "in.mkv", "w") as file:
        stream = file.add_stream("ffv1", 30, width=WIDTH, height=HEIGHT, pix_fmt="gray")
        for index, image in enumerate(images):
            file.mux(stream.encode(frame_of(to_bytes(image), index)))
        file.mux(stream.encode(None))
    report = videohe.enhance(folder / "in.mkv", folder / "out.y4m", settings, **options)
    return summary(report, settings)


@pytest.mark.parametrize(("gain", "is_lifted"), [(1, False), (0.15, True)])
def test_restore_claims_a_lift_only_where_it_made_one(gain, is_lifted, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    images = [grey("astronaut", contrast=1) * gain] * 3
    line = told(tmp_path, images, Settings(mode="restore"), stats=tmp_path / "stats.csv")
    rows = list(csv.DictReader((tmp_path / "stats.csv").read_text().splitlines()))
    assert ("brightened" in line) == ("at 0.0 s: lift" in caplog.text) == is_lifted
    assert [float(row["lift"]) > 0.5 for row in rows] == [is_lifted] * 3


@pytest.mark.parametrize("kind", ["noise", "texture"])
def test_noise_gets_a_hint_and_texture_does_not(kind, tmp_path):
    grain = np.random.default_rng(0).normal(0, 6, (3, HEIGHT, WIDTH))
    images = grey("coffee") + (grain if kind == "noise" else grain[[0, 0, 0]])
    assert ("--noise-reduction" in told(tmp_path, images, Settings())) == (kind == "noise")
