"""The experiment of Li, Chen, Min and Yao, "Integration of preferences in decomposition multiobjective
optimization" (2018, section IV): R-HV about an aspiration point.

The appendix with the aspiration points and the budgets could not be had. The points are those of
the authors' code and of an earlier supplement. The budgets are ours, from the nearest facts: the
preprint's 300 generations for DTLZ2 and 1,000 for DTLZ1, and the R-metric article's evaluations.
Even ideally placed points do not give the paper's figures above three objectives, so those rows
are magnitudes and have no verdict.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.problem import Preference, Settings
from floodctl.validation.experiment import Instance, Options, Outcome, Paper, Target, operators
from floodctl.validation.indicators import CUBE_SIDE, r_metrics
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.regions import central_point, front_within, middle_point

_ALGORITHMS = ("nums-stm", "nums", "nums-nsga3")
_BASELINES = ("g-nsga2", "rdom-nsga2", "ref-nsga2")
_EXTENT = 0.2
_NEIGHBOURS = {"neighbours": 20, "neighbour_chance": 0.9}
_OWN_OPTIONS: dict[str, Options] = {"nums-stm": _NEIGHBOURS, "nums": {**_NEIGHBOURS, "replacements": 2}}

# Table I: the median R-HV of 31 runs and its interquartile range, for each of the algorithms above.
_TABLE = {
    ("dtlz1", 3, "unattainable"): (7.6265, 0.0136, 7.5576, 0.00402, 7.5421, 0.744),
    ("dtlz1", 3, "attainable"): (9.7153, 0.00505, 9.6196, 0.00459, 9.5774, 0.132),
    ("dtlz1", 5, "unattainable"): (30.3722, 0.0328, 29.6851, 0.0683, 30.3514, 0.00229),
    ("dtlz1", 5, "attainable"): (39.9092, 0.19, 39.5070, 0.084, 39.2911, 0.0201),
    ("dtlz1", 8, "unattainable"): (256.1972, 1.49, 219.2751, 2.12, 212.5726, 0.0978),
    ("dtlz1", 8, "attainable"): (394.1900, 2.21, 373.3217, 1.18, 363.1069, 0.0842),
    ("dtlz1", 10, "unattainable"): (983.9530, 5.09, 967.8723, 4.19, 971.8743, 6.21),
    ("dtlz1", 10, "attainable"): (1206.1236, 33.8, 1184.5294, 42.3, 1169.5398, 14.2),
    ("dtlz2", 3, "unattainable"): (7.5535, 0.00937, 7.5907, 0.0273, 7.6154, 0.0308),
    ("dtlz2", 3, "attainable"): (10.3925, 0.00372, 10.3853, 0.0298, 10.3847, 0.0113),
    ("dtlz2", 5, "unattainable"): (23.9962, 0.166, 21.3977, 0.144, 22.4874, 0.0382),
    ("dtlz2", 5, "attainable"): (54.1961, 3.16, 49.8608, 0.377, 49.4824, 0.072),
    ("dtlz2", 8, "unattainable"): (156.3257, 3.81, 169.0146, 18.7, 155.7312, 0.933),
    ("dtlz2", 8, "attainable"): (537.7850, 10.2, 467.3111, 46.7, 383.7051, 1.12),
    ("dtlz2", 10, "unattainable"): (681.1106, 9.34, 613.2450, 28.1, 618.5795, 10.7),
    ("dtlz2", 10, "attainable"): (824.7383, 13.6, 810.1624, 25.2, 836.2942, 15.2),
    ("dtlz3", 3, "unattainable"): (7.4957, 0.0317, 7.6179, 0.0158, 6.4873, 1.44),
    ("dtlz3", 3, "attainable"): (10.3562, 0.115, 10.3889, 0.0148, 9.1242, 0.705),
    ("dtlz3", 5, "unattainable"): (23.9185, 0.188, 21.3864, 0.977, 22.4379, 0.0641),
    ("dtlz3", 5, "attainable"): (54.1003, 3.19, 50.3797, 0.503, 49.5082, 0.133),
    ("dtlz3", 8, "unattainable"): (156.2452, 5.22, 168.2266, 16, 155.0874, 1.06),
    ("dtlz3", 8, "attainable"): (539.3116, 11.3, 485.6386, 37.4, 383.3493, 5.65),
    ("dtlz3", 10, "unattainable"): (669.1227, 25.2, 619.1556, 12.3, 616.6172, 9.07),
    ("dtlz3", 10, "attainable"): (819.9696, 14.3, 816.5128, 37.7, 818.4483, 13.5),
    ("dtlz4", 3, "unattainable"): (7.5538, 0.00698, 7.6164, 0.00844, 5.5442, 2.11),
    ("dtlz4", 3, "attainable"): (10.3923, 0.00616, 10.3728, 0.163, 9.2591, 2.99),
    ("dtlz4", 5, "unattainable"): (23.9222, 0.32, 21.3998, 0.00709, 22.4862, 0.0127),
    ("dtlz4", 5, "attainable"): (50.8973, 1.8, 50.1681, 0.502, 49.4684, 0.037),
    ("dtlz4", 8, "unattainable"): (155.8001, 0.343, 181.2326, 6.42, 155.9706, 0.661),
    ("dtlz4", 8, "attainable"): (540.3963, 5.04, 541.2044, 45.2, 383.6760, 2.45),
    ("dtlz4", 10, "unattainable"): (679.4695, 12.1, 603.9090, 21.2, 621.5302, 7.06),
    ("dtlz4", 10, "attainable"): (828.9138, 11.4, 774.1783, 39.2, 843.7055, 4.3),
}

_Points = tuple[tuple[float, ...], tuple[float, ...]]
_PLANE: dict[int, _Points] = {
    3: ((0.05, 0.05, 0.2), (0.3, 0.3, 0.2)),
    5: ((0.05, 0.05, 0.1, 0.08, 0.03), (0.2, 0.1, 0.1, 0.3, 0.4)),
    8: ((0.01, 0.02, 0.07, 0.02, 0.06, 0.2, 0.1, 0.01), (0.1, 0.2, 0.1, 0.4, 0.4, 0.1, 0.3, 0.1)),
    10: (
        (0.02, 0.01, 0.06, 0.04, 0.04, 0.01, 0.02, 0.03, 0.05, 0.08),
        (0.05, 0.1, 0.1, 0.05, 0.1, 0.2, 0.08, 0.03, 0.3, 0.1),
    ),
}
_SPHERE: dict[int, _Points] = {
    3: ((0.2, 0.5, 0.6), (0.7, 0.8, 0.5)),
    5: ((0.3, 0.1, 0.4, 0.2, 0.3), (0.7, 0.6, 0.3, 0.8, 0.5)),
    8: ((0.3, 0.1, 0.4, 0.25, 0.1, 0.15, 0.4, 0.25), (0.6, 0.5, 0.75, 0.2, 0.3, 0.55, 0.7, 0.6)),
    10: (
        (0.05, 0.1, 0.25, 0.3, 0.2, 0.4, 0.25, 0.15, 0.1, 0.4),
        (0.3, 0.3, 0.3, 0.1, 0.3, 0.55, 0.35, 0.35, 0.25, 0.45),
    ),
}
_TABULATED = {
    (f"dtlz{number}", count): points
    for number in (1, 2, 3, 4)
    for count, points in (_PLANE if number == 1 else _SPHERE).items()
}
# The authors' code does not say which of these can be attained.
_TWO_OBJECTIVES: dict[str, _Points] = {
    "wfg41": ((0.75, 1.5), (2, 1)),
    "wfg42": ((0.1, 1), (1.5, 0.5)),
    "wfg43": ((1.5, 1.5), (0.5, 2.5)),
    "wfg44": ((1.5, 0.8), (1, 1.4)),
    "wfg45": ((1.5, 0.5), (1, 1.5)),
    "wfg46": ((1.25, 0.5), (0.8, 1.5)),
    "wfg47": ((0.5, 1), (1.5, 0.5)),
    "wfg48": ((0.5, 1.5), (1.25, 0.5)),
}


def _aspirations(problem: str, objective_count: int) -> dict[str, Floats]:
    pair = problem, objective_count
    variants = "unattainable", "attainable"
    if pair in _TABULATED:
        points = np.array(_TABULATED[pair])
    elif objective_count == 2 and problem in _TWO_OBJECTIVES:
        points, variants = np.array(_TWO_OBJECTIVES[problem]), ("first point", "second point")
    else:  # not in the paper: a tenth of the way to the ideal point from the front's middle, and beyond it
        centre = central_point(*pair)
        points = centre + np.outer((-0.1, 0.1), centre - true_front(*pair).min(axis=0))
    return dict(zip(variants, points, strict=True))


def _instances(problem: str, objective_count: int) -> list[Instance]:
    population = {2: 100, 3: 92, 8: 360, 9: 360, 10: 660}.get(objective_count, 210)
    if objective_count <= 3:
        evaluations = population * (1000 if problem in ("dtlz1", "dtlz3") else 300)
    else:
        evaluations = {210: 80_000, 360: 120_000, 660: 150_000}[population]
    # The mapping sights the aspiration from the ideal point, which the paper takes to be known.
    ideal = true_front(problem, objective_count).min(axis=0).round(9)
    instances = []
    for variant, aspiration in _aspirations(problem, objective_count).items():
        # NUMS has no reservation point. The R-metric's worst point stands in.
        preference = Preference(aspiration, aspiration + 2, extent=_EXTENT)
        settings = Settings(evaluations, population, (preference,), options=operators(sbx_index=10))
        instances.append(
            Instance("nums", problem, objective_count, variant, settings, _OWN_OPTIONS, ideal=ideal)
        )
    return instances


@lru_cache(maxsize=4)
def _reference(instance: Instance) -> Floats:
    """The front in the ball that holds the R-metric's cube, with the cube's centre."""
    pair = instance.problem, instance.objective_count
    (preference,) = instance.settings.preferences
    pivot = middle_point(*pair, preference.aspiration, preference.reservation)
    radius = np.full(len(pivot), CUBE_SIDE / 2 * np.sqrt(len(pivot)))
    return np.vstack([pivot, front_within(*pair, pivot, radius)])


def _score(instance: Instance, outcome: Outcome, rivals: Sequence[Floats]) -> dict[str, float]:
    aspiration = instance.settings.preferences[0].aspiration
    volume, distance = r_metrics(outcome.objectives, aspiration, _reference(instance), rivals)
    return {"r-hv": volume, "r-igd": distance}


def _target(instance: Instance, algorithm: str, indicator: str) -> Target | None:
    row = _TABLE.get((instance.problem, instance.objective_count, instance.variant))
    if row is None or algorithm not in _ALGORITHMS or indicator != "r-hv":
        return None
    median, spread = row[2 * _ALGORITHMS.index(algorithm) :][:2]
    return Target("Table I", median, spread, 0.01 * median if instance.objective_count == 3 else None)


_LISTED = (*_TABULATED, *((problem, 2) for problem in _TWO_OBJECTIVES))
PAPER = Paper(
    "NUMS (Li et al., 2018)", (*_ALGORITHMS, *_BASELINES), _LISTED, _instances, _score, _target, median=True
)
