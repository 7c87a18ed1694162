import numpy as np
import pytest

from floodctl.search.preference import achievement, derived_radius, pivot_and_extent, tightened
from tests.search.problems import region

SPAN = np.array([10.0, 5000.0])


def test_achievement_runs_from_aspiration_to_reservation_by_the_worst_objective():
    points = np.array([[320, 10000], [328, 13000], [322, 12250], [316, 7000]])
    values = achievement(points, region([320, 10000], [328, 13000]), SPAN)
    assert values == pytest.approx([0, 1, 0.75, -0.5], abs=1e-6)


def test_equal_levels_choose_the_least_discharge_within_them_or_else_the_lowest_level():
    points, paper = (
        np.array([[323, 9000], [325, 8000], [325.01, 7000], [327, 10]]),
        region([325, 0], [325, 20000]),
    )
    assert achievement(points, paper, SPAN).argmin() == 1
    assert achievement(points[2:], paper, SPAN).argmin() == 0


def test_the_radius_is_as_given_or_the_box_with_a_floor():
    assert derived_radius(region([1, 2], [3, 4], [5, 6]), SPAN).tolist() == [5, 6]
    assert derived_radius(region([325, 0], [325, 20000]), SPAN) == pytest.approx([0.3, 20000])
    assert derived_radius(region([1, 1], [1, 1]), np.zeros(2)).min() > 0


def test_the_derived_ellipse_holds_all_of_any_front_in_the_box():
    box, firsts = region([0, 0], [1, 1]), np.linspace(0, 1, 2001)
    for power in (0.2, 0.5, 1, 2, 8):
        front = np.column_stack((firsts, (1 - firsts**power) ** (1 / power)))
        middle = front[achievement(front, box, np.ones(2)).argmin()]
        assert (((front - middle) / derived_radius(box, np.ones(2))) ** 2).sum(axis=1).max() <= 1


def test_with_an_extent_the_pivot_is_the_aspirations_direction():
    pivot, extent = pivot_and_extent(
        region([322, 4000], [330, 9000], extent=0.3), np.array([320, 1000]), SPAN
    )
    assert (*pivot, extent) == pytest.approx((0.25, 0.75, 0.3))


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_without_one_the_mapped_simplex_just_holds_every_direction_into_the_box(objectives):
    rng = np.random.default_rng(objectives)
    low = rng.uniform(0.1, 0.5, objectives)
    high = low + rng.uniform(0.1, 0.5, objectives)
    pivot, extent = pivot_and_extent(region(low, high), np.zeros(objectives), np.ones(objectives))
    corners = np.where(rng.random((500, objectives)) < 0.5, low, high)
    assert (corners / corners.sum(axis=1, keepdims=True)).min(axis=0) == pytest.approx((1 - extent) * pivot)


@pytest.mark.parametrize(
    "box", [([-2, -2], [-1, -1]), ([0, 0], [0, 0]), ([3, 3], [4, 4]), ([0.5, -1], [0.5, -1])]
)
def test_a_box_off_the_front_still_gives_a_pivot_and_an_extent(box):
    pivot, extent = pivot_and_extent(region(*box), np.zeros(2), np.ones(2), np.ones(2))
    assert pivot.min() >= 0
    assert pivot.sum() == pytest.approx(1)
    assert 0 < extent <= 1


def test_a_box_is_tightened_to_the_front_with_a_gap_to_spare():
    front = np.column_stack((np.arange(11.0), 10 - np.arange(11.0)))
    tight = tightened(region([3.5, -50], [6.5, 50]), front, np.full(2, 10.0))
    assert (tight.aspiration.tolist(), tight.reservation.tolist()) == ([3.5, 3], [6.5, 7])
    missed = region([0, 0], [1, 1])
    assert tightened(missed, front, np.full(2, 10.0)) is missed
