"""An order, routed afresh as it is printed. A fixed opening passes more as the pool rises."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.errors import InputError
from floodctl.model.breaches import Breach, Readings, breaches_in, tier_bounds
from floodctl.model.grid_model import Model, planned_inflow
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.reservoir.gates import bends_of, total_flows
from floodctl.reservoir.grid import Grid
from floodctl.reservoir.routing import advance_spilling, flow_at, row_below

_FINE_SECONDS, _MOST_INTERVALS = 60.0, 40_000
_NEAR_FIXED = 0.04
"""Gates meet a fixed release if they come within this share of the flood's flow."""


@dataclass(frozen=True, eq=False)
class Order:
    """`releases` has each step's flow as it begins, and `openings` a column per gate, if there are gates.

    `routed` has each step's mean release, and the limits that the order itself breaks.
    """

    releases: Floats
    openings: Floats | None
    routed: Schedule
    peak_level: float
    peak_flow: float

    @property
    def changes(self) -> list[int]:
        """The first step, and each at which something is moved."""
        settings = self.releases[:, None] if self.openings is None else self.openings
        return [0, *(np.flatnonzero(np.diff(settings, axis=0).any(axis=1)) + 1).tolist()]

    def own_breaches(self, schedule: Schedule) -> list[Breach]:
        """Of the limits that its schedule keeps."""
        excused = schedule.broken_limits
        return [breach for breach in self.routed.breaches if LIMITS[breach.limit].key not in excused]


def order_of_releases(model: Model, releases: Floats) -> Order:
    routed = route_schedule(model, releases)
    return Order(routed.releases, None, routed, routed.peak_level, routed.peak_flow)


def order_of_openings(model: Model, openings: Floats) -> Order:
    """Minute by minute. Levels and bounds on the release hold at every moment; ramps between steps' means."""
    scenario, coarse, model = model.scenario, model.grid, model.without_held()
    grid, parts = finer(coarse, max(_FINE_SECONDS, float(coarse.seconds[-1]) / _MOST_INTERVALS))
    levels = bends_of(scenario.gates, scenario.curve)
    table, knots = total_flows(scenario.gates, openings, levels), scenario.curve.volume(levels)
    entering, volume, pieces = (
        np.diff(planned_inflow(scenario, grid.seconds)),
        np.array([model.start_volume]),
        [],
    )
    for step in range(grid.steps):
        span = slice(*grid.edges[step : step + 2])
        piece = run_step(model, volume, np.array([step]), table, knots, entering[span], grid.lengths[span])
        pieces.append([values[0] for values in piece])
        volume = piece[0][:, -1].copy()
    volumes, flows, gated, discharge = zip(*pieces, strict=True)
    means = grid.step_means(np.concatenate(gated))
    heights = scenario.curve.level(np.append(model.start_volume, np.concatenate([v[1:] for v in volumes])))
    routed, peak_flow = route_schedule(model, means), float(np.concatenate(discharge).max())
    starts, change = coarse.boundaries[:-1], np.diff(means, prepend=model.start_release)
    readings: Readings = {
        "rise": (starts, change),
        "fall": (starts, -change),
        "level": (grid.seconds, heights),
        "end level": (grid.seconds[-1:], heights[-1:]),
    }
    if model.channel is not None:
        by_interval = np.add.reduceat(np.concatenate(discharge) * grid.lengths, parts[:-1]) / coarse.lengths
        downstream = model.channel.flows(by_interval[:, None])[:, 0]
        readings["downstream"], peak_flow = (model.channel.seconds[:-1], downstream), float(downstream.max())
    bounds = model.bounds | tier_bounds(model, means, routed.volumes)
    breaches = list(breaches_in(model, readings, bounds))
    wide_open = table[:, -1] >= (model.outlet.flows[-1] if model.outlet else np.inf) * (1 - 1e-9)
    for side, extreme in ((1, np.max), (-1, np.min), (0, np.mean)):
        extremes = np.array([extreme(during) for during in flows])
        own = {name: bound for name, bound in bounds.items() if LIMITS[name].side == side}
        if side < 0 and "band_least" in own:
            own["band_least"] = np.where(wide_open, -np.inf, own["band_least"])
        found = breaches_in(
            model, {"release": (starts, extremes)}, dict.fromkeys(bounds, np.array(np.nan)) | own
        )
        breaches += [breach for breach in found if side or breach.amount > _NEAR_FIXED * model.flow_scale]
    releases = np.array([during[0] for during in flows])
    return Order(
        releases, openings, replace(routed, breaches=tuple(breaches)), float(heights.max()), peak_flow
    )


