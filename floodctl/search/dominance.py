"""Pareto dominance, with constraints: less violation beats more, whatever the objectives."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel


def nondominated(objectives: Floats, violations: Floats) -> Ints:
    """The rows that no other beats. Of equal rows only the last is kept.

    In two objectives they come in order of the first.
    """
    kept = np.empty(len(violations), np.int64)
    if objectives.shape[1] == 2:
        return kept[: _sweep_staircase(objectives, violations, kept, np.empty(len(kept)))]
    return kept[: _sweep_pairs(objectives.T.copy(), violations, kept, np.empty(len(kept)))]


def fronts(objectives: Floats, violations: Floats) -> Iterator[Ints]:
    """The rows of each front, best first. A row's copies fall into later fronts."""
    rest = np.arange(len(violations))
    while len(rest):
        front = nondominated(objectives[rest], violations[rest])
        yield rest[front]
        rest = np.delete(rest, front)


@kernel
def _sweep_staircase(objectives: Floats, violations: Floats, kept: Ints, firsts: Floats) -> int:
    """Insert each row into a staircase by bisection. `firsts` holds the steps' first objectives."""
    count, least = 0, np.inf
    for row in range(len(violations)):
        if violations[row] > least:
            continue
        if violations[row] < least:
            count, least = 0, violations[row]
        first, second = objectives[row, 0], objectives[row, 1]
        place = count
        if count > 0 and first <= firsts[count - 1]:
            place, width = 0, count
            while width > 1:
                half = width >> 1
                place += half * (firsts[place + half - 1] < first)
                width -= half
            if firsts[place] == first and objectives[kept[place], 1] < second:
                continue
        if place > 0 and objectives[kept[place - 1], 1] <= second:
            continue
        end = place
        while end < count and objectives[kept[end], 1] >= second:
            end += 1
        if end == place:
            for step in range(count, place, -1):
                kept[step], firsts[step] = kept[step - 1], firsts[step - 1]
        elif end > place + 1:
            for step in range(count - end):
                kept[place + 1 + step], firsts[place + 1 + step] = kept[end + step], firsts[end + step]
        kept[place], firsts[place] = row, first
        count += 1 - (end - place)
    return count


@kernel
def _sweep_pairs(columns: Floats, violations: Floats, kept: Ints, worst: Floats) -> int:
    """Compare each row with all at once. `worst` is the most by which another is worse than it."""
    least = np.inf
    for violation in violations:
        least = min(least, violation)
    count = 0
    for row in range(len(violations)):
        if violations[row] > least:
            continue
        for other in range(len(violations)):
            worst[other] = violations[other] - least
        for k in range(len(columns)):
            value = columns[k, row]
            for other in range(len(violations)):
                worst[other] = max(worst[other], columns[k, other] - value)
        rivals = 0
        for other in range(len(violations)):
            rivals += worst[other] <= 0.0
        beaten = False
        for other in range(len(violations) if rivals > 1 else 0):
            if worst[other] <= 0.0:
                beaten = other > row
                for k in range(len(columns)):
                    beaten |= columns[k, other] < columns[k, row]
                if beaten:
                    break
        if not beaten:
            kept[count] = row
            count += 1
    return count
