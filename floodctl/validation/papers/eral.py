"""After the experiment of González-Gallardo, Saborido, Ruiz and Luque, "Preference-based evolutionary
multiobjective optimization through the use of reservation and aspiration points" (2021, section III).

Its tables rest on random points that are not published, so no figure can be compared. The settings
are the paper's. The points are ours, placed about a point of the true front so that the scenario is
known, and the verdict is whether every run detects it.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.algorithms.published import ERAL_AS_PRINTED
from floodctl.search.problem import Case, Preference, Settings
from floodctl.validation.experiment import Instance, Outcome, Paper, Target, operators
from floodctl.validation.indicators import hypervolume
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.regions import central_point

_ALGORITHMS = ("eral", "adaw-eral", "adapt-eral")

_OWN_OPTIONS = dict.fromkeys(_ALGORITHMS, ERAL_AS_PRINTED)
_SCENARIOS = {Case.NEITHER: "scenario 1", Case.BOTH: "scenario 2", Case.RESERVATION: "scenario 3"}

# How far the aspiration and the reservation lie beyond the front, in shares of its range.
_OFFSETS = {"scenario 1": (-0.1, -0.05), "scenario 2": (0.1, 0.2), "scenario 3": (-0.1, 0.1)}


@lru_cache(maxsize=4)
def _ends(problem: str, objective_count: int) -> tuple[Floats, Floats]:
    front = true_front(problem, objective_count)
    return front.min(axis=0), front.max(axis=0)


def _instances(problem: str, objective_count: int) -> list[Instance]:
    population, generations = {2: (50, 400), 3: (91, 600)}.get(objective_count, (210, 800))
    sizes = (objective_count + 9, objective_count - 1) if problem.startswith("wfg") else (None, None)
    centre = central_point(problem, objective_count)
    ideal, nadir = _ends(problem, objective_count)
    instances = []
    for variant, offsets in _OFFSETS.items():
        preference = Preference(*(centre + np.outer(offsets, nadir - ideal)))
        settings = Settings(
            population * (generations + 1), population, (preference,), options=operators(30, 0.9)
        )
        instances.append(Instance("eral", problem, objective_count, variant, settings, _OWN_OPTIONS, *sizes))
    return instances


def region(instance: Instance) -> tuple[Floats, Floats]:
    """The box about the region of interest. Its worst corner is the paper's reference for hypervolume."""
    ideal, nadir = _ends(instance.problem, instance.objective_count)
    (preference,) = instance.settings.preferences
    corners = {
        "scenario 1": (preference.reservation, nadir),
        "scenario 2": (ideal, preference.aspiration),
        "scenario 3": (preference.aspiration, preference.reservation),
    }
    return corners[instance.variant]


def region_hypervolume(instance: Instance, objectives: Floats) -> float:
    """The share of the region's box that the points inside it dominate."""
    best, worst = region(instance)
    inside = objectives[(objectives >= best - 1e-9).all(axis=1)]
    return hypervolume((inside - best) / (worst - best), np.ones(len(best)))


def _score(instance: Instance, outcome: Outcome, rivals: Sequence[Floats]) -> dict[str, float]:
    scores = {"region-hv": region_hypervolume(instance, outcome.objectives)}
    if outcome.case is not None:
        scores["detected"] = float(_SCENARIOS.get(outcome.case) == instance.variant)
    return scores


def _target(instance: Instance, algorithm: str, indicator: str) -> Target | None:
    if (algorithm, indicator) != ("eral", "detected") or (
        instance.problem,
        instance.objective_count,
    ) not in _LISTED:
        return None
    return Target("true front", 1.0, None, 0.0)


# A plane with many local fronts, a sphere, a front in pieces, and one whose objectives differ in scale.
_LISTED = tuple((problem, count) for problem in ("dtlz1", "dtlz2", "dtlz7", "wfg4") for count in (2, 3, 5))
PAPER = Paper("ERAL (Gonzalez-Gallardo et al., 2021)", _ALGORITHMS, _LISTED, _instances, _score, _target)