def check_opening(scenario: Scenario, columns: list[int], opening: float) -> None:
    """That the gates in those columns can be set so."""
    gates = [(group, number) for group in scenario.gates for number in range(1, group.count + 1)]
    for group, number in (gates[column] for column in columns):
        if number in group.out_of_service and abs(opening - group.held[number - 1]) > 1e-9:
            raise InputError(f"{group.name} {number} is out of service, and cannot be moved.")
        if not 0 <= opening <= group.gate.max_opening * (1 + 1e-9):
            full = scenario.units.level.text(group.gate.max_opening)
            raise InputError(f"{group.name} {number} opens from 0 to {full}.")


def finer(grid: Grid, seconds: float) -> tuple[Grid, Ints]:
    """With no interval longer than that; and where each of the old grid times now is."""
    counts = np.maximum(np.ceil(grid.lengths / seconds - 1e-9), 1).astype(np.int64)
    places = np.append(0, np.cumsum(counts))
    return Grid(np.interp(np.arange(places[-1] + 1), places, grid.seconds), places[grid.edges]), places


def run_step(
    model: Model, volumes: Floats, rows: Ints, table: Floats, knots: Floats, entering: Floats, lengths: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """From each volume, with its row of a table of flow by volume.

    The volume and the gates' flow at each time; their mean flow and the whole discharge in each interval.
    """
    spillway = model.spillway
    if table.shape[1] == 2 and not model.has_spillway and np.array_equal(table[rows, 0], table[rows, 1]):
        flows = np.repeat(table[rows, :1], len(lengths) + 1, axis=1)
        stored = np.cumsum(np.column_stack((volumes, entering - flows[:, 1:] * lengths)), axis=1)
        return stored, flows, flows[:, 1:], flows[:, 1:]
    return _run_step(
        volumes, rows, table, knots, entering, np.ascontiguousarray(lengths), spillway.volumes, spillway.flows
    )


@kernel
def _gate_flow(volume: float, flows: Floats, knots: Floats) -> float:
    row = row_below(knots, 0, len(knots) - 1, volume)
    share = min(max((volume - knots[row]) / (knots[row + 1] - knots[row]), 0.0), 1.0)
    return float(flows[row] + share * (flows[row + 1] - flows[row]))


@kernel
def _run_step(
    starts: Floats,
    rows: Ints,
    table: Floats,
    knots: Floats,
    entering: Floats,
    lengths: Floats,
    crest: Floats,
    spills: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Heun's method: the gates pass the mean of their flows at the interval's start and its predicted end."""
    count, times = len(starts), len(lengths)
    volumes, flows = np.empty((count, times + 1)), np.empty((count, times + 1))
    gated, discharge = np.empty((count, times)), np.empty((count, times))
    for i in range(count):
        volume, own = starts[i], table[rows[i]]
        spill, flow = flow_at(volume, crest, spills), _gate_flow(volume, own, knots)
        volumes[i, 0], flows[i, 0] = volume, flow
        for t in range(times):
            mean = (flow + _gate_flow(volume + entering[t] - (flow + spill) * lengths[t], own, knots)) / 2
            volume, after = advance_spilling(volume, spill, entering[t], mean, lengths[t], crest, spills)
            flow = _gate_flow(volume, own, knots)
            volumes[i, t + 1], flows[i, t + 1], gated[i, t] = volume, flow, mean
            discharge[i, t], spill = mean + (spill + after) / 2, after
    return volumes, flows, gated, discharge
