"""Problems and short runs that the search tests share. pymoo supplies the test functions."""

from collections import deque

import numpy as np
from pymoo.problems import get_problem

from floodctl.search.algorithms.table import load
from floodctl.search.parts.run import Run
from floodctl.search.problem import Population, Preference, Problem, Settings

UNGUIDED = ("moead", "maoea-css")
"""The algorithms that need no preference."""


def from_pymoo(name, *, known=True, **sizes):
    """ZDT1 and DTLZ2 both have fronts from 0 to 1 in each objective."""
    outside = get_problem(name, **sizes)
    ends = (np.zeros(outside.n_obj), np.ones(outside.n_obj)) if known else (None, None)

    def evaluate(variables):
        values = {}
        outside._evaluate(variables, values)
        return np.column_stack(values["F"]) if isinstance(values["F"], list) else values["F"], np.zeros(
            len(variables)
        )

    return Problem(outside.xl, outside.xu, outside.n_obj, evaluate, *ends)


def zdt1(known=True):
    return from_pymoo("zdt1", known=known, n_var=6)


def dtlz2(objectives=3, known=True):
    return from_pymoo("dtlz2", known=known, n_var=objectives + 3, n_obj=objectives)


def above_zdt1(objectives):
    return objectives[:, 1] - (1 - np.sqrt(objectives[:, 0]))


def region(aspiration, reservation, radius=None, **rest):
    radius = None if radius is None else np.array(radius, float)
    return Preference(np.array(aspiration, float), np.array(reservation, float), radius, **rest)


def inside(objectives, preference):
    return objectives[
        ((objectives >= preference.aspiration) & (objectives <= preference.reservation)).all(axis=1)
    ]


def snapshots(name, problem, *regions, evaluations=6000, population=40, seed=1, start=None, **options):
    settings = Settings(evaluations, population, regions, start, options)
    return load(name)(problem, settings, np.random.default_rng(seed))


def last(*arguments, **settings):
    return deque(snapshots(*arguments, **settings), maxlen=1)[0]


def found(*arguments, **settings):
    return last(*arguments, **settings).population.objectives


def run_of(problem, known_options, *regions, population=10, **options):
    return Run(
        problem, Settings(1000, population, regions, None, options), np.random.default_rng(0), known_options
    )


def members(objectives, violations=None):
    """A population whose one variable is its row number."""
    objectives = np.array(objectives, float)
    violations = np.zeros(len(objectives)) if violations is None else np.array(violations, float)
    return Population(np.arange(len(objectives), dtype=float)[:, None], objectives, violations)
