"""The experiment of the pMOEA/D paper (Ma et al., 2015, section 5): IGD and ε on the preferred region."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.algorithms.published import PMOEAD_DE, pmoead_neighbours
from floodctl.search.problem import Preference, Settings
from floodctl.validation.experiment import (
    Instance,
    Options,
    Outcome,
    Paper,
    Target,
    operators,
    within_two_deviations,
)
from floodctl.validation.indicators import additive_epsilon, igd, non_dominated
from floodctl.validation.papers.pmoead_tables import FEW_OBJECTIVES, LBS_NSGA3, MANY_OBJECTIVES
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.problems.table import PROBLEMS
from floodctl.validation.regions import preferred_front

_ALGORITHMS = ("pmoead", "lbs-nsga2", "lbs-nsga3")
_VARIANTS = ("one region", "two regions")
_SPHERE_PAIR = ((1, 0.2, 0.6), (0.6, 1, 0.2))
_ENDS = ((1, 0.1), (0.1, 1))

# Table 2: the reservation point of one region, then those of two. Every aspiration point is 0.
_RESERVATIONS: dict[tuple[str, int], tuple[tuple[float, ...], ...]] = {
    **{(f"zdt{number}", 2): ((1, 1), (1, 0.5), (0.5, 1)) for number in (1, 2, 3, 4, 6)},
    ("dtlz1", 3): ((0.5, 0.5, 0.5), (0.5, 0.1, 0.3), (0.3, 0.5, 0.1)),
    **{(f"dtlz{number}", 3): ((1, 1, 1), *_SPHERE_PAIR) for number in (2, 3, 4)},
    ("dtlz7", 3): ((0.75, 0.75, 5), (0.75, 0.75, 5), (0.75, 0.13, 5.3)),
    ("uf1", 2): ((1, 0.1), *_ENDS),
    ("uf2", 2): ((1, 0.1), *_ENDS),
    ("uf3", 2): ((0.1, 1), *_ENDS),
    ("uf4", 2): ((0.95, 0.05), (0.95, 0.05), (0.05, 0.95)),
    ("uf5", 2): ((1, 0.1), *_ENDS),
    ("uf6", 2): ((1, 0.1), (1, 0.1), (0.4, 0.6)),
    ("uf7", 2): ((1, 0.1), *_ENDS),
    ("uf8", 3): ((0.75, 0.2, 0.75), (0.75, 0.2, 0.75), (0.75, 0.75, 0.2)),
    ("uf9", 3): ((0.1, 0.6, 0.8), (0.1, 0.6, 0.8), (0.6, 0.1, 0.8)),
    ("uf10", 3): ((0.5, 0.111, 1), *_SPHERE_PAIR),
    **{pair: ((1,) * pair[1],) for pair in MANY_OBJECTIVES},
}


def _instances(problem: str, objective_count: int) -> list[Instance]:
    family = PROBLEMS[problem].family
    pair = problem, objective_count
    if pair in _RESERVATIONS:
        reservations = np.array(_RESERVATIONS[pair], dtype=float)
        radius = np.array([0.05, 0.05, 0.3]) if problem == "dtlz7" else np.full(objective_count, 0.05)
    else:  # not in the paper: the middle of the front, and the same share of its range
        reservations = true_front(*pair).max(axis=0, keepdims=True)
        radius = 0.05 * reservations[0]
    regions = [Preference(np.zeros(objective_count), point, radius) for point in reservations]
    variables = 30 if family == "zdt" else 10 if (family, objective_count) == ("dtlz", 3) else None
    options = operators(sbx_index=20)
    if family == "uf":
        options.update(PMOEAD_DE)
    instances = []
    for variant, preferences in zip(_VARIANTS, (regions[:1], regions[1:]), strict=True):
        if preferences:
            population, evaluations = _budget(family, objective_count, len(preferences))
            settings = Settings(evaluations, population, tuple(preferences), options=options)
            own = _own_options(population)
            instances.append(Instance("pmoead", problem, objective_count, variant, settings, own, variables))
    return instances


def _own_options(population: int) -> dict[str, Options]:
    archive: Options = {"archive_share": 1.5}
    own = {**archive, **pmoead_neighbours(population), "adjusted_share": 0.1, "adjustments": 30}
    return {"pmoead": own, "lbs-nsga2": archive, "lbs-nsga3": archive}


def _as_probably_run(problem: str, objective_count: int) -> list[Instance]:
    """ZDT4 with its usual 10 variables, not 30; and pMOEA/D measured on its archive, as its baselines are."""
    return [
        replace(
            one,
            paper="pmoead-probable",
            variables=10 if problem == "zdt4" else one.variables,
            own_options={**one.own_options, "pmoead": {**one.own_options["pmoead"], "result": "archive"}},
        )
        for one in _instances(problem, objective_count)
    ]


def _budget(family: str, objective_count: int, regions: int) -> tuple[int, int]:
    """The population and the evaluations."""
    if family == "uf" and objective_count == 2:
        return (200, 150_000) if regions == 1 else (300, 250_000)
    if family == "uf":
        return (300 if regions == 1 else 400), 300_000
    return {2: (50, 30_000), 3: (100, 60_000), 10: (400, 400_000)}.get(objective_count, (200, 120_000))


@lru_cache(maxsize=4)
def _reference(instance: Instance) -> Floats:
    return preferred_front(instance.problem, instance.objective_count, instance.settings.preferences)


def _score(instance: Instance, outcome: Outcome, rivals: Sequence[Floats]) -> dict[str, float]:
    found = non_dominated(outcome.objectives)
    return {"igd": igd(found, _reference(instance)), "epsilon": additive_epsilon(found, _reference(instance))}


def _target(instance: Instance, algorithm: str, indicator: str) -> Target | None:
    pair = instance.problem, instance.objective_count
    if algorithm not in _ALGORITHMS or pair not in _RESERVATIONS:
        return None
    column = _ALGORITHMS.index(algorithm)
    if algorithm == "lbs-nsga3":
        if pair in MANY_OBJECTIVES or instance.variant != _VARIANTS[0]:
            return None
        mean, deviation = LBS_NSGA3[instance.problem][2 * (indicator == "epsilon") :][:2]
        return within_two_deviations(
            f"Table {5 if instance.problem.startswith('uf') else 3}", mean, deviation
        )
    if pair in MANY_OBJECTIVES:
        mean, deviation = MANY_OBJECTIVES[pair][2 * column :][:2]
        return within_two_deviations("Table 7", mean, deviation) if indicator == "igd" else None
    table = (5 if instance.problem.startswith("uf") else 3) + _VARIANTS.index(instance.variant)
    mean, deviation = FEW_OBJECTIVES[table][instance.problem][4 * column + 2 * (indicator == "epsilon") :][:2]
    return within_two_deviations(f"Table {table}", mean, deviation)


PAPER = Paper("pMOEA/D (Ma et al., 2015)", _ALGORITHMS, tuple(_RESERVATIONS), _instances, _score, _target)
PROBABLE = replace(
    PAPER,
    title="pMOEA/D, as it was probably run",
    listed=tuple(
        pair for pair in _RESERVATIONS if pair not in MANY_OBJECTIVES and not pair[0].startswith("uf")
    ),
    instances=_as_probably_run,
    second_reading=True,
)
