"""The experiment of He and Yen, "Many-objective evolutionary algorithms based on coordinated selection
strategy" (section IV): IGD on DTLZ and hypervolume on WFG, over the whole front.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from floodctl.arrays import Floats
from floodctl.search.problem import Settings
from floodctl.validation.experiment import Instance, Outcome, Paper, Target, operators, within_two_deviations
from floodctl.validation.indicators import hypervolume, igd
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.problems.wfg import scales

# Tables IV (DTLZ, IGD) and V (WFG, hypervolume): the mean and standard deviation of 30 runs.
_TABLES = {
    ("dtlz1", 5): (0.0982, 0.0024),
    ("dtlz1", 10): (0.1841, 0.0123),
    ("dtlz2", 5): (0.1910, 0.0412),
    ("dtlz2", 10): (0.4937, 0.0624),
    ("dtlz3", 5): (0.6122, 0.0337),
    ("dtlz3", 10): (0.8691, 0.0142),
    ("dtlz4", 5): (0.2207, 0.0019),
    ("dtlz4", 10): (0.4361, 0.0081),
    ("dtlz5", 5): (0.0165, 0.0031),
    ("dtlz5", 10): (0.0211, 0.0025),
    ("dtlz6", 5): (0.1285, 0.0139),
    ("dtlz6", 10): (0.8177, 0.0122),
    ("dtlz7", 5): (0.5088, 0.0378),
    ("dtlz7", 10): (1.0127, 0.2432),
    ("wfg1", 5): (4.538e3, 8.391e2),
    ("wfg1", 10): (4.314e9, 7.183e8),
    ("wfg2", 5): (7.142e3, 8.782e2),
    ("wfg2", 10): (7.365e9, 7.763e8),
    ("wfg3", 5): (5.835e3, 6.772e2),
    ("wfg3", 10): (7.378e9, 5.642e8),
    ("wfg4", 5): (7.673e3, 5.964e2),
    ("wfg4", 10): (9.374e9, 7.285e8),
    ("wfg5", 5): (8.085e3, 5.812e2),
    ("wfg5", 10): (9.811e9, 9.482e8),
    ("wfg6", 5): (7.342e3, 3.450e2),
    ("wfg6", 10): (9.993e9, 4.279e8),
    ("wfg7", 5): (5.940e3, 2.382e2),
    ("wfg7", 10): (6.521e9, 6.773e8),
    ("wfg8", 5): (7.277e3, 8.919e2),
    ("wfg8", 10): (7.914e9, 9.554e8),
    ("wfg9", 5): (7.129e3, 6.116e2),
    ("wfg9", 10): (8.875e9, 5.796e8),
}
_THRESHOLDS = {"dtlz1": 0.005, "dtlz7": 0.3, "wfg1": 0.005, "wfg2": 0.005, "wfg3": 0.005}


def _instances(problem: str, objective_count: int) -> list[Instance]:
    population, generations = (126, 1000) if objective_count <= 5 else (220, 1500)
    is_wfg = problem.startswith("wfg")
    # WFG's objectives are divided by 2i. The ideal point is still the best that was seen.
    options = {**operators(sbx_index=30), "normalise": is_wfg, "known_ideal": False}
    settings = Settings(population * (generations + 1), population, options=options)
    own = {"maoea-css": {"threshold": _THRESHOLDS.get(problem, 0.0)}}
    instance = Instance("maoea-css", problem, objective_count, "", settings, own)
    if not is_wfg:
        return [instance]
    k, nadir = objective_count - 1, scales(objective_count)
    return [replace(instance, variables=k + 20, position_count=k, ideal=0 * nadir, nadir=nadir)]


@lru_cache(maxsize=4)
def _reference(problem: str, objective_count: int) -> Floats:
    return true_front(problem, objective_count, 12_650 if objective_count <= 5 else 24_310)


def _score(instance: Instance, outcome: Outcome, rivals: Sequence[Floats]) -> dict[str, float]:
    if instance.nadir is not None:
        return {"hv": hypervolume(outcome.objectives, instance.nadir + 1)}
    return {"igd": igd(outcome.objectives, _reference(instance.problem, instance.objective_count))}


def _target(instance: Instance, algorithm: str, indicator: str) -> Target | None:
    row = _TABLES.get((instance.problem, instance.objective_count))
    if row is None or algorithm != "maoea-css":
        return None
    return within_two_deviations("Table V" if indicator == "hv" else "Table IV", *row)


PAPER = Paper("MaOEA-CSS (He and Yen)", ("maoea-css",), tuple(_TABLES), _instances, _score, _target)
