"""The times at which the water balance is kept: every inflow time and every step boundary."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from floodctl.arrays import Floats, Ints

SAME_TIME = 1e-3
"""Times closer than this many seconds differ only by rounding."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Step k runs from `seconds[edges[k]]` to `seconds[edges[k + 1]]`."""

    seconds: Floats
    edges: Ints

    @property
    def steps(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def lengths(self) -> Floats:
        """Of each interval between two grid times."""
        return np.diff(self.seconds)

    @cached_property
    def boundaries(self) -> Floats:
        return self.seconds[self.edges]

    @cached_property
    def step_of(self) -> Ints:
        """The step that each interval lies in."""
        return np.repeat(np.arange(self.steps), np.diff(self.edges))

    def step_lowest(self, values: Floats) -> Floats:
        """From a value at each grid time, both ends of a step included."""
        return np.asarray(np.minimum(np.minimum.reduceat(values, self.edges[:-1]), values[self.edges[1:]]))

    def step_means(self, flows: Floats) -> Floats:
        """From a mean over each interval."""
        return np.add.reduceat(flows * self.lengths, self.edges[:-1]) / np.diff(self.boundaries)


def count_steps(duration: float, step: float) -> int:
    return max(1, math.ceil((duration - SAME_TIME) / step))


def even_boundaries(duration: float, step: float, first: float | None = None) -> Floats:
    """From 0 to the duration. The last step may be shorter, and the first may be given its own length."""
    early = 0.0 if first is None else step - first
    starts = np.arange(count_steps(duration + early, step)) * step - early
    return np.concatenate(([0.0], starts[1:], [duration]))


def make_grid(inflow_seconds: Floats, boundaries: Floats) -> Grid:
    after = np.clip(np.searchsorted(boundaries, inflow_seconds), 1, len(boundaries) - 1)
    distance = np.minimum(inflow_seconds - boundaries[after - 1], boundaries[after] - inflow_seconds)
    seconds = np.union1d(boundaries, inflow_seconds[distance > SAME_TIME])
    return Grid(seconds, np.searchsorted(seconds, boundaries).astype(np.int64))
