"""The river from the dam to a control point: a lag, then Muskingum routing, plus local inflow."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.errors import refusal
from floodctl.reservoir.grid import Grid, count_steps, even_boundaries, make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Words, say

UNNAMED = "the control point"
"""What files call a control point that was given no name."""

MAX_CELLS = 20_000

MAX_REACHES = 4
"""More would smooth a wave far less than K and x say, and leave the linear program ill-conditioned."""

_BRIEF = 1 / 8
"""A K below this share of the grid's interval only delays: a flow held that long gets through in full."""

_TAIL = 7.0
"""Routing runs this many K past the schedule's end, by when 99.9% of any change has arrived."""


@dataclass(frozen=True, eq=False)
class ControlPoint:
    """`lag` and `storage_time` (Muskingum K) are in seconds; `weighting` is Muskingum x."""

    name: str = UNNAMED
    lag: float = 0.0
    storage_time: float = 0.0
    weighting: float = 0.2
    local_inflow: Hydrograph | None = None
    safe_flow: float | None = None

    @property
    def title(self) -> Words:
        return say("the control point") if self.name == UNNAMED else self.name


class _Pieces(NamedTuple):
    cells: Ints
    intervals: Ints
    shares: Floats


class _Muskingum(NamedTuple):
    reaches: int
    coefficients: Floats
    initial_flow: float


@dataclass(frozen=True, eq=False)
class Channel:
    """A control point laid out on a grid. A flow is constant over each period between `seconds`.

    Periods end wherever a cell arrives or the local inflow is read, and `local` is its highest in each.
    `added` is that, and what earlier discharges add to or take from the steady flow.

    The river itself is routed in cells, counted from 1; cell 0 is the steady flow before the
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
    added: Floats

    def flows(self, discharge: Floats) -> Floats:
        """A row per period, from a row per grid interval; a column per schedule in both."""
        pieces = _Pieces(self.cells, self.intervals, self.shares)
        river = _Muskingum(self.reaches, self.coefficients, self.initial_flow)
        return _route_channel(np.ascontiguousarray(discharge), pieces, river, self.arriving, self.added)

    def as_read(self, flow: float, fading: float) -> "Channel":
        """Corrected to the flow that was read at the start.

        What the river carries beyond what is modelled dies away exponentially, to 37% in `fading` seconds.
        """
        miss = flow - self.initial_flow - float(self.added[0])
        return replace(self, added=self.added + miss * np.exp(-self.seconds[:-1] / fading))

    def by_cells(self) -> "Channel":
        """With one period for each cell's arrival, and the highest local inflow in it.

        The peak is the same.
        """
        firsts = np.flatnonzero(np.diff(self.arriving, prepend=-1))
        local, added = (np.maximum.reduceat(flows, firsts) for flows in (self.local, self.added))
        seconds = np.append(self.seconds[firsts], self.seconds[-1])
        return replace(self, seconds=seconds, arriving=self.arriving[firsts], local=local, added=added)

    def with_intervals(self, merged: Ints) -> "Channel":
        """For a grid in which each interval has become part of the `merged` one."""
        if not self.reaches:
            cells = np.arange(merged[-1] + 1)
            arriving = np.append(0, merged + 1)[self.arriving]
            return replace(
                self, arriving=arriving, cells=cells + 1, intervals=cells, shares=np.ones(len(cells))
            )
        pairs, which = np.unique(self.cells * len(merged) + merged[self.intervals], return_inverse=True)
        return replace(
            self,
            cells=pairs // len(merged),
            intervals=pairs % len(merged),
            shares=np.bincount(which, self.shares).astype(float),
        )

    def split(self, grid: Grid) -> "Channel":
        """For a finer grid, each of whose steps was one interval. A mere delay passes its detail on."""
        if not self.reaches:
            arrivals = grid.seconds + (self.seconds[-1] - grid.seconds[-1])
            seconds = make_grid(arrivals, self.seconds).seconds
            cells = np.arange(len(grid.lengths))
            middles = (seconds[:-1] + seconds[1:]) / 2
            old = np.searchsorted(self.seconds, middles) - 1
            return replace(
                self,
                seconds=seconds,
                arriving=np.searchsorted(arrivals, middles),
                cells=cells + 1,
                intervals=cells,
                shares=np.ones(len(cells)),
                local=self.local[old],
                added=self.added[old],
            )
        counts = np.diff(grid.edges)[self.intervals]
        piece = np.repeat(np.arange(len(counts)), counts)
        intervals = (
            grid.edges[self.intervals][piece] + np.arange(len(piece)) - (counts.cumsum() - counts)[piece]
        )
        parts = grid.lengths / np.diff(grid.boundaries)[grid.step_of]
        shares = self.shares[piece] * parts[intervals]
        return replace(self, cells=self.cells[piece], intervals=intervals, shares=shares)

    def in_transit(self, discharge: Floats, flows: Floats, grid: Grid) -> float:
        """The dam's water that is in the river when the schedule ends, beyond what was at its start."""
        arrived_for = np.diff(np.minimum(self.seconds, grid.seconds[-1]))
        return float(discharge @ grid.lengths - (flows - self.added) @ arrived_for)


def memory(point: ControlPoint) -> float:
    """For how many seconds a discharge is felt at the control point."""
    return point.lag + _TAIL * point.storage_time


