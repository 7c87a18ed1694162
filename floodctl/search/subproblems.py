"""Scalar subproblems, and the ways to breed for them and to give each a solution.

Subproblem j scores objectives f as max_k t_k + ρ Σ_k t_k, with t = multipliers[j] · (f − origins[j]).
That one form is pMOEA/D's modified Tchebycheff (eq. 6), NUMS's eq. 14 and ERAL's eq. 2.
"""

import math
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.chance import draw
from floodctl.search.options import FROM_ONE, SHARE, Option
from floodctl.search.populations import contenders, gather, take
from floodctl.search.problem import Population
from floodctl.search.run import Run
from floodctl.search.spacing import neighbourhoods

OPTIONS = {
    "neighbours": Option(20, (2, math.inf), whole=True),
    "neighbour_chance": Option(0.9, SHARE),
    "augmentation": Option(1e-6, SHARE),
}
REPLACING_OPTIONS = {**OPTIONS, "replacements": Option(2, FROM_ONE, whole=True)}
LEAST_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Subproblems:
    """`origins` has a row for each, or one row for all: a view of an ideal point that may move."""

    weights: Floats
    origins: Floats
    multipliers: Floats
    neighbours: Ints
    augmentation: float


def rays(
    run: Run, weights: Floats, origins: Floats | None = None, places: Floats | None = None
) -> Subproblems:
    """Subproblems whose best solutions lie along `weights` from `origins`, or from the ideal point.

    Neighbours are the nearest in `places`, or else in `weights`.
    """
    return Subproblems(
        weights,
        run.ideal[np.newaxis] if origins is None else origins,
        1.0 / (np.maximum(weights, LEAST_WEIGHT) * run.span),
        neighbourhoods(weights if places is None else places, min(run.options["neighbours"], len(weights))),
        run.options["augmentation"],
    )


def first_holders(run: Run, subproblems: Subproblems) -> Population:
    """The first population. One that carries on a search is dealt to the subproblems that it suits."""
    if not run.is_warm:
        return run.first
    return take(run.first, pick_in_turn(subproblems, run.first.objectives, run.first.violations))


def breed_nearby(run: Run, population: Population, subproblems: Subproblems) -> tuple[Population, Bools]:
    """A child for each subproblem, and whether its parents were neighbours or came from anywhere."""
    parents, local = np.empty((run.size, 3), np.int64), np.empty(run.size, np.bool_)
    pick_mates(subproblems.neighbours, run.options["neighbour_chance"], next(run.seeds), parents, local)
    return run.breed(population.variables, parents), local


def evolve(run: Run, population: Population, subproblems: Subproblems) -> tuple[Population, Population]:
    """One generation of MOEA/D: the next population, and the children.

    All the children are bred before any takes a place, so that they are evaluated at once.
    """
    children, local = breed_nearby(run, population, subproblems)
    holders = np.arange(run.size)
    replace_holders(
        population.objectives,
        population.violations.copy(),
        children.objectives,
        children.violations,
        subproblems.origins,
        subproblems.multipliers,
        subproblems.augmentation,
        subproblems.neighbours,
        local,
        run.options["replacements"],
        next(run.seeds),
        holders,
        np.empty(run.size),
        np.empty(run.size, np.int64),
    )
    return gather(population, children, holders), children


def score_table(subproblems: Subproblems, objectives: Floats) -> Floats:
    """A row for each subproblem, a column for each solution."""
    table = np.empty((len(subproblems.weights), len(objectives)))
    _score_all(objectives, subproblems.origins, subproblems.multipliers, subproblems.augmentation, table)
    return table


def pick_in_turn(subproblems: Subproblems, objectives: Floats, violations: Floats) -> Ints:
    """WASF-GA's first front: each subproblem in turn takes the best solution not yet taken.

    The infeasible come after all the feasible, by least violation.
    """
    count = len(subproblems.weights)
    rows = contenders(violations, count)
    columns = objectives.take(rows, axis=0).T.copy()
    feasible = len(rows) if len(rows) > count else int(np.count_nonzero(violations <= 0))
    scratch = np.empty((2, len(rows)))
    _pick_in_turn(
        columns,
        rows,
        feasible,
        subproblems.origins,
        subproblems.multipliers,
        subproblems.augmentation,
        scratch,
    )
    return rows[:count]


