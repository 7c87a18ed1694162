"""ZDT1 to ZDT4 and ZDT6 (Zitzler, Deb and Thiele, 2000). Two objectives."""

import numpy as np

from floodctl.arrays import Floats


def bounds(number: int, variables: int) -> tuple[Floats, Floats]:
    lower, upper = np.zeros(variables), np.ones(variables)
    if number == 4:
        lower[1:], upper[1:] = -5.0, 5.0
    return lower, upper


def evaluate(number: int, x: Floats) -> Floats:
    first, rest = x[:, 0], x[:, 1:]
    count = rest.shape[1]
    if number == 4:
        g = 1 + 10 * count + (rest**2 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1)
    elif number == 6:
        first = 1 - np.exp(-4 * first) * np.sin(6 * np.pi * first) ** 6
        g = 1 + 9 * (rest.sum(axis=1) / count) ** 0.25
    else:
        g = 1 + 9 / count * rest.sum(axis=1)
    return shape(number, first, g)


def shape(number: int, first: Floats, g: Floats | float = 1.0) -> Floats:
    """Both objectives, from the first and the distance function g, which is 1 on the front."""
    ratio = first / g
    h = 1 - (ratio**2 if number in (2, 6) else np.sqrt(ratio))
    if number == 3:
        h -= ratio * np.sin(10 * np.pi * first)
    objectives = np.empty((len(first), 2))
    objectives[:, 0], objectives[:, 1] = first, g * h
    return objectives