def stable_division(storage_time: float, weighting: float, interval: float) -> tuple[int, float]:
    """The fewest sub-reaches n, and the cell length Δt, with 2Kx/n ≤ Δt ≤ 2K(1 − x)/n.

    Only then is no Muskingum coefficient negative, so no flow ever needs clipping. Δt is the least
    multiple of the interval that needs no more than `MAX_REACHES`, or the greatest fraction of it
    that is short enough. If no n suits that, Δt is K/n, which always does.
    """
    wedge, prism = 2 * storage_time * weighting, 2 * storage_time * (1 - weighting)
    cell = interval * max(1, math.ceil(wedge / MAX_REACHES / interval - 1e-12))
    cell /= math.ceil(cell / prism - 1e-12)
    reaches = max(1, math.ceil(wedge / cell - 1e-12))
    if reaches <= MAX_REACHES and cell * reaches <= prism * (1 + 1e-12):
        return reaches, cell
    reaches = min(math.ceil(storage_time / interval), MAX_REACHES)
    return reaches, storage_time / reaches


def lay_out(
    point: ControlPoint, grid: Grid, initial_flow: float, earlier: Hydrograph | None = None
) -> Channel:
    """`initial_flow` is the dam's discharge just before the start.

    The river is steady with it, unless the mean discharges up to the start are given as `earlier`.
    """
    on_its_way = None if earlier is None else _on_its_way(point, grid, initial_flow, earlier)
    if point.storage_time < _BRIEF * float(np.median(grid.lengths)):
        point = replace(point, lag=point.lag + point.storage_time, storage_time=0.0)
    reaches, departures = _cells(point, grid)
    cuts = np.union1d(departures, grid.seconds[grid.seconds < departures[-1]])
    middles = (cuts[:-1] + cuts[1:]) / 2
    cells = np.maximum(np.searchsorted(departures, middles), 1)
    arrivals = departures + point.lag
    seconds = np.append(0.0, arrivals) if point.lag > 0 else arrivals
    for series in filter(None, (point.local_inflow, on_its_way)):
        seconds = make_grid(series.seconds, seconds).seconds
    local = _highest_local(point.local_inflow, seconds)
    return Channel(
        seconds=seconds,
        arriving=np.searchsorted(arrivals, (seconds[:-1] + seconds[1:]) / 2),
        cells=cells,
        intervals=np.minimum(np.searchsorted(grid.seconds, middles) - 1, len(grid.lengths) - 1),
        shares=np.diff(cuts) / np.diff(departures)[cells - 1],
        reaches=reaches,
        coefficients=_coefficients(point.storage_time / max(reaches, 1), point.weighting, departures[1]),
        initial_flow=initial_flow,
        local=local,
        added=local + _highest_local(on_its_way, seconds),
    )


def _on_its_way(point: ControlPoint, grid: Grid, initial_flow: float, earlier: Hydrograph) -> Hydrograph:
    """The river is linear, so how earlier discharges differed from the last arrives like a local inflow."""
    before = earlier.duration
    readings = np.append(even_boundaries(before, float(np.median(grid.lengths))), before + grid.seconds)
    longer = make_grid(readings, np.append(earlier.seconds[:-1], before + grid.boundaries))
    middles = (longer.seconds[:-1] + longer.seconds[1:]) / 2
    differences = np.where(middles < before, earlier.flow_at(middles)[0] - initial_flow, 0.0)
    river = lay_out(replace(point, local_inflow=None), longer, float(differences[0]))
    return Hydrograph(river.seconds, river.flows(differences[:, None]).T, "mean").window(
        before, river.seconds[-1]
    )


def _cells(point: ControlPoint, grid: Grid) -> tuple[int, Floats]:
    """The sub-reaches, and the cells' edges. Where they can, cells fit into steps, and so blur no release."""
    if point.storage_time == 0:
        return 0, grid.seconds
    usual = float(np.median(grid.lengths))
    steps = np.diff(grid.boundaries)
    step = max(float(steps[: max(len(steps) - 1, 1)].min()), usual / 16)
    reaches, cell = stable_division(point.storage_time, point.weighting, step / count_steps(step, usual))
    count = count_steps(float(grid.seconds[-1]) + _TAIL * point.storage_time, cell)
    if count > MAX_CELLS:
        raise refusal(
            "river_needs_too_many_cells",
            "Routing the river stably needs {cells:,} intervals of {seconds:.3g} s, past the limit of "
            "{limit:,}. Use a longer step, or a shorter or coarser inflow.",
            "downstream.k",
            cells=count,
            seconds=cell,
            limit=MAX_CELLS,
        )
    return reaches, np.arange(count + 1, dtype=np.float64) * cell


def _coefficients(storage_time: float, weighting: float, period: float) -> Floats:
    """Weights of the inflow now, the inflow before and the outflow before. They sum to 1."""
    if storage_time == 0:
        return np.array([1.0, 0.0, 0.0])
    wedge, prism = 2 * storage_time * weighting, 2 * storage_time * (1 - weighting)
    return np.asarray(np.array([period - wedge, period + wedge, prism - period]) / (prism + period))


def _highest_local(local: Hydrograph | None, seconds: Floats) -> Floats:
    """In each period. Past the end of its record, the local inflow stays at its last value."""
    if local is None:
        return np.zeros(len(seconds) - 1)
    if local.kind == "mean":
        return np.asarray(local.flow_at((seconds[:-1] + seconds[1:]) / 2)[0])
    flows = local.flow_at(seconds)[0]
    return np.asarray(np.maximum(flows[:-1], flows[1:]))


@kernel
def _route_channel(
    discharge: Floats, pieces: _Pieces, river: _Muskingum, arriving: Ints, local: Floats
) -> Floats:
    cells, intervals, shares = pieces
    reaches, coefficients, initial_flow = river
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
