import numpy as np
import pytest

from floodctl.search.parts.spacing import neighbourhoods
from floodctl.search.parts.subproblems import Subproblems, pick_in_turn, pick_mates, rankings, replace_holders

shapes = pytest.mark.parametrize(("objectives", "origins"), [(2, 1), (2, 20), (3, 1), (5, 20)])


def random_subproblems(rng, objectives, origins):
    weights = rng.dirichlet(np.ones(objectives), 20)
    return Subproblems(
        weights, rng.random((origins, objectives)), 1 / weights, neighbourhoods(weights, 5), 0.001
    )


def scores(subproblems, points):
    terms = subproblems.multipliers[:, None] * (points - subproblems.origins[:, None])
    return terms.max(axis=2) + subproblems.augmentation * terms.sum(axis=2)


def holders_after(subproblems, points, violations, local, limit, seed=0):
    holders = np.empty(20, np.int64)
    replace_holders(
        points[:20], violations[:20], points[20:], violations[20:], subproblems.origins,
        subproblems.multipliers, subproblems.augmentation, subproblems.neighbours,
        local, limit, seed, holders,
    )  # fmt: skip
    return holders


@shapes
@pytest.mark.parametrize("infeasible", [0, 0.3, 0.8])
def test_each_subproblem_in_turn_takes_the_best_left_and_the_infeasible_come_last(
    objectives, origins, infeasible
):
    rng = np.random.default_rng(objectives)
    subproblems, points = random_subproblems(rng, objectives, origins), rng.random((40, objectives))
    points[30:] = points[:10]
    violations = rng.random(40) * (rng.random(40) < infeasible)
    expected = []
    for row in scores(subproblems, points):
        expected.append(next(pick for pick in np.lexsort((row, violations)) if pick not in expected))
    assert pick_in_turn(subproblems, points, violations).tolist() == expected


@shapes
def test_rankings_are_in_order_of_score(objectives, origins):
    rng = np.random.default_rng(objectives)
    subproblems, points = random_subproblems(rng, objectives, origins), rng.random((40, objectives))
    assert np.array_equal(rankings(subproblems, points), scores(subproblems, points).argsort(axis=1))


@shapes
def test_without_a_limit_each_place_goes_to_the_best_that_may_have_it(objectives, origins):
    rng = np.random.default_rng(objectives)
    subproblems, points = random_subproblems(rng, objectives, origins), rng.random((40, objectives))
    violations, local = rng.integers(3, size=40).astype(float), rng.random(20) < 0.9
    table, holders = scores(subproblems, points), holders_after(subproblems, points, violations, local, 20)
    for place in range(20):
        rivals = [
            20 + child for child in range(20) if not local[child] or place in subproblems.neighbours[child]
        ]
        assert holders[place] == min([place, *rivals], key=lambda row: (violations[row], table[place, row]))


def test_a_child_that_ties_everywhere_takes_only_its_limit_of_places_at_random():
    subproblems = random_subproblems(np.random.default_rng(0), 2, 1)
    points = np.full((40, 2), 2.0)
    points[21:] = 3
    won = np.array(
        [holders_after(subproblems, points, np.zeros(40), np.ones(20, bool), 2, s) == 20 for s in range(2000)]
    )
    assert (won.sum(axis=1) == 2).all()
    assert won.mean(axis=0)[subproblems.neighbours[0]] == pytest.approx(np.full(5, 0.4), abs=0.04)


def test_mates_are_distinct_and_mostly_neighbours():
    parents, local = np.empty((4000, 3), np.int64), np.empty(4000, bool)
    pick_mates(np.tile([7, 8, 9], (4000, 1)), 0.9, 1, parents, local)
    assert np.array_equal(parents[:, 0], np.arange(4000))
    assert (parents[:, 1] != parents[:, 2]).all()
    assert local.mean() == pytest.approx(0.9, abs=0.02)
    pairs, counts = np.unique(parents[local, 1:], axis=0, return_counts=True)
    assert set(pairs.ravel()) == {7, 8, 9}
    assert counts == pytest.approx(np.full(6, 600), rel=0.15)
    assert parents[~local, 1:].mean() == pytest.approx(2000, rel=0.1)
