from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from floodctl.search.algorithms.adaptive_eral import adaw, rescatter, thin_by_niche, undeveloped
from floodctl.search.algorithms.eral import diagnose
from floodctl.search.parts.weights import directions_of
from floodctl.search.problem import Case, Problem
from tests.search.problems import dtlz2, found, last, region, snapshots, zdt1

FRONT = np.array([[1.0, 9], [3, 7], [5, 5], [7, 3], [9, 1]])


@pytest.mark.parametrize(
    ("aspiration", "reservation", "case", "reference"),
    [
        ([1, 1], [4, 4], Case.NEITHER, [4, 4]),
        ([6, 6], [8, 8], Case.BOTH, [6, 6]),
        ([2, 0], [8, 9], Case.RESERVATION, [3, 3]),
        ([4, 4], [6, 6], Case.RESERVATION, [4, 4]),
        ([3.5, 0], [4.5, 9], Case.NARROW, [3.5, 0]),
    ],
)
def test_the_case_and_the_next_reference_point_are_the_papers(aspiration, reservation, case, reference):
    told, point = diagnose(FRONT, region(aspiration, reservation), np.ones(2), widen=False)
    assert (told, point.tolist()) == (case, reference)


def test_widening_steps_back_one_gap_but_not_past_the_aspiration():
    assert diagnose(FRONT, region([2, 0], [8, 9]), np.ones(2), widen=True)[1].tolist() == [2, 1]


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize(
    ("low", "high", "case"), [(0.5, 0.8, Case.NEITHER), (1.2, 1.4, Case.BOTH), (0.6, 1.3, Case.RESERVATION)]
)
def test_each_scenario_is_detected_and_its_region_searched(objectives, low, high, case):
    unit = np.full(objectives, objectives**-0.5)
    box = region(low * unit, high * unit)
    final = last("eral", dtlz2(objectives), box, evaluations=40000, population=70, least_weight=0.05)
    assert final.cases == (case,)
    points = final.population.objectives
    within = {  # Most rays run along a face of the region, so a solution may lie just over it.
        Case.NEITHER: points >= box.reservation - 0.02,
        Case.BOTH: points <= box.aspiration + 0.02,
        Case.RESERVATION: points >= box.aspiration - 0.02,
    }
    assert within[case].all(axis=1).mean() > 0.8


def test_the_case_is_told_in_the_operators_words_once_the_first_phase_ends():
    history = list(snapshots("eral", zdt1(), region([0.2, 0.3], [0.5, 0.6]), evaluations=40 * 101))
    assert (history[59].cases, history[59].notes) == ((), ())
    (note,) = history[60].notes
    assert note.code == "eral_reservation_met"
    assert str(note) == "Your aspiration cannot be met; your reservation can."


def test_each_region_has_its_own_case():
    final = last("eral", zdt1(), region([0, 0], [0.2, 0.2]), region([0.7, 0.5], [0.9, 0.9]))
    assert final.cases == (Case.NEITHER, Case.BOTH)
    assert [note.code for note in final.notes] == ["eral_neither_met", "eral_aspiration_met"]
    assert str(final.notes[1]).startswith("Preference 2: Your aspiration can be met")


def test_a_box_in_a_break_of_the_front_is_the_omitted_case():
    def evaluate(variables):
        firsts = np.where(variables[:, 0] < 0.5, 0.6 * variables[:, 0], 0.4 + 0.6 * variables[:, 0])
        return np.column_stack((firsts, 1 - firsts)), np.zeros(len(variables))

    problem = Problem(np.zeros(1), np.ones(1), 2, evaluate)
    assert last("eral", problem, region([0.4, 0], [0.6, 1])).cases == (Case.NARROW,)


def test_a_verdict_reached_too_early_is_revised():
    box = region([0.5, 0.5], [0.6, 0.6])
    assert last("eral", zdt1(), box, first_phase=0, recheck=False).cases == (Case.NEITHER,)
    assert last("eral", zdt1(), box, first_phase=0).cases == (Case.BOTH,)


def test_an_infeasible_solution_meets_nothing():
    free = zdt1()
    hopeless = replace(free, evaluate=lambda rows: (free.evaluate(rows)[0], np.ones(len(rows))))
    assert last("eral", hopeless, region([1, 1], [2, 2]), evaluations=800).cases == (Case.NEITHER,)


def test_adaws_thinning_is_its_definition():
    points, rows = np.random.default_rng(0).random((40, 3)) * [1, 50, 3], np.arange(40)
    distances = cdist(*[points / np.ptp(points, axis=0)] * 2) + np.diag(np.full(40, np.inf))
    radius = np.median(np.sort(distances)[:, 2])
    while len(rows) > 30:
        rows = np.delete(
            rows, (1 - np.minimum(distances[np.ix_(rows, rows)] / radius, 1).prod(axis=1)).argmax()
        )
    assert np.array_equal(thin_by_niche(points, 30), rows)


def test_both_adaptations_move_a_crowded_weight_to_the_empty_part():
    firsts = np.array([0.1, 0.11, 0.13, 0.5, 0.1, 0.2, 0.5, 0.55, 0.9])  # four holders, then targets
    offsets = np.column_stack((firsts, 1 - firsts))
    assert undeveloped(offsets[4:], offsets[:4]).tolist() == [4]
    assert rescatter(offsets, 4, 1).tolist() == [0, 2, 3, 8]
    weights, holders = adaw(offsets, directions_of(offsets), 4, 0.001)
    assert weights.tolist() == holders.tolist() == [0, 2, 3, 8]


def test_adaw_takes_a_weight_from_a_solution_that_serves_two():
    offsets = np.array([[0.1, 0.9], [0.9, 0.9], [0.5, 0.4], [0.52, 0.39], [0.1, 0.9]])
    weights, holders = adaw(offsets, directions_of(offsets), 2, 0.001)
    assert len(weights) == len(set(holders)) == 2
    assert 1 not in holders


@pytest.mark.parametrize("name", ["adaw-eral", "adapt-eral"])
def test_the_variants_are_eral_until_a_tenth_of_the_second_phase(name):
    box = region([0.1, 0.2, 0.3], [0.8, 0.8, 0.9])
    plain, adapted = (snapshots(one, dtlz2(), box, evaluations=40 * 101) for one in ("eral", name))
    same = [
        np.array_equal(a.population.variables, b.population.variables)
        for a, b in zip(plain, adapted, strict=True)
    ]
    assert same.index(False) == 64


def test_with_the_papers_settings_it_covers_the_region_on_zdt1():
    objectives = found(
        "eral", zdt1(known=False), region([0.2, 0.3], [0.5, 0.6]), evaluations=20000, population=50,
        sbx_index=30, sbx_chance=0.9, neighbour_chance=0, augmentation=0.001, least_weight=0.01,
        widen=False, recheck=False, normalise=False,
    )  # fmt: skip
    assert (objectives[:, 0].min(), objectives[:, 0].max()) == pytest.approx((0.2, 0.49), abs=0.02)
