"""Nearest neighbours, and keeping a set evenly spaced by vicinity distance.

A point's vicinity distance is the product of its distances to its m nearest others, for m
objectives (pMOEA/D's eq. 11). Kernels take `columns`, a row per objective, to scan in vectors.
"""

import math

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel


def neighbourhoods(points: Floats, count: int) -> Ints:
    """For each point its `count` nearest, nearest first, itself included."""
    found = np.empty((len(points), min(count, len(points))), np.int64)
    _find_neighbours(points.T.copy(), found, np.zeros(len(points)), np.empty(len(points)), np.empty(count))
    return found


def thin(points: Floats, count: int) -> Ints:
    """The `count` rows left when the one of least vicinity distance is removed, again and again."""
    absent = np.zeros(len(points))
    _respace(points.T.copy(), absent, len(points), count - len(points), *_scratch(points))
    return np.flatnonzero(absent == 0)


def thin_front(points: Floats, count: int) -> Ints:
    """`count` evenly spaced rows of a non-dominated set, as `nondominated` orders it.

    In two objectives it is a line, and is cut into equal lengths: far quicker than `thin`.
    """
    if points.shape[1] != 2 or count < 2:
        return thin(points, count)
    rows = np.empty(count, np.int64)
    _cut_line(points, rows)
    return rows


def fill(points: Floats, candidates: Floats, count: int) -> Ints:
    """The `count` candidates that join `points`, each having the greatest vicinity distance in turn."""
    pool = np.concatenate((candidates, points))
    absent = np.zeros(len(pool))
    absent[: len(candidates)] = np.inf
    _respace(pool.T.copy(), absent, len(candidates), count, *_scratch(pool))
    return np.flatnonzero(absent[: len(candidates)] == 0)


def _scratch(points: Floats) -> tuple[Floats, Floats, Floats, Ints]:
    count, objectives = points.shape
    return np.empty(count), np.empty(count), np.empty(objectives), np.empty((1, objectives), np.int64)


@kernel
def _nearest(
    columns: Floats, point: int, absent: Floats, squares: Floats, least: Floats, found: Ints, row: int
) -> None:
    """Put the nearest to `point` in `found[row]`, and their squared distances in `least`.

    `absent` is infinite for a point that does not count, else 0. `squares` is scratch.
    """
    for other in range(len(absent)):
        squares[other] = absent[other]
    for k in range(len(columns)):
        centre = columns[k, point]
        for other in range(len(absent)):
            offset = columns[k, other] - centre
            squares[other] += offset * offset
    last = found.shape[1] - 1
    for place in range(last + 1):
        least[place] = math.inf
    # Start at the point itself: rows are often in order, and then few later ones get in.
    other = max(point - last // 2 - 1, 0)
    for _ in range(len(absent)):
        square = squares[other]
        if square < least[last]:
            place = last
            while place > 0 and square < least[place - 1]:
                least[place], found[row, place] = least[place - 1], found[row, place - 1]
                place -= 1
            least[place], found[row, place] = square, other
        other = other + 1 if other + 1 < len(absent) else 0


@kernel
def _find_neighbours(columns: Floats, found: Ints, absent: Floats, squares: Floats, least: Floats) -> None:
    for point in range(len(found)):
        _nearest(columns, point, absent, squares, least, found, point)


@kernel
def _respace(
    columns: Floats,
    absent: Floats,
    movable: int,
    change: int,
    priority: Floats,
    squares: Floats,
    least: Floats,
    found: Ints,
) -> None:
    """Add `change` of the first `movable` points, or remove as many if it is negative.

    A removal only widens the others' vicinity and an addition only narrows it. So a stale
    priority is a bound, and only the point that leads needs working out afresh.
    """
    sign = 1.0 if change < 0 else -1.0
    unmoved = math.inf if change > 0 else 0.0
    left, measured, leader = abs(change), 0, -1
    while left > 0:
        point = measured
        if measured < movable:
            measured += 1
        else:
            point, best = -1, math.inf
            for other in range(movable):
                if priority[other] < best:
                    point, best = other, priority[other]
            if point == leader:
                absent[point], priority[point] = (0.0 if change > 0 else math.inf), math.inf
                left -= 1
                continue
            leader = point
        absent[point] = math.inf
        _nearest(columns, point, absent, squares, least, found, found.shape[0] - 1)
        absent[point] = unmoved
        logarithm = 0.0
        for square in least:
            if square < math.inf:
                logarithm += math.log(max(square, 1e-300))
        priority[point] = sign * logarithm


def square_distances(points: Floats, others: Floats) -> Floats:
    """A row for each of `points`, a column for each of `others`."""
    squares = np.empty((len(points), len(others)))
    _add_squares(np.ascontiguousarray(points), others.T.copy(), squares)
    return squares


def extent_of(points: Floats) -> Floats:
    """The range of each column, or 1 where it has none."""
    extent = np.ptp(points, axis=0)
    return np.where(extent > 0, extent, 1.0)


def square_gaps(points: Floats) -> Floats:
    """The squared distance of each pair. A point is infinitely far from itself."""
    squares = square_distances(points, points)
    np.fill_diagonal(squares, np.inf)
    return squares


@kernel
def _cut_line(points: Floats, rows: Ints) -> None:
    last, pieces = len(points) - 1, len(rows) - 1
    gaps = np.empty(last)
    for row in range(last):
        across, down = points[row + 1, 0] - points[row, 0], points[row + 1, 1] - points[row, 1]
        gaps[row] = math.sqrt(across * across + down * down)
    piece = math.inf
    for _ in range(4):  # A break in the front counts as one piece, however wide.
        length = 0.0
        for row in range(last):
            gaps[row] = min(gaps[row], piece)
            length += gaps[row]
        piece = length / pieces
    row, along = 0, 0.0
    for turn in range(pieces):
        # No row is taken twice, and enough are left for the turns to come.
        while row < last - pieces + turn and along + gaps[row] / 2 < turn * piece:
            row, along = row + 1, along + gaps[row]
        rows[turn] = row
        row, along = row + 1, along + gaps[row]
    rows[pieces] = last


@kernel
def _add_squares(points: Floats, columns: Floats, squares: Floats) -> None:
    for point in range(len(points)):
        for other in range(columns.shape[1]):
            squares[point, other] = 0.0
        for k in range(len(columns)):
            centre = points[point, k]
            for other in range(columns.shape[1]):
                offset = columns[k, other] - centre
                squares[point, other] += offset * offset
