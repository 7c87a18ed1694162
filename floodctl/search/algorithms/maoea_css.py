"""MaOEA-CSS: many-objective search by a coordinated selection strategy (He and Yen, 2017).

Angles are compared through the squared chord between unit vectors, which orders them alike and
keeps its precision where a cosine would round to 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.parts.options import FROM_ZERO, Option
from floodctl.search.parts.populations import contenders, gather, pooled_scores
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import square_gaps
from floodctl.search.problem import Problem, Settings, Snapshot

OPTIONS = {"threshold": Option(0.0, FROM_ZERO), "translate": Option(True)}
LEAST_ACCEPTANCE = 0.0002  # ε of eq. 5
_NEVER = 2**63 - 1


def maoea_css(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """Algorithm 1."""
    run = Run(problem, settings, rng, OPTIONS, guided=False)
    population = run.first
    angles = _chords(run.scaled(population.objectives)).min(axis=1)
    yield run.snapshot(population)
    for _ in range(run.generations):
        scaled = run.scaled(population.objectives)
        favoured = scaled if run.options["translate"] else population.objectives / run.span
        parents = select_parents(convergence(scaled, favoured), angles, population.violations, rng)
        children = run.breed(population.variables, parents)
        objectives, violations = pooled_scores(children, population)
        rows = contenders(violations, run.size)
        kept, angles = select_survivors(run.scaled(objectives[rows]), run.size, run.options["threshold"])
        population = gather(children, population, rows[kept])
        if run.review_is_due():
            run.rescale(population.objectives)
        yield run.snapshot(population)


def convergence(scaled: Floats, favoured: Floats) -> Floats:
    """The ASF of eq. 1, with each solution's weight in proportion to its row of `favoured` (eq. 2)."""
    totals = favoured.sum(axis=1, keepdims=True)
    weights = np.divide(favoured, totals, out=np.zeros_like(favoured), where=totals != 0)
    values: Floats = (scaled / np.maximum(weights, 1e-6)).max(axis=1)
    return values


def select_parents(asf: Floats, angles: Floats, violations: Floats, rng: np.random.Generator) -> Ints:
    """Step 2, three times for each child. Less violation wins a tournament outright."""
    size = len(asf)
    ranks = np.empty(size)
    ranks[np.lexsort((asf, violations))] = np.arange(1, size + 1)
    # The pair is in random order, so keeping the first unless the second wins is a fair toss.
    first, second, anyone = rng.integers(size, size=(3, size, 3))
    is_better = (asf[second] < asf[first]) & (angles[second] > angles[first])
    tied = violations[second] == violations[first]
    winners = np.where(np.where(tied, is_better, violations[second] < violations[first]), second, first)
    accepted = rng.random((size, 3)) < 1 - ranks[winners] / size + LEAST_ACCEPTANCE
    return np.asarray(np.where(accepted, winners, anyone))


def select_survivors(scaled: Floats, count: int, threshold: float) -> tuple[Ints, Floats]:
    """Step 4: the `count` rows left when one of the two closest in angle is removed, again and again.

    With them comes the least angle of each to another of them, for the next mating.
    """
    chords = _chords(scaled)
    nearest = chords.argmin(axis=1)
    absent = np.zeros(len(scaled))
    lengths = np.linalg.norm(scaled, axis=1)
    gaps = chords[np.arange(len(scaled)), nearest]
    _eliminate(chords, nearest, gaps, lengths, threshold, count, absent)
    kept = (absent == 0).nonzero()[0]
    return kept, gaps[kept]


def _chords(scaled: Floats) -> Floats:
    return square_gaps(scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300))


@kernel
def _least(values: Floats, absent: Floats, skipped: int) -> int:
    """The place of the least. Floats from 0 up sort as their bits do, and integers scan in vectors."""
    best = _NEVER
    for place in range(len(values)):
        bits = int(np.float64(values[place] + absent[place]).view(np.int64))
        best = min(best, bits if place != skipped else _NEVER)
    for place in range(len(values)):
        if np.float64(values[place] + absent[place]).view(np.int64) == best and place != skipped:
            return place
    return skipped


@kernel
def _eliminate(
    chords: Floats, nearest: Ints, gaps: Floats, lengths: Floats, threshold: float, count: int, absent: Floats
) -> None:
    """Make `absent` infinite for the removed. `gaps` has each row's chord to its `nearest`."""
    for _ in range(len(absent) - count):
        one = _least(gaps, absent, len(gaps))
        while absent[nearest[one]] > 0:  # A stale gap is too small, so only the least needs renewing.
            nearest[one] = _least(chords[one], absent, one)
            gaps[one] = chords[one, nearest[one]]
            one = _least(gaps, absent, len(gaps))
        other = nearest[one]
        if abs(lengths[one] - lengths[other]) > threshold:
            goes = lengths[one] > lengths[other]
        else:  # The two share their smallest angle, so the next smallest decides.
            next_one, next_other = _least(chords[one], absent, other), _least(chords[other], absent, one)
            goes = chords[one, next_one] < chords[other, next_other]
        absent[one if goes else other] = math.inf
    for one in range(len(gaps)):
        if absent[one] == 0 and absent[nearest[one]] > 0:
            gaps[one] = chords[one, _least(chords[one], absent, one)]
