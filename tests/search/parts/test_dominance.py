import moocore
import numpy as np
import pytest

from floodctl.search.parts.dominance import feasible_front, fronts, nondominated
from tests.search.problems import members


@pytest.mark.parametrize("objectives", [2, 3, 6])
@pytest.mark.parametrize("digits", [0, 1, 9])
def test_the_nondominated_are_moocores_with_one_of_each_tie(objectives, digits):
    rng = np.random.default_rng(digits)
    for count in (1, 2, 3, 17, 300):
        points = rng.normal(size=(count, objectives))
        points[:, -1] -= 3 * points[:, 0]
        points = points.round(digits)
        kept = points[nondominated(points, np.zeros(count))].tolist()
        assert (kept if objectives == 2 else sorted(kept)) == sorted(
            points[moocore.is_nondominated(points)].tolist()
        )


@pytest.mark.parametrize("objectives", [2, 4])
def test_fronts_are_moocores_ranks(objectives):
    points = np.random.default_rng(0).random((120, objectives))
    ranks = moocore.pareto_rank(points)
    expected = [np.flatnonzero(ranks == rank).tolist() for rank in np.unique(ranks)]
    assert [sorted(front) for front in fronts(points, np.zeros(120))] == expected


def test_less_violation_beats_any_objectives():
    points = np.array([[0.0, 0], [1, 1], [5, 6], [6, 5], [7, 7]])
    assert [front.tolist() for front in fronts(points, np.array([2.0, 1, 0, 0, 0]))] == [
        [2, 3],
        [4],
        [1],
        [0],
    ]
    assert len(feasible_front(members(points, [1, 1, 2, 3, 4]))) == 0
