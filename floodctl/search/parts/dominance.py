"""Pareto dominance, with constraints: less violation beats more, whatever the objectives."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.problem import Population


def nondominated(objectives: Floats, violations: Floats) -> Ints:
    """The rows that no other beats. Of equal rows only the last is kept.

    In two objectives they come in order of the first.
    """
    rows = (violations == violations.min(initial=np.inf)).nonzero()[0]
    if len(rows) < 2:
        return np.asarray(rows)
    if len(rows) < len(violations):
        objectives = objectives.take(rows, axis=0)
    if objectives.shape[1] == 2:
        order = np.empty(len(rows), np.int64)
        return np.asarray(rows[order[: _staircase(np.ascontiguousarray(objectives), order)]])
    beaten = np.zeros(len(rows), np.bool_)
    _mark_beaten(objectives.T.copy(), beaten)
    return np.asarray(rows[~beaten])


def feasible_front(population: Population) -> Floats:
    """The objectives of the members that are feasible and non-dominated. There may be none."""
    best = nondominated(population.objectives, population.violations)
    return np.asarray(population.objectives[best[population.violations[best] == 0]])


def fronts(objectives: Floats, violations: Floats) -> Iterator[Ints]:
    """The rows of each front, best first. A row's copies fall into later fronts."""
    rest = np.arange(len(violations))
    while len(rest):
        front = nondominated(objectives[rest], violations[rest])
        yield rest[front]
        rest = np.delete(rest, front)


@kernel
def _staircase(objectives: Floats, order: Ints) -> int:
    """Put the non-dominated rows at the head of `order`, and count them.

    Rows are sorted by the first objective, roughly into buckets and then finely by insertion,
    which is several times quicker than a general sort. Each new low of the second is then a step.
    """
    count = len(order)
    low = high = objectives[0, 0]
    starts = np.empty(count + 1, np.int64)
    for row in range(count):
        low, high = min(low, objectives[row, 0]), max(high, objectives[row, 0])
        starts[row] = 0
    scale = (count - 1) / max(high - low, 1e-290)
    for row in range(count):
        starts[int((objectives[row, 0] - low) * scale)] += 1
    for bucket in range(1, count):
        starts[bucket] += starts[bucket - 1]
    for row in range(count):
        bucket = int((objectives[row, 0] - low) * scale)
        starts[bucket] -= 1
        order[starts[bucket]] = row
    for filled in range(1, count):
        row, place = order[filled], filled
        while place > 0 and objectives[order[place - 1], 0] > objectives[row, 0]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = row
    steps = 1
    for place in range(1, count):
        row, step = order[place], order[steps - 1]
        if objectives[row, 1] < objectives[step, 1]:
            steps += objectives[row, 0] > objectives[step, 0]
            order[steps - 1] = row
    return steps


@kernel
def _mark_beaten(columns: Floats, beaten: Bools) -> None:
    """Compare each row with all at once. `worst` is the most by which another is worse than it."""
    count = len(beaten)
    worst = np.empty(count)
    for row in range(count):
        for other in range(count):
            worst[other] = 0.0
        for k in range(len(columns)):
            value = columns[k, row]
            for other in range(count):
                worst[other] = max(worst[other], columns[k, other] - value)
        rivals = 0
        for other in range(count):
            rivals += worst[other] == 0.0
        for other in range(count if rivals > 1 else 0):
            if worst[other] == 0.0:
                beaten[row] = other > row
                for k in range(len(columns)):
                    beaten[row] |= columns[k, other] < columns[k, row]
                if beaten[row]:
                    break
