"""AdaW-ERAL and Adapt-ERAL: ERAL with its weights adapted once, early in the second phase.

ERAL's paper names the two procedures and gives neither. AdaW is that of Li and Yao (2020); how it
is fitted to ERAL is our own. All of Adapt-ERAL's formulas are our own, modelled on MOEA/D-AWA.
Each region is adapted apart, on `offsets`: scaled objectives, measured from its reference point.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.search.algorithms import eral
from floodctl.search.parts.dominance import nondominated
from floodctl.search.parts.options import Option
from floodctl.search.parts.populations import joined, take
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import extent_of, fill, square_distances, square_gaps, thin
from floodctl.search.parts.subproblems import Subproblems
from floodctl.search.parts.weights import directions_of
from floodctl.search.problem import Population, Problem, Settings, Snapshot

ADAPT_OPTIONS = {**eral.OPTIONS, "adjusted_share": Option(0.05, (0.0, 0.5))}

# From the offsets of the holders and then the targets, and the weight of each, to the rows
# of the weights to go on with and the rows of their holders. The last argument counts the holders.
Redirect = Callable[[Floats, Floats, int], tuple[Ints, Ints]]


def adaw_eral(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    run = Run(problem, settings, rng, eral.OPTIONS)
    regions = [rows for rows in run.region_rows if len(rows)]
    archives = [take(run.first, np.arange(0)) for _ in regions]

    def adapt(
        population: Population, pool: Population, subproblems: Subproblems
    ) -> tuple[Population, Subproblems]:
        for number, rows in enumerate(regions):
            archive = joined(archives[number], pool)
            best = nondominated(archive.objectives, archive.violations)
            archive = _usable(take(archive, best), subproblems.origins[rows[0]])
            archives[number] = take(archive, thin_by_niche(archive.objectives, 2 * len(rows)))
        if run.generation < eral.adaptation_generation(run):
            return population, subproblems
        redirect = partial(adaw, augmentation=subproblems.augmentation)
        return _redirect(run, population, subproblems, archives, redirect)

    yield from eral.two_phases(run, adapt)


def adapt_eral(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    run = Run(problem, settings, rng, ADAPT_OPTIONS)

    def redirect(offsets: Floats, _weights: Floats, size: int) -> tuple[Ints, Ints]:
        rows = rescatter(offsets, size, max(1, int(run.options["adjusted_share"] * size)))
        return rows, rows

    def adapt(
        population: Population, pool: Population, subproblems: Subproblems
    ) -> tuple[Population, Subproblems]:
        if run.generation < eral.adaptation_generation(run):
            return population, subproblems
        best = nondominated(pool.objectives, pool.violations)
        is_free = square_distances(pool.objectives[best], population.objectives).min(axis=1) > 0
        free = take(pool, best[is_free])
        targets = [_usable(free, subproblems.origins[rows[0]]) for rows in run.region_rows if len(rows)]
        return _redirect(run, population, subproblems, targets, redirect)

    yield from eral.two_phases(run, adapt)


def rescatter(offsets: Floats, size: int, count: int) -> Ints:
    """Adapt-ERAL: the `count` most crowded of the first `size` rows give way to the loneliest others."""
    count = min(count, len(offsets) - size)
    kept = thin(offsets[:size], size - count)
    return np.concatenate((kept, size + fill(offsets[kept], offsets[size:], count)))


def adaw(offsets: Floats, weights: Floats, size: int, augmentation: float) -> tuple[Ints, Ints]:
    """AdaW: add weights toward the archive's undeveloped members, then delete as many."""

    def score(solutions: Ints | int, directions: Ints | int) -> Floats:
        terms = offsets[solutions] * directions_of(1 / weights[directions])
        values: Floats = terms.max(axis=-1) + augmentation * terms.sum(axis=-1)
        return values

    rows, holders = np.arange(size), np.arange(size)
    for target in (size + undeveloped(offsets[size:], offsets[:size])).tolist():
        gaps = square_distances(weights[[target]], weights[rows])[0]
        near = gaps.argsort(kind="stable")[: math.ceil(size / 10)]
        if not (score(holders[near], target) < score(target, target)).any():
            holders[near[score(target, rows[near]) < score(holders[near], rows[near])]] = target
            rows, holders = np.append(rows, target), np.append(holders, target)
    while len(rows) > size and (shares := np.bincount(holders)).max() > 1:
        shared = (shares[holders] == shares.max()).nonzero()[0]
        worst = shared[score(holders[shared], rows[shared]).argmax()]
        rows, holders = np.delete(rows, worst), np.delete(holders, worst)
    kept = thin_by_niche(offsets[holders], size)
    return rows[kept], holders[kept]


def undeveloped(archive: Floats, held: Floats) -> Ints:
    """The archive's rows that have nothing `held` nearer than its median spacing."""
    extent = extent_of(archive)
    spacing = np.median(np.sqrt(square_gaps(archive / extent).min(axis=1)))
    return np.flatnonzero(np.sqrt(square_distances(archive / extent, held / extent).min(axis=1)) >= spacing)


def thin_by_niche(points: Floats, count: int) -> Ints:
    """AdaW's thinning: the `count` rows left when the most crowded is removed, again and again.

    Crowding is 1 − Π min(distance / r, 1), and r the median distance to the m-th nearest.
    """
    if len(points) <= count:
        return np.arange(len(points))
    distances = np.maximum(np.sqrt(square_gaps(points / extent_of(points))), 1e-12)
    radius = np.median(np.sort(distances, axis=1)[:, min(points.shape[1], len(points) - 1) - 1])
    logarithms = np.log(np.minimum(distances / radius, 1.0))
    room = logarithms.sum(axis=1)
    for _ in range(len(points) - count):
        crowded = room.argmin()
        room -= logarithms[crowded]
        room[crowded] = np.inf
    return np.flatnonzero(np.isfinite(room))


def _usable(candidates: Population, reference: Floats) -> Population:
    """The feasible that a ray from the reference point can reach: wholly above it or wholly below."""
    offsets = candidates.objectives - reference
    one_sided = (offsets >= 0).all(axis=1) | (offsets <= 0).all(axis=1)
    return take(candidates, (one_sided & (candidates.violations == 0)).nonzero()[0])


def _redirect(
    run: Run, population: Population, subproblems: Subproblems, targets: list[Population], redirect: Redirect
) -> tuple[Population, Subproblems]:
    adapted, adapted_weights = take(population, np.arange(0)), []
    for rows, found in zip(run.region_rows, targets, strict=False):
        members = joined(take(population, rows), found)
        offsets = (members.objectives - subproblems.origins[rows[0]]) / run.span
        toward = directions_of(
            np.maximum(directions_of(np.abs(offsets[len(rows) :])), run.options["least_weight"])
        )
        weights = np.concatenate((subproblems.weights[rows], toward))
        chosen = holders = np.arange(len(rows))
        if len(toward):
            chosen, holders = redirect(offsets, weights, len(rows))
        # Weights pick their solutions in turn, so they go back into the lattice's order.
        order = np.lexsort(weights[chosen].T[::-1])
        adapted = joined(adapted, take(members, holders[order]))
        adapted_weights.append(weights[chosen[order]])
    return adapted, eral.aimed(run, np.concatenate(adapted_weights), subproblems.origins)
