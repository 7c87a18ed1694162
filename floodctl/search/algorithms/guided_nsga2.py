"""Three ways to lead NSGA-II toward aspiration points: the baselines of the NUMS paper."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.search.parts.dominance import fronts
from floodctl.search.parts.options import FROM_ZERO, SHARE, Option
from floodctl.search.parts.populations import joined, take
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import extent_of
from floodctl.search.problem import Problem, Settings, Snapshot

Sorting = Callable[[Floats, Floats], Iterable[Ints]]
"""From objectives and violations to fronts, each with its best row first."""


def g_nsga2(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """Molina et al. (2009): what is wholly better or worse than an aspiration beats all else."""
    run = Run(problem, settings, rng, {})

    def sorting(objectives: Floats, violations: Floats) -> Iterator[Ints]:
        apart = objectives[:, None] - _aspirations(run)
        flagged = np.any((apart.max(axis=2) <= 0) | (apart.min(axis=2) >= 0), axis=1, keepdims=True)
        penalised = objectives + ~flagged * (np.ptp(objectives, axis=0) + run.span)
        return (_by_crowding(objectives, front) for front in fronts(penalised, violations))

    yield from _evolve(run, sorting, rng)


def rdom_nsga2(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """r-NSGA-II, Ben Said et al. (2010): of two that neither beats, one clearly nearer an aspiration wins.

    How clearly falls from 1 to `threshold` over the run.
    """
    run = Run(problem, settings, rng, {"threshold": Option(0.3, SHARE)})

    def sorting(objectives: Floats, violations: Floats) -> Iterator[Ints]:
        distance = _distances(run, objectives, objectives).min(axis=1)
        clearly = (1 - (1 - run.options["threshold"]) * run.generation / max(run.generations, 1)) * np.ptp(
            distance
        )
        no_worse: Bools = np.ones((len(objectives),) * 2, bool)
        for column in objectives.T:
            no_worse &= column[:, None] <= column
        beats = np.where(no_worse != no_worse.T, no_worse, distance[:, None] < distance - clearly)
        beats = np.where(violations[:, None] == violations, beats, violations[:, None] < violations)
        waiting, beaten = np.ones(len(beats), bool), beats.sum(axis=0)
        while waiting.any():  # The relation can go round in a circle, so the least beaten come next.
            front = np.flatnonzero(waiting & (beaten == beaten[waiting].min()))
            waiting[front], beaten = False, beaten - beats[front].sum(axis=0)
            yield _by_crowding(objectives, front)

    yield from _evolve(run, sorting, rng)


def ref_nsga2(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """R-NSGA-II, Deb and Sundar (2006): nearness to an aspiration takes the place of crowding.

    A solution within `epsilon` of a nearer one goes to the back of its front.
    """
    run = Run(
        problem,
        settings,
        rng,
        {"epsilon": Option(0.001 if problem.objective_count == 2 else 0.01, FROM_ZERO)},
    )

    def sorting(objectives: Floats, violations: Floats) -> Iterator[Ints]:
        best = None
        for front in fronts(objectives, violations):
            best = objectives[front] if best is None else best
            order = front[
                _distances(run, objectives[front], best)
                .argsort(axis=0)
                .argsort(axis=0)
                .min(axis=1)
                .argsort(kind="stable")
            ]
            points = objectives[order] / extent_of(best) / np.sqrt(len(run.span))
            squares = (points**2).sum(axis=1)
            near = squares[:, None] + squares - 2 * points @ points.T < run.options["epsilon"] ** 2
            cleared = np.zeros(len(order), bool)
            for place in range(len(order)):
                if not cleared[place]:
                    cleared[place + 1 :] |= near[place, place + 1 :]
            yield order[cleared.argsort(kind="stable")]

    yield from _evolve(run, sorting, rng)


def _evolve(run: Run, sorting: Sorting, rng: np.random.Generator) -> Iterator[Snapshot]:
    """The population is kept best first, so the lower of two rows wins a tournament."""
    pool = run.first
    while True:
        order = np.empty(0, np.int64)
        for front in sorting(pool.objectives, pool.violations):
            if len(order := np.append(order, front)) >= run.size:
                break
        population = take(pool, order[: run.size])
        yield run.snapshot(population)
        if run.generation == run.generations:
            return
        parents = rng.integers(run.size, size=(2, run.size, 3)).min(axis=0)
        pool = joined(population, run.breed(population.variables, parents))


def _aspirations(run: Run) -> Floats:
    return np.array([region.aspiration for region in run.preferences], float)


def _distances(run: Run, objectives: Floats, scaling: Floats) -> Floats:
    """A column for each aspiration."""
    return np.asarray(np.linalg.norm((objectives[:, None] - _aspirations(run)) / extent_of(scaling), axis=2))


def _by_crowding(objectives: Floats, front: Ints) -> Ints:
    crowding = np.zeros(len(front))
    for column in (objectives[front] / extent_of(objectives[front])).T:
        order = column.argsort(kind="stable")
        padded = np.concatenate(([-np.inf], column[order], [np.inf]))
        crowding[order] += padded[2:] - padded[:-2]
    return front[(-crowding).argsort(kind="stable")]
