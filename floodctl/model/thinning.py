"""A model with fewer grid times, to plan on where the inflow has far more readings than steps."""

from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.reservoir.grid import Grid

_TIMES, _PER_STEP = 500, 2
"""About so many times are kept, and at least so many intervals in each step that has them."""


def kept_times(grid: Grid) -> Ints:
    """All of them, unless that is over twice as many."""
    counts = np.diff(grid.edges)
    strides = np.maximum(counts // max(_TIMES // grid.steps, _PER_STEP), 1)
    within = np.arange(len(grid.lengths)) - grid.edges[grid.step_of]
    kept = np.append(np.flatnonzero(within % strides[grid.step_of] == 0), len(grid.lengths))
    return kept if 2 * len(kept) < len(grid.seconds) else np.arange(len(grid.seconds))


def thinned(model: Model) -> Model:
    """The water balance is the same at each time that is kept, so only the limits in between are let go.

    A spillway's flow is taken as straight over the longer intervals.
    """
    grid, kept = model.grid, kept_times(model.grid)
    if len(kept) == len(grid.seconds):
        return model
    merged = np.searchsorted(kept, np.arange(len(grid.lengths)), side="right") - 1
    return replace(
        model,
        grid=Grid(grid.seconds[kept], np.searchsorted(kept, grid.edges)),
        inflow_volumes=np.add.reduceat(model.inflow_volumes, kept[:-1]),
        channel=model.channel and model.channel.with_intervals(merged).by_cells(),
    )


def strays(model: Model) -> Floats:
    """For each step, how far the volume can be from a straight line between the times that are kept."""
    grid, kept, volumes = model.grid, kept_times(model.grid), model.unreleased
    off = np.abs(volumes - np.interp(grid.seconds, grid.seconds[kept], volumes[kept]))
    return np.maximum.reduceat(off, grid.edges[:-1])
