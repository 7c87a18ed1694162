"""UF1 to UF10, from the CEC 2009 competition (Zhang et al., 2008). UF8 to UF10 have three objectives."""

import numpy as np

from floodctl.arrays import Floats
from floodctl.validation.problems.dtlz import sphere


def bounds(number: int, variables: int) -> tuple[Floats, Floats]:
    low, high = {3: (0.0, 1.0), 4: (-2.0, 2.0)}.get(number, (-2.0, 2.0) if number >= 8 else (-1.0, 1.0))
    lower, upper = np.full(variables, low), np.full(variables, high)
    position = slice(2 if number >= 8 else 1)
    lower[position], upper[position] = 0.0, 1.0
    return lower, upper


def evaluate(number: int, x: Floats) -> Floats:
    objective_count = 3 if number >= 8 else 2
    index = np.arange(objective_count, x.shape[1] + 1.0)  # the report's j, which starts at 1
    offsets = x[:, objective_count - 1 :] - _pareto_set(number, x, index)
    objectives = shape(number, x[:, : objective_count - 1])
    for objective in range(objective_count):
        group = slice((objective + 1) % objective_count, None, objective_count)
        objectives[:, objective] += _penalty(number, offsets[:, group], index[group])
    return objectives


def shape(number: int, position: Floats) -> Floats:
    """The objectives where every other variable is at its optimum."""
    x = position[:, 0]
    if number in (8, 10):
        return sphere(position)
    if number == 9:
        y = position[:, 1]
        bump = np.maximum(0, 1.1 * (1 - 4 * (2 * x - 1) ** 2))
        return np.column_stack([0.5 * (bump + 2 * x) * y, 0.5 * (bump - 2 * x + 2) * y, 1 - y])
    if number in (5, 6):
        if number == 5:
            bump = 0.15 * np.abs(np.sin(20 * np.pi * x))
        else:
            bump = np.maximum(0, 0.7 * np.sin(4 * np.pi * x))
        return np.column_stack([x + bump, 1 - x + bump])
    if number == 7:
        return np.column_stack([x**0.2, 1 - x**0.2])
    return np.column_stack([x, 1 - (x**2 if number == 4 else np.sqrt(x))])


def _pareto_set(number: int, x: Floats, index: Floats) -> Floats:
    first, count = x[:, :1], x.shape[1]
    phase = index * (np.pi / count)
    if number >= 8:
        return 2 * x[:, 1:2] * _sine_of_sum(2 * np.pi * first, phase)
    if number == 3:
        return np.asarray(first ** (0.5 * (1 + 3 * (index - 2) / (count - 2))))
    if number == 2:
        swing = 0.3 * first**2 * _sine_of_sum(24 * np.pi * first, 4 * phase + np.pi / 2) + 0.6 * first
        optimum: Floats = swing * _sine_of_sum(6 * np.pi * first, phase + index % 2 * (np.pi / 2))
        return optimum
    return _sine_of_sum(6 * np.pi * first, phase)


def _sine_of_sum(column: Floats, row: Floats) -> Floats:
    """sin(column + row), at the cost of a sine per row and per column, not one per cell."""
    sines: Floats = np.sin(column) * np.cos(row) + np.cos(column) * np.sin(row)
    return sines


def _penalty(number: int, y: Floats, index: Floats) -> Floats:
    if number in (3, 6):
        ripple = np.cos(20 * np.pi * y / np.sqrt(index)).prod(axis=1)
        total = 4 * (y**2).sum(axis=1) - 2 * ripple + 2
    elif number == 4:
        total = (np.abs(y) / (1 + np.exp(2 * np.abs(y)))).sum(axis=1)
    elif number in (5, 10):
        factor = 2 if number == 5 else 4
        total = (factor * y**2 - np.cos(2 * factor * np.pi * y) + 1).sum(axis=1)
    else:
        total = (y**2).sum(axis=1)
    penalty: Floats = 2 / len(index) * total
    return penalty
