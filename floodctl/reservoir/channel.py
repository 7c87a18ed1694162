"""The river from the dam to a control point: a lag, then Muskingum routing, plus local inflow."""

import math
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.errors import InputError
from floodctl.reservoir.grid import Grid, count_steps, even_boundaries
from floodctl.reservoir.hydrograph import Hydrograph

MAX_CELLS = 200_000
"""Periods at the control point."""

MAX_REACHES = 4
"""More would smooth a wave far less than K and x say, and leave the linear program ill-conditioned."""

_TAIL = 7.0
"""Routing runs this many K past the schedule's end, by when 99.9% of any change has arrived."""


@dataclass(frozen=True, eq=False)
class ControlPoint:
    """`lag` and `storage_time` (Muskingum K) are in seconds; `weighting` is Muskingum x."""

    name: str = "the control point"
    lag: float = 0.0
    storage_time: float = 0.0
    weighting: float = 0.2
    local_inflow: Hydrograph | None = None
    safe_flow: float | None = None


@dataclass(frozen=True, eq=False)
class Channel:
    """A control point laid out on a grid. Flows are means over the periods between `seconds`.

    The river itself is routed in equal cells, counted from 1; cell 0 is the steady flow before the
    start. Cell `cells[i]` takes `shares[i]` of its flow from grid interval `intervals[i]`, and
    period j gets the flow of cell `arriving[j]`.
    After the schedule ends, the dam is taken to hold its last discharge, so that water which is
    still on its way counts in the peak.
    """

    seconds: Floats
    arriving: Ints
    cells: Ints
    intervals: Ints
    shares: Floats
    reaches: int
    coefficients: Floats
    initial_flow: float
    local: Floats

    def flows(self, discharge: Floats) -> Floats:
        """A row per period, from a row per grid interval; a column per schedule in both."""
        return _route_channel(
            np.ascontiguousarray(discharge),
            self.arriving,
            self.cells,
            self.intervals,
            self.shares,
            self.reaches,
            self.coefficients,
            self.initial_flow,
            self.local,
        )

    def in_transit(self, discharge: Floats, flows: Floats, grid: Grid) -> float:
        """The dam's water that is in the river when the schedule ends, beyond what was at its start."""
        arrived_for = np.diff(np.minimum(self.seconds, grid.seconds[-1]))
        return float(discharge @ grid.lengths - (flows - self.local) @ arrived_for)


def stable_division(storage_time: float, weighting: float, interval: float) -> tuple[int, float]:
    """The fewest sub-reaches n, and the cell length Δt, with 2Kx/n ≤ Δt ≤ 2K(1 − x)/n.

    Only then is no Muskingum coefficient negative, so no flow ever needs clipping. Δt is the least
    multiple of the interval that needs no more than `MAX_REACHES`. If no n suits that, Δt is K/n,
    which always does.
    """
    if storage_time == 0:
        return 0, interval
    wedge = 2 * storage_time * weighting
    cell = interval * max(1, math.ceil(wedge / MAX_REACHES / interval - 1e-12))
    reaches = max(1, math.ceil(wedge / cell - 1e-12))
    if cell * reaches <= 2 * storage_time * (1 - weighting):
        return reaches, cell
    reaches = min(math.ceil(storage_time / interval), MAX_REACHES)
    return reaches, storage_time / reaches


def lay_out(point: ControlPoint, grid: Grid, initial_flow: float) -> Channel:
    """`initial_flow` is the dam's discharge before the start, with which the river is steady."""
    interval = float(np.median(grid.lengths))
    reaches, cell = stable_division(point.storage_time, point.weighting, interval)
    count = count_steps(float(grid.seconds[-1]) + _TAIL * point.storage_time, cell)
    # The local inflow keeps its own detail, however long a cell is.
    parts = count_steps(cell, interval)
    if count * parts + point.lag / interval > MAX_CELLS:
        raise InputError(
            f"stable routing needs {count * parts:,} periods of {cell / parts:.3g} s, past the limit of "
            f'{MAX_CELLS:,}. Put a very short K into the lag (k = "0h"); with a very long K or lag, '
            "use a longer step and a coarser inflow.",
            "downstream.k",
        )
    departures = np.arange(count + 1) * cell
    cuts = np.union1d(departures, grid.seconds[grid.seconds < departures[-1]])
    middles = (cuts[:-1] + cuts[1:]) / 2
    before = even_boundaries(point.lag, interval)[:-1] if point.lag > 0 else np.empty(0)
    seconds = np.concatenate((before, np.arange(count * parts + 1) * (cell / parts) + point.lag))
    return Channel(
        seconds=seconds,
        arriving=np.append(np.zeros(len(before), np.int64), np.repeat(np.arange(1, count + 1), parts)),
        cells=np.maximum(np.searchsorted(departures, middles), 1),
        intervals=np.minimum(np.searchsorted(grid.seconds, middles) - 1, len(grid.lengths) - 1),
        shares=np.diff(cuts) / cell,
        reaches=reaches,
        coefficients=_coefficients(point.storage_time / max(reaches, 1), point.weighting, cell),
        initial_flow=initial_flow,
        local=_local_means(point.local_inflow, seconds),
    )


def _coefficients(storage_time: float, weighting: float, period: float) -> Floats:
    """Weights of the inflow now, the inflow before and the outflow before. They sum to 1."""
    wedge, prism = 2 * storage_time * weighting, 2 * storage_time * (1 - weighting)
    return np.asarray(np.array([period - wedge, period + wedge, prism - period]) / (prism + period))


def _local_means(local: Hydrograph | None, seconds: Floats) -> Floats:
    """Past the end of its record, the local inflow stays at its last value."""
    if local is None:
        return np.zeros(len(seconds) - 1)
    recorded = np.minimum(seconds, local.duration)
    volumes = local.cumulative(recorded)[0] + (seconds - recorded) * local.flows[0, -1]
    return np.asarray(np.diff(volumes) / np.diff(seconds))


@kernel
def _route_channel(
    discharge: Floats,
    arriving: Ints,
    cells: Ints,
    intervals: Ints,
    shares: Floats,
    reaches: int,
    coefficients: Floats,
    initial_flow: float,
    local: Floats,
) -> Floats:
    count = discharge.shape[1]
    routed = np.zeros((arriving[-1] + 1, count))
    for piece in range(len(cells)):
        for i in range(count):
            routed[cells[piece], i] += shares[piece] * discharge[intervals[piece], i]
    now, earlier, stored = coefficients[0], coefficients[1], coefficients[2]
    carried = np.empty(count)
    for _ in range(reaches):
        for i in range(count):
            carried[i] = (earlier + stored) * initial_flow
        for cell in range(1, len(routed)):
            for i in range(count):
                entering = routed[cell, i]
                routed[cell, i] = now * entering + carried[i]
                carried[i] = earlier * entering + stored * routed[cell, i]
    flows = np.empty((len(local), count))
    for period in range(len(local)):
        for i in range(count):
            flows[period, i] = local[period] + (
                routed[arriving[period], i] if arriving[period] else initial_flow
            )
    return flows
