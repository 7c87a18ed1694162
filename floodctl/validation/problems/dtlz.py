"""DTLZ1 to DTLZ7 (Deb, Thiele, Laumanns and Zitzler, 2005), in today's numbering."""

import numpy as np

from floodctl.arrays import Floats
from floodctl.validation.problems.shapes import product


def evaluate(number: int, objective_count: int, x: Floats) -> Floats:
    position, rest = x[:, : objective_count - 1], x[:, objective_count - 1 :]
    g = _distance(number, rest)[:, None]
    if number == 7:
        return disconnected(position, g)
    if number == 1:
        return 0.5 * (1 + g) * product(position, 1 - position)
    if number == 4:
        position = position**100
    elif number in (5, 6):
        position = np.hstack([position[:, :1], (1 + 2 * g * position[:, 1:]) / (2 * (1 + g))])
    return (1 + g) * sphere(position)


def sphere(position: Floats) -> Floats:
    angles = position * (np.pi / 2)
    return product(np.cos(angles), np.sin(angles))


def disconnected(position: Floats, g: Floats | float = 1.0) -> Floats:
    """DTLZ7's objectives. Its g is 1 on the front."""
    ripple = (position * (1 + np.sin(3 * np.pi * position))).sum(axis=1, keepdims=True)
    return np.hstack([position, (1 + g) * (position.shape[1] + 1) - ripple])


def _distance(number: int, rest: Floats) -> Floats:
    if number == 6:
        g = (rest**0.1).sum(axis=1)
    elif number == 7:
        g = 1 + 9 * rest.mean(axis=1)
    elif number in (1, 3):
        offset = rest - 0.5
        g = 100 * (rest.shape[1] + (offset**2 - np.cos(20 * np.pi * offset)).sum(axis=1))
    else:
        g = ((rest - 0.5) ** 2).sum(axis=1)
    return np.asarray(g)
