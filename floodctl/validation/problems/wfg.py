"""WFG1 to WFG9 (Huband et al., 2006), and WFG41 to WFG48 (Wang, Purshouse and Fleming, 2015).

The latter put other shapes on WFG4's transformations. Other versions of them are in circulation;
these are the inventors'. The first `position_count` variables (the toolkit's k) place a solution
along the front, and the rest set its distance from it.
"""

import numpy as np

from floodctl.arrays import Floats
from floodctl.validation.problems.shapes import product

_OPTIMUM = 0.35


def scales(count: int) -> Floats:
    """2, 4, 6...: the upper bounds of the variables, and the ranges of the objectives."""
    return np.arange(2, 2 * count + 1, 2, dtype=np.float64)


def evaluate(number: int, objective_count: int, position_count: int, z: Floats) -> Floats:
    y = _transform(number, z / scales(z.shape[1]), position_count)
    blocks = y[:, :position_count].reshape(len(y), objective_count - 1, -1)
    rest = y[:, position_count:]
    if number == 1:
        weights = scales(y.shape[1])
        block_weights = weights[:position_count].reshape(objective_count - 1, -1)
        position = (blocks * block_weights).sum(axis=2) / block_weights.sum(axis=1)
        distance = np.average(rest, axis=1, weights=weights[position_count:])
    elif number in (6, 9):
        position, distance = _entangle(blocks), _entangle(rest)
    else:
        rest = _entangle(rest.reshape(len(y), -1, 2)) if number in (2, 3) else rest
        position, distance = blocks.mean(axis=2), rest.mean(axis=1)
    if number == 3:
        position[:, 1:] = distance[:, None] * (position[:, 1:] - 0.5) + 0.5
    objectives: Floats = distance[:, None] + shape(number, _unit(position))
    return objectives


def shape(number: int, position: Floats) -> Floats:
    """The objectives at no distance from the front."""
    sine, cosine = np.sin(position * (np.pi / 2)), np.sin((1 - position) * (np.pi / 2))
    if number in (3, 46):
        h = product(position, 1 - position)
    elif number in (1, 2, 42, 44, 48):
        h = product(1 - cosine, 1 - (sine**0.25 if number == 44 else sine))
    else:
        h = product(sine, cosine**0.25 if number == 43 else cosine)
    first = position[:, 0]
    if number in (1, 45):
        waves = (10 if number == 1 else 4) * np.pi
        h[:, -1] = 1 - first + np.sin(waves * first) / waves
    elif number == 2:
        h[:, -1] = 1 - first * np.cos(5 * np.pi * first) ** 2
    elif number in (47, 48):
        h[:, -1] = 1 - np.sqrt(first) * np.cos(2 * np.pi * np.sqrt(first)) ** 2
    return scales(h.shape[1]) * _unit(h)


def _transform(number: int, y: Floats, k: int) -> Floats:
    """Every step before the reduction to one value per block. `y` is overwritten."""
    if number == 4 or number > 40:
        return _multimodal(y, 30, 10)
    if number == 5:
        return _deceptive(y)
    if number in (7, 9):
        means_after = np.cumsum(y[:, :0:-1], axis=1)[:, ::-1] / np.arange(y.shape[1] - 1, 0, -1)
        biased = k if number == 7 else y.shape[1] - 1
        y[:, :biased] = _bias(y[:, :biased], means_after[:, :biased])
    elif number == 8:
        means_so_far = np.cumsum(y, axis=1) / np.arange(1, y.shape[1] + 1)
        y[:, k:] = _bias(y[:, k:], means_so_far[:, k - 1 : -1])
    if number == 9:
        return np.hstack([_deceptive(y[:, :k]), _multimodal(y[:, k:], 30, 95)])
    y[:, k:] = _shift(y[:, k:])
    if number == 1:
        y[:, k:] = np.interp(y[:, k:], (0, 0.75, 0.85, 1), (0, 0.8, 0.8, 1))  # the flat region
        return y**0.02
    return y


def _unit(y: Floats) -> Floats:
    """Rounding can step just outside [0, 1], where a fractional power has no value."""
    return np.minimum(np.maximum(y, 0.0), 1.0)


def _shift(y: Floats) -> Floats:
    """The toolkit's s_linear: 0 at the optimum and 1 at both bounds."""
    return np.maximum((_OPTIMUM - y) / _OPTIMUM, (y - _OPTIMUM) / (1 - _OPTIMUM))


def _multimodal(y: Floats, minima: int, hill: float) -> Floats:
    """s_multi."""
    u = _shift(y) / 2
    return _unit((1 + np.cos((4 * minima + 2) * np.pi * (0.5 - u)) + 4 * hill * u**2) / (hill + 2))


def _deceptive(y: Floats) -> Floats:
    """s_decept: a well 0.002 wide at the optimum, and slopes that lead away from it."""
    return np.interp(y, (0, _OPTIMUM - 0.001, _OPTIMUM, _OPTIMUM + 0.001, 1), (0.05, 1, 0, 1, 0.05))


def _bias(y: Floats, others: Floats) -> Floats:
    """b_param: a power from 0.02, through 1, to 50, set by the mean of other variables."""
    return y ** np.interp(others, (0, 0.5, 1), (0.02, 1, 50))


def _entangle(y: Floats) -> Floats:
    """r_nonsep over the whole of the last axis. Sorting gives the sum of |yᵢ − yⱼ| over all pairs."""
    count = y.shape[-1]
    total = (np.sort(y, axis=-1) * (4 * np.arange(count) - 2 * count + 3)).sum(axis=-1)
    half = (count + 1) // 2
    entangled: Floats = total / (half * (1 + 2 * count - 2 * half))
    return entangled
