import numpy as np
import pytest

from tests.picture.test_steadiness import with_subtitle
from tests.scenes import HEIGHT, WIDTH, analysed, apart, grey, live, pan, to_bytes

LETTERBOX = ((60, 60), (0, 0))
LAYOUTS = [LETTERBOX, ((0, 0), (64, 64)), ((30, 50), (20, 44)), ((0, 40), (0, 0))]


def barred(picture, bars, noise=0.0):
    framed = np.pad(picture, bars)
    grain = to_bytes(np.random.default_rng(0).normal(2 * noise, noise, framed.shape))
    return np.where(inside(bars), framed, grain)


def inside(bars):
    return np.pad(np.ones((HEIGHT, WIDTH), bool), bars)


@pytest.mark.parametrize("bars", LAYOUTS)
@pytest.mark.parametrize("noise", [0, 2])
@pytest.mark.parametrize("settings", [{}, {"mode": "vivid"}, {"method": "edqhepl"}])
def test_bars_are_untouched_and_do_not_steer(bars, noise, settings):
    frames = pan("coffee", 3, step=4)
    framed = np.array([barred(frame, bars, noise) for frame in frames])
    result, picture = live(framed, **settings), inside(bars)
    assert (result[:, ~picture] == framed[:, ~picture]).all()
    assert (result[:, picture] == live(frames, **settings).reshape(3, -1)).all()


def test_bars_of_odd_depth_move_the_picture_by_under_a_level():
    bars, scene = ((31, 33), (15, 17)), grey("coffee")
    result = live([barred(scene, bars)])[0]
    assert not result[~inside(bars)].any()
    assert apart(result[inside(bars)], live([scene]).ravel()) < 1


def test_a_subtitle_in_a_bar_is_part_of_the_bar():
    frame = barred(grey("coffee"), LETTERBOX)
    frame[-HEIGHT:] = with_subtitle(frame[-HEIGHT:])
    result = live([frame])[0]
    assert frame[-60:].max() == 255
    assert (result[-60:] == frame[-60:]).all()
    assert (result[60:-60] == live([grey("coffee")])[0]).all()


def boxes(frames, fps=10):
    return [tuple(a.stats.box) for a in analysed(frames, fps)]


def test_bars_hold_through_a_fade():
    frames = [barred(to_bytes(grey("coffee") * g), LETTERBOX) for g in np.linspace(1, 0, 30)]
    assert set(boxes(frames)) == {(60, 276, 0, WIDTH)}


def test_bars_come_and_go_with_a_cut():
    full, boxed = grey("rocket", size=(WIDTH, 336)), barred(grey("coffee"), LETTERBOX)
    tops = [box[0] for box in boxes([full] * 5 + [boxed] * 5 + [full] * 5)]
    assert tops == [0] * 5 + [60] * 5 + [0] * 5


def test_a_brief_dark_edge_is_not_taken_for_a_bar():
    scene = grey("coffee")
    shaded = scene.copy()
    shaded[:8] = 0
    assert {box[0] for box in boxes([scene] * 3 + [shaded] * 3 + [scene] * 3)} == {0}


def test_a_lit_subject_in_the_dark_has_no_bars():
    rows, columns = np.ogrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j]
    spotlit = grey("astronaut") * (np.hypot(rows, columns) < 0.7)
    assert boxes([spotlit]) == [(0, HEIGHT, 0, WIDTH)]


@pytest.mark.parametrize("radius", [30, 54, 90])
def test_the_black_sky_beside_a_planet_is_no_bar(radius):
    rows, columns = np.ogrid[:HEIGHT, :WIDTH]
    planet = np.hypot(rows - HEIGHT / 2, columns - WIDTH / 2) < radius
    assert boxes([to_bytes(60.0 * planet)]) == [(0, HEIGHT, 0, WIDTH)]


def test_a_flash_that_covers_the_bars_is_no_cut():
    frames = [barred(frame, LETTERBOX) for frame in pan("coffee", 8)]
    frames[4] = np.full_like(frames[4], 255)
    assert [result.cut for result in analysed(frames)] == [True, *[False] * 7]
