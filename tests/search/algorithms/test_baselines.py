"""The papers' baselines, against pymoo's R-NSGA-II and what each one's dominance implies."""

from collections import deque

import numpy as np
import pytest
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from floodctl.search.algorithms import eral
from floodctl.search.algorithms.table import load
from floodctl.search.parts.run import Run
from floodctl.search.problem import Case, Population, Preference, Settings
from floodctl.validation.problems.table import make_problem

HOPE = np.array([0.2, 0.4])
SETTINGS = Settings(8000, 40, (Preference(HOPE, np.array([0.6, 0.9])),))


def found(name):
    snapshots = load(name)(make_problem("zdt1", 2, 8), SETTINGS, np.random.default_rng(1))
    objectives = deque(snapshots, maxlen=1)[0].population.objectives
    assert np.median(objectives[:, 1] - (1 - np.sqrt(objectives[:, 0]))) < 0.005
    return objectives


def test_r_nsga2_gathers_where_pymoos_does():
    peer = RNSGA2(HOPE[None], pop_size=40, epsilon=0.001, normalization="front")
    theirs = minimize(get_problem("zdt1", n_var=8), peer, ("n_eval", 8000), seed=1).F
    assert np.median(found("ref-nsga2"), axis=0) == pytest.approx(np.median(theirs, axis=0), abs=0.02)


def test_g_nsga2_covers_just_what_the_aspiration_dominates():
    objectives = found("g-nsga2")
    assert (objectives >= HOPE).all() and objectives.min(axis=0) == pytest.approx(HOPE, abs=0.005)


def test_r_dominance_ends_at_the_fronts_nearest_stretch():
    first = found("rdom-nsga2")[:, 0]
    assert 0.2 < first.min() <= first.max() < 0.36


def test_eral_revises_the_narrow_case_once_solutions_lie_in_the_box():
    run = Run(make_problem("zdt1", 2, 8), SETTINGS, np.random.default_rng(1), eral.OPTIONS)
    inside = Population(np.zeros((2, 8)), np.array([[0.25, 0.5], [0.3, 0.45]]), np.zeros(2))
    assert eral._review(run, inside, (Case.NARROW,), [HOPE]) == (Case.RESERVATION,)


def test_erals_deciding_weight_lies_on_the_line_through_the_two_points():
    settings = Settings(8000, 40, SETTINGS.preferences, options={"least_weight": 0.1, "normalise": False})
    run = Run(make_problem("zdt1", 2, 8), settings, np.random.default_rng(1), eral.OPTIONS)
    assert np.abs(eral._weights(run, SETTINGS.preferences[0], 40) - [4 / 9, 5 / 9]).sum(axis=1).min() < 1e-12
