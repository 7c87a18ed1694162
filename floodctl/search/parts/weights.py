"""Evenly spread directions: rows of shares that sum to 1."""

from itertools import combinations
from math import comb

import numpy as np

from floodctl.arrays import Floats


def lattice_size(objectives: int, divisions: int) -> int:
    return comb(divisions + objectives - 1, objectives - 1)


def lattice(objectives: int, divisions: int) -> Floats:
    """Das and Dennis's simplex lattice: every row of multiples of 1 / `divisions`."""
    if divisions == 0:
        return np.full((1, objectives), 1 / objectives)
    places = divisions + objectives - 1
    bars = np.array([(-1, *inner, places) for inner in combinations(range(places), objectives - 1)], float)
    return np.asarray((np.diff(bars) - 1) / divisions)


def divisions_within(objectives: int, count: int) -> int:
    """The divisions of the largest lattice that has at most `count` points."""
    divisions = 0
    while divisions < count and lattice_size(objectives, divisions + 1) <= count:
        divisions += 1
    return divisions


def even_weights(objectives: int, count: int) -> Floats:
    """Exactly `count` directions: the largest lattice that fits, with its widest holes filled.

    The filling comes from the next finer lattice. If the first has no point inside the simplex,
    that one is shrunk by half, like the inner layer of Li, Deb, Zhang and Kwong (2015).
    """
    divisions = divisions_within(objectives, count)
    weights = lattice(objectives, divisions)[:count]
    if len(weights) == count:
        return weights
    spare = lattice(objectives, divisions + 1)
    if divisions < objectives:
        spare = (spare + 1 / objectives) / 2
    rows = list(weights)
    room = np.full(len(spare), np.inf)
    for placed in range(count - 1):
        room = np.minimum(room, ((spare - rows[placed]) ** 2).sum(axis=1).round(12))
        if placed == len(rows) - 1:
            rows.append(spare[room.argmax()])
    return np.array(rows)


def ray_distances(points: Floats, weights: Floats) -> Floats:
    """The squared distance from the line of each weight (a row) to each point (a column)."""
    units = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    lengths = (points**2).sum(axis=1)
    along = np.einsum("wk,kp->wp", units, points.T.copy())
    distances: Floats = lengths - along * along
    return distances


def directions_of(offsets: Floats) -> Floats:
    """The weight whose ray passes through each row (pMOEA/D's eq. 12)."""
    lengths = np.maximum(offsets, 1e-300)
    shares: Floats = lengths / lengths.sum(axis=-1, keepdims=True)
    return shares
