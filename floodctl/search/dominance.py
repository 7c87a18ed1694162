"""Pareto dominance, with constraints: less violation beats more, whatever the objectives."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.compiled import kernel


def nondominated(objectives: Floats, violations: Floats) -> Ints:
    """The rows that no other beats. Of equal rows only one is kept.

    In two objectives they come in order of the first.
    """
    rows = (violations == violations.min(initial=np.inf)).nonzero()[0]
    if len(rows) < 2:
        return rows
    if len(rows) < len(violations):
        objectives = objectives.take(rows, axis=0)
    if objectives.shape[1] == 2:
        return rows[_staircase(objectives[:, 0], objectives[:, 1])]
    beaten = np.zeros(len(rows), np.bool_)
    _mark_beaten(objectives.T.copy(), beaten)
    return rows[~beaten]


def fronts(objectives: Floats, violations: Floats) -> Iterator[Ints]:
    """The rows of each front, best first. A row's copies fall into later fronts."""
    rest = np.arange(len(violations))
    while len(rest):
        front = nondominated(objectives[rest], violations[rest])
        yield rest[front]
        rest = np.delete(rest, front)


def _staircase(firsts: Floats, seconds: Floats) -> Ints:
    """In order of the first objective, each new low of the second; of those level in the first, the last."""
    order = firsts.argsort()
    lows = np.minimum.accumulate(seconds[order])
    keep = np.ones(len(order), np.bool_)
    np.less(lows[1:], lows[:-1], out=keep[1:])
    order = order[keep]
    steps = firsts[order]
    keep = np.ones(len(order), np.bool_)
    np.less(steps[:-1], steps[1:], out=keep[:-1])
    return order[keep]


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
