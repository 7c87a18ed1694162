"""NUMS-MOEA/D-STM: survivors are a stable matching of subproblems and solutions (Li et al., 2014)."""

from collections.abc import Iterator

import numpy as np

from floodctl.search.algorithms import nums
from floodctl.search.parts import subproblems as scalar
from floodctl.search.parts.populations import contenders, gather, pooled_scores
from floodctl.search.parts.run import Run
from floodctl.search.parts.stable_matching import stable_matching
from floodctl.search.parts.subproblems import Subproblems, breed_nearby, rankings
from floodctl.search.parts.weights import ray_distances
from floodctl.search.problem import Population, Problem, Settings, Snapshot

OPTIONS = {**scalar.OPTIONS, **nums.OPTIONS}


def nums_stm(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """Subproblems want a low score; solutions want the subproblem whose line passes nearest.

    The article scales that distance by the population's worst values. A population gathered in
    one region would then miss the lines that point there, so the run's own scale is used.
    """
    run = Run(problem, settings, rng, OPTIONS)

    def step(population: Population, subproblems: Subproblems) -> Population:
        children, _ = breed_nearby(run, population, subproblems)
        objectives, violations = pooled_scores(children, population)
        rows = contenders(violations, run.size)
        wishes = rankings(subproblems, objectives[rows])
        distances = ray_distances(run.scaled(objectives[rows]), subproblems.weights)
        return gather(children, population, rows[stable_matching(wishes, distances)])

    yield from nums.follow_mapping(run, step)
