"""Scalar subproblems, and the ways to breed for them and to give each a solution.

Subproblem j scores objectives f as max_k t_k + ρ Σ_k t_k, with t = multipliers[j] · (f − origins[j]).
That one form is pMOEA/D's modified Tchebycheff (eq. 6), NUMS's eq. 14 and ERAL's eq. 2.
"""

import math
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.compiled import inlined, kernel
from floodctl.search.parts.options import FROM_ONE, SHARE, Option
from floodctl.search.parts.populations import gather, take
from floodctl.search.parts.random_numbers import draw
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import neighbourhoods
from floodctl.search.parts.stable_matching import stable_matching
from floodctl.search.problem import Population

OPTIONS = {
    "neighbours": Option(20, (2, math.inf), whole=True),
    "neighbour_chance": Option(0.9, SHARE),
    "augmentation": Option(1e-6, SHARE),
}
REPLACING_OPTIONS = {**OPTIONS, "replacements": Option(2, FROM_ONE, whole=True)}
LEAST_WEIGHT = 1e-6
_LAST_KEY = 2**63 - 1
_ROW_BITS = 2**14 - 1  # Room for twice the largest population.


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
    objectives = run.first.objectives.copy()
    objectives[run.first.violations > 0] = objectives.max(axis=0)
    keys = _keys(subproblems, objectives)
    return take(run.first, stable_matching(keys.argsort(axis=1), keys.astype(float)))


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
    holders = np.empty(run.size, np.int64)
    replace_holders(
        population.objectives,
        population.violations,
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
    )
    return gather(population, children, holders), children


def rankings(subproblems: Subproblems, objectives: Floats) -> Ints:
    """For each subproblem, all the solutions in order of score."""
    keys = _keys(subproblems, objectives)
    keys.sort(axis=1)
    keys &= _ROW_BITS
    return keys


def pick_in_turn(subproblems: Subproblems, objectives: Floats, violations: Floats) -> Ints:
    """WASF-GA's first front: each subproblem in turn takes the best solution not yet taken.

    The infeasible come after all the feasible, by least violation.
    """
    picks = np.empty(len(subproblems.weights), np.int64)
    _pick_in_turn(
        objectives, violations, subproblems.origins, subproblems.multipliers, subproblems.augmentation, picks
    )
    return picks


def _keys(subproblems: Subproblems, objectives: Floats) -> Ints:
    keys = np.empty((len(subproblems.weights), len(objectives)), np.int64)
    _key_all(objectives, subproblems.origins, subproblems.multipliers, subproblems.augmentation, keys)
    return keys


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
def _pair_score(first: float, second: float, augmentation: float) -> float:
    """The score from its two terms. Reservoirs have two objectives, and a loop over two is slow."""
    return max(first, second) + augmentation * (first + second)


@inlined
def _score(
    objectives: Floats, row: int, origins: Floats, multipliers: Floats, augmentation: float, subproblem: int
) -> float:
    origin = subproblem if len(origins) > 1 else 0
    largest, total = -math.inf, 0.0
    for k in range(objectives.shape[1]):
        term = multipliers[subproblem, k] * (objectives[row, k] - origins[origin, k])
        largest, total = max(largest, term), total + term
    return largest + augmentation * total


@kernel
def _key_all(
    objectives: Floats, origins: Floats, multipliers: Floats, augmentation: float, keys: Ints
) -> None:
    for subproblem in range(len(keys)):
        for row in range(len(objectives)):
            score = _score(objectives, row, origins, multipliers, augmentation, subproblem)
            keys[subproblem, row] = _ranking_key(score, row)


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
) -> None:
    """Each child takes up to `limit` of the places in its pool where it is no worse, at random.

    A tie goes to the child, so that a search can drift across a plateau. `holders` is filled
    with each place's row among the parents and then the children.
    """
    size = len(holders)
    scores, harms, offers, beaten = np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int64)
    for place in range(size):
        holders[place], harms[place] = place, violations[place]
        scores[place] = _score(objectives, place, origins, multipliers, augmentation, place)
    is_pair = objectives.shape[1] == 2 and len(origins) == 1
    for child in range(size):
        harm, nearby, count = child_violations[child], local[child], np.uint64(0)
        first, second = (
            child_objectives[child, 0] - origins[0, 0],
            child_objectives[child, -1] - origins[0, -1],
        )
        for visit in range(neighbours.shape[1] if nearby else size):
            slot = np.uint64(neighbours[child, visit] if nearby else visit)  # Unsigned indexes are quicker.
            if is_pair:
                offer = _pair_score(multipliers[slot, 0] * first, multipliers[slot, 1] * second, augmentation)
            else:
                offer = _score(
                    child_objectives, child, origins, multipliers, augmentation, int(np.int64(slot))
                )
            offers[slot], beaten[count] = offer, slot
            count += np.uint64((harm < harms[slot]) | ((harm == harms[slot]) & (offer <= scores[slot])))
        wins = int(np.int64(count))
        for taken in range(min(limit, wins)):
            seed, chance = draw(seed)
            pick = taken + int(chance * (wins - taken))
            place, beaten[pick] = beaten[pick], beaten[taken]
            holders[place], harms[place], scores[place] = size + child, harm, offers[place]


@kernel
def _ranking_key(score: float, row: int) -> int:
    """An integer that sorts as `score` does, to 11 digits, and then as `row`, which is its low bits.

    The least of many integers is found in vector instructions, as the place of a least float is not.
    """
    bits = np.float64(score).view(np.int64)
    return int(((bits ^ ((bits >> 63) & _LAST_KEY)) & ~_ROW_BITS) | row)


@kernel
def _pick_in_turn(
    objectives: Floats,
    violations: Floats,
    origins: Floats,
    multipliers: Floats,
    augmentation: float,
    picks: Ints,
) -> None:
    count, width = objectives.shape
    padded = (count + 31) & ~31  # Whole vectors leave no slow remainder.
    columns, largest, total = np.zeros((width, padded)), np.empty(padded), np.empty(padded)
    barred = np.empty(padded, np.int64)  # The least key that a row may have.
    for row in range(padded):
        barred[row] = _LAST_KEY if row >= count or violations[row] > 0 else -_LAST_KEY
        for k in range(width if row < count else 0):
            columns[k, row] = objectives[row, k]
    harms = violations.copy()
    for turn in range(len(picks)):
        origin = turn if len(origins) > 1 else 0
        best = _LAST_KEY
        if width == 2:
            for row in range(padded):
                first = multipliers[turn, 0] * (columns[0, row] - origins[origin, 0])
                second = multipliers[turn, 1] * (columns[1, row] - origins[origin, 1])
                best = min(
                    best, max(_ranking_key(_pair_score(first, second, augmentation), row), barred[row])
                )
        else:
            for row in range(padded):
                largest[row], total[row] = -math.inf, 0.0
            for k in range(width):
                multiplier, start = multipliers[turn, k], origins[origin, k]
                for row in range(padded):
                    term = multiplier * (columns[k, row] - start)
                    largest[row], total[row] = max(largest[row], term), total[row] + term
            for row in range(padded):
                best = min(
                    best, max(_ranking_key(largest[row] + augmentation * total[row], row), barred[row])
                )
        pick = best & _ROW_BITS
        if best == _LAST_KEY:
            pick = 0
            for row in range(count):
                if harms[row] < harms[pick]:
                    pick = row
        picks[turn], barred[pick], harms[pick] = pick, _LAST_KEY, math.inf
