"""NUMS's subproblems, and the two other selections that it is joined to."""

import numpy as np
import pytest

from floodctl.search.algorithms.nums_nsga3 import survivors
from floodctl.search.parts.stable_matching import stable_matching
from tests.search.problems import dtlz2, found, region, zdt1

ASPIRATION = [0.2, 0.5, 0.6]


@pytest.mark.parametrize(
    ("subproblem", "landing"), [("rays", [0.248, 0.620, 0.744]), ("printed", [0.434, 0.594, 0.678])]
)
@pytest.mark.parametrize("name", ["nums", "nums-stm"])
def test_the_pivot_lands_where_its_subproblem_meets_the_sphere(name, subproblem, landing):
    objectives = found(
        name, dtlz2(), region(ASPIRATION, ASPIRATION, extent=0.2),
        evaluations=25000, population=92, normalise=False, subproblem=subproblem,
    )  # fmt: skip
    assert objectives[-1] == pytest.approx(landing, abs=0.01)


def test_the_boundary_is_kept_once_however_many_regions_ask():
    regions = [region(point, point, extent=0.1, keep_boundary=True) for point in ([0.1, 0.6], [0.6, 0.2])]
    firsts = found("nums", zdt1(), *regions, evaluations=12000)[:, 0]
    assert ((firsts < 0.01).sum(), (firsts > 0.95).sum()) == (1, 1)


def test_no_subproblem_and_solution_would_both_leave_their_partners():
    scores, distances = np.random.default_rng(0).random((2, 30, 60))
    scores += np.arange(60) / 20  # All want much the same ones, so many are turned away.
    partners = stable_matching(scores.argsort(axis=1), distances)
    assert len(set(partners)) == 30
    content = np.full(60, np.inf)
    content[partners] = distances[np.arange(30), partners]
    assert not ((scores < scores[np.arange(30), partners, None]) & (distances < content)).any()


def test_niching_takes_whole_fronts_and_then_the_nearest_in_each_empty_niche():
    weights = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    points = np.array([[0.1, 0.1], [0.5, 0.5], [0.2, 3], [0.3, 2], [2, 0.3], [3, 0.2], [0.11, 9], [9, 9]])
    for seed in range(10):
        assert sorted(survivors(points, np.zeros(8), weights, seed)) == [0, 5, 6]


def test_niching_picks_at_random_where_a_niche_is_not_empty():
    points = np.array([[0.1, 0.1], [1, 3], [2, 2], [3, 1]])
    picks = {survivors(points, np.zeros(4), np.full((2, 2), 0.5), seed)[1] for seed in range(40)}
    assert picks == {1, 2, 3}
