"""pMOEA/D's Algorithms 1 to 5, and LBS-NSGA-II, which shares the first and the third."""

import moocore
import numpy as np
import pytest

from floodctl.search.algorithms.lbs_nsga2 import thin_by_crowding, tournaments
from floodctl.search.algorithms.pmoead import NEVER_ADJUSTED, add_subproblems, delete_subproblems
from floodctl.search.parts.light_beams import OPTIONS, beams_of, preferred_distances, update_archive
from floodctl.search.parts.spacing import thin_front
from floodctl.search.preference import achievement
from tests.search.problems import dtlz2, found, last, members, region, run_of, zdt1

# On the line below, this prefers first objectives within 0.1 of 0.5.
BEAM = region([0, 0], [1, 1], [0.1 * 2**0.5] * 2)


def line(*firsts):
    return np.column_stack((firsts, 1 - np.array(firsts)))


def beams(*regions):
    return beams_of(run_of(zdt1(), OPTIONS, *regions))


def test_the_preferred_distance_is_equation_9_to_the_nearest_middle_point():
    regions = region([0, 0], [1, 0.5], [0.05, 0.2]), region([0.1, 0], [0.5, 1], [0.1, 0.1])
    points = np.random.default_rng(0).random((50, 2))
    middles = [points[achievement(points, one, np.ones(2)).argmin()] for one in regions]
    squares = [
        (((points - at) / one.radius) ** 2).sum(axis=1) for at, one in zip(middles, regions, strict=True)
    ]
    assert np.allclose(preferred_distances(points, beams(*regions)), np.min(squares, axis=0))


def test_with_no_radius_the_box_is_preferred_unless_the_front_misses_it():
    points = line(0.3, 0.44, 0.46, 0.5, 0.54, 0.56, 0.9)
    assert np.flatnonzero(preferred_distances(points, beams(region([0, 0], [0.55, 0.55]))) <= 1).tolist() == [
        2,
        3,
        4,
    ]
    assert np.flatnonzero(preferred_distances(points, beams(region([0, 0], [0.1, 0.1]))) <= 1).tolist() == [
        1,
        2,
        3,
        4,
        5,
    ]


@pytest.mark.parametrize(
    ("archive", "children", "kept"),
    [
        ("spread", [0.1, 0.3, 0.35, 0.55, 0.9, 0.95], [0.3, 0.35, 0.5, 0.55]),
        ("spread", [0.1, 0.41, 0.47, 0.49, 0.51, 0.53, 0.59], [0.41, 0.47, 0.53, 0.59]),
        ("nearest", [0.1, 0.41, 0.47, 0.49, 0.51, 0.54, 0.59], [0.47, 0.49, 0.5, 0.51]),
    ],
)
def test_a_full_archive_keeps_the_nearest_or_spreads_the_preferred(archive, children, kept):
    run = run_of(zdt1(), OPTIONS, BEAM, population=4, archive_share=1, archive=archive)
    old = members([[0.5, 0.5], [0.52, 0.52], [0, 0]], [0, 0, 1])
    new = update_archive(run, old, members(line(*children)), beams_of(run), thin_front)
    assert new.objectives[:, 0].tolist() == kept


@pytest.mark.parametrize(("count", "kept"), [(1, [0, 1, 2, 3, 4]), (2, [1, 2, 3, 4]), (3, [1, 2, 4])])
def test_the_farthest_subproblems_are_deleted_and_then_the_most_crowded(count, kept):
    population = members(line(0.2, 0.41, 0.5, 0.51, 0.55, 0.9))
    assert delete_subproblems(population, beams(BEAM), count).tolist() == kept


def test_an_infeasible_solution_is_deleted_before_any_other():
    assert delete_subproblems(members(line(0.1, 0.45, 0.5), [0, 0, 1]), beams(BEAM), 1).tolist() == [0, 1]


def test_the_loneliest_preferred_are_added_or_if_too_few_the_nearest():
    held, archived = line(0.5, 0.51), line(0.1, 0.41, 0.42, 0.5, 0.58, 0.7)
    assert add_subproblems(held, archived, beams(BEAM), 2).tolist() == [1, 4]
    assert sorted(add_subproblems(held, archived, beams(BEAM), 5)) == [1, 2, 3, 4, 5]


def test_with_the_papers_preference_it_fills_the_disc_on_dtlz2_as_evenly_as_the_paper():
    objectives = found(
        "pmoead", dtlz2(known=False), region([0] * 3, [1] * 3, [0.05] * 3),
        evaluations=60000, population=100, normalise=False, replacements=1,
    )  # fmt: skip
    middle = np.full(3, 3**-0.5)
    sphere = middle + np.random.default_rng(0).uniform(-0.06, 0.06, (200000, 3))
    sphere = sphere[np.abs(np.linalg.norm(sphere, axis=1) - 1) < 0.002]
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    assert moocore.igd(objectives, sphere[np.linalg.norm(sphere - middle, axis=1) <= 0.05]) < 1.1 * 3.287e-3


def test_it_says_so_when_the_adjustment_never_started():
    assert last("pmoead", zdt1(), BEAM, evaluations=200).notes == (NEVER_ADJUSTED,)
    assert last("pmoead", zdt1(), BEAM).notes == ()


def test_a_tournament_goes_to_the_better_front_and_then_the_nearer():
    pool = members([[0.5, 0.5], [0.1, 0.9], [0.51, 0.51]])
    winners = tournaments(pool, beams(BEAM), 3000, np.random.default_rng(0))
    assert np.bincount(winners.ravel()) / 9000 == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.02)


@pytest.mark.parametrize("objectives", [2, 4])
def test_crowding_is_worked_out_afresh_after_each_removal(objectives):
    points, rows = np.random.default_rng(0).random((50, objectives)), np.arange(50)
    while len(rows) > 15:
        crowding = np.zeros(len(rows))
        for column in (points / np.ptp(points, axis=0))[rows].T:
            order = column.argsort()
            crowding[order[1:-1]] += column[order[2:]] - column[order[:-2]]
            crowding[order[[0, -1]]] = np.inf
        rows = np.delete(rows, crowding.argmin())
    assert np.array_equal(thin_by_crowding(points, 15), rows)
