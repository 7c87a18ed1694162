"""NUMS-MOEA/D-STM: survivors are a stable matching of subproblems and solutions (Li et al., 2014)."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search import nums
from floodctl.search import subproblems as scalar
from floodctl.search.populations import contenders, gather, pooled_scores
from floodctl.search.problem import Population, Problem, Settings, Snapshot
from floodctl.search.run import Run
from floodctl.search.subproblems import Subproblems, breed_nearby, score_table
from floodctl.search.weights import ray_distances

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
        scores = score_table(subproblems, objectives[rows])
        distances = ray_distances(run.scaled(objectives[rows]), subproblems.weights)
        return gather(children, population, rows[stable_matching(scores, distances)])

    yield from nums.follow_mapping(run, step)


def stable_matching(scores: Floats, distances: Floats) -> Ints:
    """Each subproblem's solution. Both tables have a row per subproblem, and less is preferred."""
    count, solutions = scores.shape
    partners = np.empty(count, np.int64)
    _propose(scores.argsort(axis=1), distances, np.zeros(count, np.int64), np.full(solutions, -1), partners)
    return partners


@kernel
def _propose(wishes: Ints, distances: Floats, tried: Ints, suitors: Ints, partners: Ints) -> None:
    """Deferred acceptance: whoever is turned away proposes next."""
    for newcomer in range(len(partners)):
        proposer = newcomer
        while proposer >= 0:
            solution = wishes[proposer, tried[proposer]]
            tried[proposer] += 1
            rival = suitors[solution]
            if rival < 0 or distances[proposer, solution] < distances[rival, solution]:
                suitors[solution], partners[proposer] = proposer, solution
                proposer = rival
