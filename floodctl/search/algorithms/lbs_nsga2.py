"""LBS-NSGA-II and LBS-NSGA-III: light beam search, as the pMOEA/D paper gives it (its Algorithm 6)."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.algorithms.nums_nsga3 import survivors
from floodctl.search.parts.dominance import fronts
from floodctl.search.parts.light_beams import (
    OPTIONS,
    Beams,
    Thinning,
    beams_of,
    preferred_distances,
    update_archive,
)
from floodctl.search.parts.populations import joined, take
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import extent_of
from floodctl.search.parts.weights import even_weights
from floodctl.search.problem import Population, Problem, Settings, Snapshot


def lbs_nsga2(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """What it yields is the external population, whose size varies up to `archive_share` × N."""
    yield from _search(Run(problem, settings, rng, OPTIONS), thin_by_crowding, rng)


def lbs_nsga3(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """The same, but the preferred are thinned by NSGA-III's niching, over their own range."""
    run, weights = Run(problem, settings, rng, OPTIONS), cache(partial(even_weights, problem.objective_count))

    def thin(points: Floats, count: int) -> Ints:
        scaled = (points - points.min(axis=0)) / extent_of(points)
        return np.sort(survivors(scaled, np.zeros(len(points)), weights(count), next(run.seeds)))

    yield from _search(run, thin, rng)


def _search(run: Run, thinning: Thinning, rng: np.random.Generator) -> Iterator[Snapshot]:
    beams = beams_of(run)
    archive, children = take(run.first, np.arange(0)), run.first
    while True:
        pool = joined(archive, children)
        archive = update_archive(run, archive, children, beams, thinning)
        yield run.snapshot(archive)
        if run.generation == run.generations:
            return
        children = run.breed(pool.variables, tournaments(pool, beams, run.size, rng))


def tournaments(pool: Population, beams: Beams, count: int, rng: np.random.Generator) -> Ints:
    """Steps 3 to 5: the better front wins, and within a front the smaller preferred distance."""
    ranks, distances = np.empty((2, len(pool.violations)))
    for rank, front in enumerate(fronts(pool.objectives, pool.violations)):
        ranks[front] = rank
        distances[front] = preferred_distances(pool.objectives[front], beams)
    first, second = rng.integers(len(ranks), size=(2, count, 3))
    tied = ranks[second] == ranks[first]
    second_wins = np.where(tied, distances[second] < distances[first], ranks[second] < ranks[first])
    return np.asarray(np.where(second_wins, second, first))


def thin_by_crowding(points: Floats, count: int) -> Ints:
    """The `count` rows left when the one of least crowding distance is removed, again and again."""
    columns = (points / extent_of(points)).T.copy()
    order = columns.argsort(axis=1, kind="stable")
    below, above = np.full((2, *columns.shape), -1)
    np.put_along_axis(below, order[:, 1:], order[:, :-1], axis=1)
    np.put_along_axis(above, order[:, :-1], order[:, 1:], axis=1)
    crowding = np.zeros(len(points))
    _prune(columns, below, above, count, crowding)
    return np.isfinite(crowding).nonzero()[0]


@kernel
def _prune(columns: Floats, below: Ints, above: Ints, count: int, crowding: Floats) -> None:
    """`below` and `above` link each objective's order. A removed point's crowding is infinite."""
    end = 1.0 + len(columns)  # more than any inner point can total
    for k in range(len(columns)):
        for point in range(len(crowding)):
            low, high = below[k, point], above[k, point]
            crowding[point] += end if min(low, high) < 0 else columns[k, high] - columns[k, low]
    for _ in range(len(crowding) - count):
        point = 0
        for other in range(len(crowding)):
            if crowding[other] < crowding[point]:
                point = other
        crowding[point] = math.inf
        for k in range(len(columns)):
            low, high = below[k, point], above[k, point]
            if low >= 0:
                above[k, low] = high
                crowding[low] += end if high < 0 else columns[k, high] - columns[k, point]
            if high >= 0:
                below[k, high] = low
                crowding[high] += end if low < 0 else columns[k, point] - columns[k, low]
