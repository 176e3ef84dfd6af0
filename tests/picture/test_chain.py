"""What holds for any stages in a row."""

import av
import numpy as np
import pytest

from tests.scenes import apart, frame_of, from_file, grey, live, pan, photo, to_bytes
from videohe import Enhancer, Settings
from videohe.frames import enhance_ahead
from videohe.picture import look_ahead


@pytest.mark.parametrize(
    ("first", "span", "settings"),
    [
        (70, 80, {}),
        (70, 80, {"mode": "vivid"}),
        (120, 70, {"mode": "fog", "deflicker": 1, "panel": "lcd"}),
        (4, 22, {"mode": "night", "deflicker": 1}),
    ],
)
def test_equal_rows_get_no_stripes(first, span, settings):
    ramp = np.tile(np.linspace(first, first + span, 512), (64, 1))
    frames = [to_bytes(ramp * (1 + 0.06 * (-1) ** i)) for i in range(12)]
    rows = from_file(frames, **settings)[-1, 16:48, 32:-32]
    assert np.ptp(rows.mean(axis=1)) < 0.15
    assert np.ptp(rows, axis=0).mean() < 1.1


@pytest.mark.parametrize("mode", ["standard", "night", "webcam", "restore"])
def test_a_change_of_pixel_format_starts_afresh(mode):
    frame = av.VideoFrame.from_ndarray(to_bytes(photo("coffee") * 0.2))
    enhancer = Enhancer(Settings(mode=mode))
    for name in ("yuv420p", "yuv444p", "gray", "yuv422p10le", "nv12"):
        source = frame.reformat(format=name)
        results = (each.process(source) for each in (enhancer, Enhancer(Settings(mode=mode))))
        assert np.array_equal(*(each.to_ndarray(format="rgb24") for each in results))


def test_deflicker_looks_as_far_ahead_at_any_frame_size(monkeypatch):
    def frames_ahead():
        frames = (frame_of(grey("coffee"), index) for index in range(40))
        return len(next(enhance_ahead(frames, Settings(deflicker=1)))[1].frame.ahead)

    usual = frames_ahead()
    monkeypatch.setattr(look_ahead, "_MAX_PIXELS", 1)
    assert frames_ahead() == usual == 18


def test_deflicker_sees_three_frames_ahead_in_a_slow_time_lapse():
    frames = (frame_of(grey("coffee"), index, fps=1) for index in range(9))
    assert len(next(enhance_ahead(frames, Settings(deflicker=1)))[1].frame.ahead) == 3


def test_the_contrast_looks_ahead_after_an_earlier_stage():
    """A slight gain that is the same for every frame should leave the look-ahead's effect alone."""
    frames = pan("astronaut", 20, step=12)
    effects = [
        from_file(frames, **settings) - live(frames, **settings)
        for settings in ({}, {"shadows": 0.02})
    ]
    assert apart(*effects) < np.abs(effects[0]).mean() / 2