@kernel
def pick_mates(neighbours: Ints, neighbour_chance: float, seed: int, parents: Ints, local: Bools) -> None:
    """For each subproblem: its own solution and two distinct members of its pool."""
    for own in range(len(parents)):
        seed, chance = draw(seed)
        local[own] = chance < neighbour_chance
        pool = neighbours.shape[1] if local[own] else len(parents)
        seed, chance = draw(seed)
        first = int(chance * pool)
        seed, chance = draw(seed)
        second = int(chance * (pool - 1))
        second += second >= first
        if local[own]:
            first, second = neighbours[own, first], neighbours[own, second]
        parents[own, 0], parents[own, 1], parents[own, 2] = own, first, second


@kernel
def _score(
    objectives: Floats, row: int, origins: Floats, multipliers: Floats, augmentation: float, subproblem: int
) -> float:
    origin = min(subproblem, len(origins) - 1)
    if objectives.shape[1] == 2:
        first = multipliers[subproblem, 0] * (objectives[row, 0] - origins[origin, 0])
        second = multipliers[subproblem, 1] * (objectives[row, 1] - origins[origin, 1])
        return float(max(first, second) + augmentation * (first + second))
    largest, total = -math.inf, 0.0
    for k in range(objectives.shape[1]):
        term = multipliers[subproblem, k] * (objectives[row, k] - origins[origin, k])
        largest, total = max(largest, term), total + term
    return largest + augmentation * total


@kernel
def _score_all(
    objectives: Floats, origins: Floats, multipliers: Floats, augmentation: float, table: Floats
) -> None:
    for subproblem in range(len(table)):
        for row in range(len(objectives)):
            table[subproblem, row] = _score(objectives, row, origins, multipliers, augmentation, subproblem)


@kernel
def replace_holders(
    objectives: Floats,
    violations: Floats,
    child_objectives: Floats,
    child_violations: Floats,
    origins: Floats,
    multipliers: Floats,
    augmentation: float,
    neighbours: Ints,
    local: Bools,
    limit: int,
    seed: int,
    holders: Ints,
    scores: Floats,
    beaten: Ints,
) -> None:
    """Each child takes up to `limit` of the places in its pool where it is no worse, at random.

    A tie goes to the child, so that a search can drift across a plateau. `holders` and
    `violations` follow the changes; `scores` and `beaten` are scratch.
    """
    size = len(holders)
    for place in range(size):
        scores[place] = _score(objectives, place, origins, multipliers, augmentation, place)
    for child in range(size):
        violation, nearby, count = child_violations[child], local[child], 0
        for visit in range(neighbours.shape[1] if nearby else size):
            place = neighbours[child, visit] if nearby else visit
            score = _score(child_objectives, child, origins, multipliers, augmentation, place)
            beaten[count] = place
            count += (violation < violations[place]) | (
                (violation == violations[place]) & (score <= scores[place])
            )
        for taken in range(min(limit, count)):
            seed, chance = draw(seed)
            pick = taken + int(chance * (count - taken))
            place, beaten[pick] = beaten[pick], beaten[taken]
            holders[place], violations[place] = size + child, violation
            scores[place] = _score(child_objectives, child, origins, multipliers, augmentation, place)


@kernel
def _pick_in_turn(
    columns: Floats,
    rows: Ints,
    feasible: int,
    origins: Floats,
    multipliers: Floats,
    augmentation: float,
    scratch: Floats,
) -> None:
    """Swap subproblem j's pick among the first `feasible` to place j of `rows` and `columns`."""
    for turn in range(min(len(multipliers), feasible)):
        origin = min(turn, len(origins) - 1)
        for other in range(turn, feasible):
            scratch[0, other], scratch[1, other] = -math.inf, 0.0
        for k in range(len(columns)):
            multiplier, start = multipliers[turn, k], origins[origin, k]
            for other in range(turn, feasible):
                term = multiplier * (columns[k, other] - start)
                scratch[0, other] = max(scratch[0, other], term)
                scratch[1, other] += term
        pick, best = turn, math.inf
        for other in range(turn, feasible):
            score = scratch[0, other] + augmentation * scratch[1, other]
            if score < best:
                pick, best = other, score
        rows[turn], rows[pick] = rows[pick], rows[turn]
        for k in range(len(columns)):
            columns[k, turn], columns[k, pick] = columns[k, pick], columns[k, turn]
