"""Partition points in time."""

import numpy as np

from videohe.methods.partition import Partition


def follow(step, frames, weight=0.1):
    """Return the points given back for each frame. The first frame starts a shot."""
    partition, given = Partition(), []
    for index, found in enumerate(frames):
        partition.advance(weight if index else 1)
        given.append(step(partition, np.array(found, np.intp)).tolist())
    return given


def test_a_new_partition_gives_points_back_as_they_are():
    assert follow(Partition.slide, [[3, 90]]) == follow(Partition.match, [[3, 90]]) == [[3, 90]]


def test_a_point_slides_by_the_weight():
    given = follow(Partition.slide, [[100]] + [[200]] * 60)
    assert given[:4] == [[100], [110], [119], [127]]
    assert given[-1] == [200]


def test_steps_of_less_than_a_level_add_up():
    assert follow(Partition.slide, [[100]] + [[102]] * 40)[-1] == [102]


def test_a_peak_that_moves_a_little_stays_the_same_peak():
    given = follow(Partition.match, [[50, 200]] + [[56, 200]] * 40)
    assert all(len(points) == 2 for points in given)
    assert set(np.diff([points[0] for points in given])) == {0, 1}
    assert given[-1] == [56, 200]


def test_a_peak_counts_only_once_it_has_lasted():
    given = follow(Partition.match, [[50]] + [[50, 120]] * 20)
    assert given[:12] == [[50]] * 12  # 1 - 0.9 ** 12 is the first to pass 0.7
    assert given[12:] == [[50, 120]] * 9


def test_a_peak_outlasts_a_short_absence_only():
    given = follow(Partition.match, [[50]] + [[]] * 60)
    assert given[:12] == [[50]] * 12
    assert given[12:] == [[]] * 49


def test_a_blinking_peak_never_changes_the_count():
    for first in ([50], [50, 120]):
        assert follow(Partition.match, [first] + [[50], [50, 120]] * 50) == [first] * 101


def test_a_newcomer_does_not_take_its_neighbours_place():
    assert follow(Partition.match, [[50, 54, 58]] + [[46, 50, 54, 58]] * 5)[-1] == [50, 54, 58]


def test_a_cut_forgets_all():
    for step in (Partition.slide, Partition.match):
        assert follow(step, [[10, 20], [90, 200]], weight=1)[1] == [90, 200]


def test_sets_of_points_are_followed_apart():
    def both(partition, found):
        return np.append(partition.match(found[:1]), partition.match(found[1:], "other"))

    assert follow(both, [[50, 53]] * 30)[-1] == [50, 53]
