"""HDR to SDR, and the corrections on HDR that stays HDR."""

import numpy as np
import pytest

from tests.light import (
    BT709,
    BT2020,
    colour,
    difference,
    hdr_frame,
    nits_of,
    nits_of_sdr,
    signal_of,
)
from tests.scenes import frame_of, grey, photo
from videohe import Enhancer, Settings
from videohe.media.frames import planes_of
from videohe.planes import HLG, PQ

both = pytest.mark.parametrize("transfer", [PQ, HLG], ids=["pq", "hlg"])
PHOTO = np.clip(photo("astronaut", contrast=0.9, size=(192, 108)) / 255, 0, 1)
NITS = nits_of_sdr(PHOTO)
FAULTS = {
    "night": PHOTO * 0.15,
    "fog": PHOTO * 0.4 + 0.45,
    "underwater": PHOTO * (0.25, 0.7, 0.7) + (0, 0.15, 0.2),
}


def processed(frame, method="none", **settings):
    return Enhancer(Settings(method=method, **settings)).process(frame)


def as_sdr(frame):
    return signal_of(processed(frame, sdr=True))


@both
def test_a_scene_with_nothing_above_white_comes_back_as_it_was(transfer):
    result = processed(hdr_frame(NITS, transfer), sdr=True)
    assert (result.color_trc, result.color_primaries, result.colorspace) == (1, 1, 1)
    assert difference(signal_of(result), PHOTO).mean() < 0.5


@both
def test_highlights_keep_their_steps_and_shadows_their_level(transfer):
    nits = NITS.copy()
    nits[:4] = np.geomspace(203, 1000, 192)[:, None]
    result = as_sdr(hdr_frame(nits, transfer))
    ramp = result[:4].mean(axis=(0, 2))[::16]
    assert (np.diff(ramp) > 1 / 255).all()
    assert result[:4, -1].min() > 0.99
    assert difference(result, PHOTO)[nits.max(axis=2) < 40].mean() < 0.5


def test_a_scene_that_is_mostly_above_white_gives_more_to_its_highlights():
    def white_at(rows):
        nits = NITS.copy()
        nits[:rows] = np.geomspace(203, 1000, 192)[:, None]
        return as_sdr(hdr_frame(nits, HLG))[0, 0].mean()

    assert white_at(80) < white_at(2) - 0.04


def test_bright_and_wide_colours_keep_their_hue():
    colours = np.array([[[900.0, 30, 10], [900, 350, 10], [40, 700, 40], [30, 80, 900]]])
    result = as_sdr(hdr_frame(colours.repeat(8, 0).repeat(8, 1), PQ))[4, 4::8]
    before, after = (
        colour.XYZ_to_Oklab(colour.RGB_to_XYZ(rgb, space)) @ (0, 1, 1j)
        for rgb, space in [(colours[0], BT2020), (result**2.4, BT709)]
    )
    assert np.abs(np.angle(after / before, deg=True)).max() < 10


def test_a_lamp_does_not_make_the_rest_jump():
    lit, enhancer = NITS.copy(), Enhancer(Settings(method="none", sdr=True))
    lit[:12, :24] = 1000
    frames = [hdr_frame(NITS, PQ)] * 3 + [hdr_frame(lit, PQ)] * 20
    results = (enhancer.process(frame, i / 30) for i, frame in enumerate(frames))
    levels = [planes_of(result).luma[20:].mean() / 4 for result in results]
    assert np.abs(np.diff(levels)).max() < 1


def test_4k_is_mapped_as_its_parts_would_be():
    small = hdr_frame(NITS * 4, PQ).reformat(960, 540, "yuv420p10le")
    large = small.reformat(3840, 1620)
    part, whole = planes_of(small), planes_of(large)
    for tiled, plane in zip((whole.luma, *whole.chroma), (part.luma, *part.chroma), strict=True):
        tiled[...] = np.tile(plane, (3, 4))
    wanted, found = (planes_of(processed(each, sdr=True)).luma / 4 for each in (small, large))
    assert np.quantile(np.abs(found[:540, :960] - wanted), 0.99) <= 3


def test_sdr_is_left_alone():
    frame = frame_of(grey("coffee"), pixel_format="yuv420p")
    assert (processed(frame, sdr=True).to_ndarray() == frame.to_ndarray()).all()


def test_a_split_screen_is_sdr_on_both_sides():
    frame = hdr_frame(nits_of_sdr(FAULTS["night"]), HLG)
    result = signal_of(processed(frame, "auto", mode="night", sdr=True, split=True))
    assert (result[:, :96] == as_sdr(frame)[:, :96]).all()
    assert result[:, 96:].mean() > 2 * as_sdr(frame)[:, 96:].mean()


@both
@pytest.mark.parametrize("mode", FAULTS)
def test_a_rescue_leaves_hdr_that_looks_like_its_sdr_preview(mode, transfer):
    frame = hdr_frame(nits_of_sdr(FAULTS[mode]), transfer)
    result = processed(frame, "auto", mode=mode)
    preview = signal_of(processed(frame, "auto", mode=mode, sdr=True))
    assert (result.color_trc, result.color_primaries) == (transfer, 9)
    assert difference(preview, FAULTS[mode]).mean() > 8
    assert difference(as_sdr(result), preview).mean() < 3


@both
def test_a_rescue_keeps_a_glint_that_tone_mapping_would_clip(transfer):
    nits = nits_of_sdr(FAULTS["night"])
    nits[50:52, 90:92] = 900
    result = nits_of(processed(hdr_frame(nits, transfer), lift=1))
    assert result[50:52, 90:92] == pytest.approx(900, rel=0.1)
    assert np.median(result) > 5 * np.median(nits)


@both
def test_a_stop_of_exposure_doubles_the_light(transfer):
    result = nits_of(processed(hdr_frame(NITS / 2, transfer), exposure=1))
    assert np.median(result / NITS.clip(1e-3)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("settings", [{"exposure": 1}, {"panel": "laptop"}])
def test_packed_rgb_is_known_for_hdr(settings):
    planar = hdr_frame(NITS / 2, PQ)
    packed = planar.reformat(format="rgb48le")
    one, other = (processed(f, **settings).to_ndarray(format="rgb24") for f in (planar, packed))
    assert np.abs(one.astype(int) - other).mean() < 1


@both
def test_warmth_looks_as_it_does_in_sdr(transfer):
    frame = hdr_frame(NITS, transfer)
    wanted = signal_of(processed(frame, temperature=1, sdr=True))
    assert difference(wanted, PHOTO).mean() > 3
    assert difference(as_sdr(processed(frame, temperature=1)), wanted).mean() < 0.7
