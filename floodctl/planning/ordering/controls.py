"""What the crew is told to set: a flow, or the gates' openings. Each works on many cases at once.

A fixed opening passes more as the pool rises, so with gates the flow is routed in short intervals.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.reservoir.gates import all_settings, bends_of, total_flows
from floodctl.reservoir.routing import advance_spilling, flow_at, row_below

Settings = NDArray[Any]
"""Flows for `Figures`, and rows of its table for `Gates`."""

_MOST_BETWEEN = 48
_CLEAR = 0.99
"""Gates use this share of a ramp, since the level at the end of a stage is only estimated."""


class State(NamedTuple):
    """At the start of a slot. `flow` is the gates' just before it, and `earlier` theirs a slot before."""

    volume: Floats
    setting: Settings
    flow: Floats
    earlier: Floats

    def take(self, cases: Ints) -> "State":
        return State(*(values[cases] for values in self))


class Flows(NamedTuple):
    """A row per case and a column per interval.

    The volume at its end; the gates' flow as it begins, as it ends and on average; the mean discharge.
    """

    volume: Floats
    begins: Floats
    ends: Floats
    gated: Floats
    discharge: Floats

    @property
    def at_most(self) -> Floats:
        """The discharge in each interval, with the gates' flow at its highest."""
        return np.asarray(self.discharge - self.gated + np.maximum(self.begins, self.ends))


class Stretch(NamedTuple):
    """Some intervals. `entering` has a row for each case, or one for all. No pool falls below `empty`."""

    entering: Floats
    lengths: Floats
    empty: float


class Slot(NamedTuple):
    """The water that comes in during one slot, its length, and whether it has a whole hour's ramp."""

    entering: Floats
    seconds: float
    is_hour: bool


class _FlowTable(NamedTuple):
    """A row for each setting, with its flow at the volumes `knots`."""

    flows: Floats
    knots: Floats


class _Moves(NamedTuple):
    """Each has a row per case. `rows` has its setting and its target, and `bounds` are for `_is_within`.

    `cases` has its volume, its flow, the water that comes in, and whether it may go a notch down, and up,
    beyond the bounds.
    """

    rows: Ints
    cases: Floats
    bounds: Floats


@dataclass(frozen=True, eq=False)
class Figures:
    """The crew holds a flow, whatever the level."""

    def standing(self, scenario: Scenario) -> float:
        return scenario.flood.start_discharge or 0.0

    def flow(self, settings: Settings, volumes: Floats) -> Floats:
        return settings

    def toward(self, state: State, targets: Settings, rise: Floats, fall: Floats) -> Settings:
        """What only rounding leaves of a change is made with the rest."""
        reached = np.minimum(np.maximum(targets, state.flow - fall), state.flow + rise)
        return np.where(np.abs(reached - targets) <= 1e-9 * targets, targets, reached)

    def hold(self, model: Model, settings: Settings, volumes: Floats, stretch: Stretch) -> Flows:
        """`settings` has a row per case and a column per interval."""
        flows = settings
        if model.has_spillway:
            level_flows = _FlowTable(np.repeat(flows.reshape(-1, 1), 2, axis=1), np.array([0.0, 1.0]))
            rows = np.arange(flows.size).reshape(flows.shape)
            return _held(model, volumes, rows, level_flows, stretch)
        stored = volumes[:, None] + np.cumsum(stretch.entering - flows * stretch.lengths, axis=1)
        if stretch.empty > -np.inf:
            stored += np.maximum.accumulate(np.maximum(stretch.empty - stored, 0.0), axis=1)
        return Flows(stored, flows, flows, flows, flows)


@dataclass(frozen=True, eq=False)
class Gates:
    """A row of `openings`, and of `table`, their flow at the volumes `knots`, for each setting.

    The first `ladder` rows run from shut to open, one move apart. Stages are taken from those; but
    `ways` has other rows, also in rising order, that lead to each setting which was typed.
    """

    openings: Floats
    knots: Floats
    table: Floats
    ladder: int
    ways: dict[int, range]

    def standing(self, scenario: Scenario) -> int:
        """−1 if it is not known."""
        return -1 if scenario.openings_now is None else int(self.rows_of(scenario.openings_now[None])[0])

    def rows_of(self, openings: Floats) -> Ints:
        distinct, which = np.unique(openings, axis=0, return_inverse=True)
        return np.array([np.abs(self.openings - row).max(axis=1).argmin() for row in distinct])[which]

    def flow(self, settings: Settings, volumes: Floats) -> Floats:
        place = np.interp(volumes, self.knots, np.arange(len(self.knots)))
        below = np.minimum(place.astype(np.int64), len(self.knots) - 2)
        low, high = self.table[settings, below], self.table[settings, below + 1]
        return np.asarray(low + (place - below) * (high - low))

    def toward(self, state: State, targets: Settings, rise: Floats, fall: Floats, slot: Slot) -> Settings:
        """As far as the flow may rise or fall in a slot, with what the level does to it.

        A slot that has a whole hour's ramp allows a notch in any case, or coarse gates could never move.
        """
        highest = np.minimum(state.flow, state.earlier) + _CLEAR * rise
        lowest = np.maximum(state.flow, state.earlier) - _CLEAR * fall
        bounds = np.column_stack((lowest, highest, state.flow - _CLEAR * fall, state.flow + _CLEAR * rise))
        notch_down = slot.is_hour & (fall > 0)
        notch_up = slot.is_hour & (rise > 0)
        cases = np.column_stack(
            np.broadcast_arrays(state.volume, state.flow, slot.entering, notch_down, notch_up)
        )
        moves = _Moves(np.column_stack((state.setting, targets)), cases, bounds)
        rungs = self.ways.get(int(targets.max()), range(self.ladder))
        return _next_rows(moves, slot.seconds, _FlowTable(self.table, self.knots), rungs.start, rungs.stop)

    def hold(self, model: Model, settings: Settings, volumes: Floats, stretch: Stretch) -> Flows:
        return _held(model, volumes, settings, _FlowTable(self.table, self.knots), stretch)


Controls = Figures | Gates


def gates_of(scenario: Scenario, typed: Floats | None = None) -> Gates:
    """With every setting that can be ordered, that which stands now, and the `typed` one of each step."""
    groups = scenario.dam.gates
    now = scenario.openings_now
    levels = bends_of(scenario.dam.gates, scenario.dam.curve)
    openings = ladder = all_settings(groups)
    given = [row for rows in (now, typed) if rows is not None for row in np.atleast_2d(rows)]
    ways = {}
    for before, row in zip([None, *given], given, strict=False):
        if (before is None or (before != row).any()) and np.abs(openings - row).max(axis=1).min() > 1e-8:
            between = np.empty((0, len(row))) if before is None else _between(scenario, before, row)
            ways[len(openings)] = range(len(openings) + 1, len(openings) + 1 + len(between))
            openings = np.vstack((openings, row, between))
    ways = {row: rungs for row, rungs in ways.items() if rungs}
    return Gates(
        openings, scenario.dam.curve.volume(levels), total_flows(groups, openings, levels), len(ladder), ways
    )


def _between(scenario: Scenario, old: Floats, new: Floats) -> Floats:
    """Openings on the way from one setting to another, in whole steps and in order of rising flow."""
    notches = np.concatenate([np.full(group.count, group.opening_step) for group in scenario.dam.gates])
    moves = (
        np.trunc(np.outer(np.linspace(0, 1, _MOST_BETWEEN, endpoint=False), new - old) / notches) * notches
    )
    rows = old + np.unique(moves[moves.any(axis=1)], axis=0)
    if not len(rows):
        return np.asarray(rows)
    flows = total_flows(scenario.dam.gates, rows, np.array([scenario.flood.start_level]))[:, 0]
    return np.asarray(rows[np.argsort(flows)])


def _held(model: Model, volumes: Floats, rows: Ints, flow_table: _FlowTable, stretch: Stretch) -> Flows:
    packed = Stretch(
        np.ascontiguousarray(stretch.entering), np.ascontiguousarray(stretch.lengths), stretch.empty
    )
    spillway = (model.spillway.volumes, model.spillway.flows)
    return Flows(
        *_run(np.ascontiguousarray(volumes), np.ascontiguousarray(rows), packed, flow_table, spillway)
    )


@kernel
def _gate_flow(volume: float, flows: Floats, knots: Floats) -> float:
    row = row_below(knots, 0, len(knots) - 1, volume)
    share = min(max((volume - knots[row]) / (knots[row + 1] - knots[row]), 0.0), 1.0)
    return float(flows[row] + share * (flows[row + 1] - flows[row]))


@kernel
def _run(
    starts: Floats, rows: Ints, stretch: Stretch, flow_table: _FlowTable, spillway: tuple[Floats, Floats]
) -> Floats:
    """Heun's method: the gates pass the mean of their flows at the interval's start and its predicted end.

    The result has a layer for each field of `Flows`.
    """
    entering, lengths, empty = stretch
    table, knots = flow_table
    crest, spills = spillway
    found = np.empty((5, len(starts), len(lengths)))
    for i in range(len(starts)):
        volume, inflow = starts[i], entering[min(i, len(entering) - 1)]
        spill = flow_at(volume, crest, spills)
        flow = 0.0
        for t in range(len(lengths)):
            own = table[rows[i, t]]
            if t == 0 or rows[i, t] != rows[i, t - 1]:
                flow = _gate_flow(volume, own, knots)
            mean = (flow + _gate_flow(volume + inflow[t] - (flow + spill) * lengths[t], own, knots)) / 2
            volume, after = advance_spilling(volume, spill, inflow[t], mean, lengths[t], crest, spills)
            volume = max(volume, empty)
            end_flow = _gate_flow(volume, own, knots)
            found[0, i, t] = volume
            found[1, i, t] = flow
            found[2, i, t] = end_flow
            found[3, i, t] = mean
            found[4, i, t] = mean + (spill + after) / 2
            flow, spill = end_flow, after
    return found


@kernel
def _is_within(
    flows: Floats, knots: Floats, volume: float, entering: float, seconds: float, bounds: Floats
) -> bool:
    """Whether a setting's flow lies within the first two bounds at once, and the others at the slot's end."""
    now = _gate_flow(volume, flows, knots)
    then = _gate_flow(volume + entering - now * seconds, flows, knots)
    return bool(bounds[0] <= now <= bounds[1] and bounds[2] <= then <= bounds[3])


@kernel
def _next_rows(moves: _Moves, seconds: float, flow_table: _FlowTable, low: int, high: int) -> Ints:
    """For each case, its target if that is within the bounds; else the furthest row toward it that is.

    The rows to choose from are those from `low` up to `high`.
    """
    rows, cases, bounds = moves
    table, knots = flow_table
    chosen = np.empty(len(rows), np.int64)
    for i in range(len(rows)):
        now, target = rows[i, 0], rows[i, 1]
        volume, flow, inflow = cases[i, 0], cases[i, 1], cases[i, 2]
        chosen[i] = target
        if now == target or _is_within(table[target], knots, volume, inflow, seconds, bounds[i]):
            continue
        wanted = _gate_flow(volume, table[target], knots)
        way = 1 if wanted > flow else -1
        row = now + way
        if not low <= now < high:
            row = low if way > 0 else high - 1
            while low <= row < high and way * (_gate_flow(volume, table[row], knots) - flow) <= 0:
                row += way
        has_notch = cases[i, 4] if way > 0 else cases[i, 3]
        first = row if has_notch else -1
        if first < 0 <= now:
            chosen[i] = now
        while low <= row < high and way * (wanted - _gate_flow(volume, table[row], knots)) > 0:
            if row != first and not _is_within(table[row], knots, volume, inflow, seconds, bounds[i]):
                break
            chosen[i] = row
            row = row + way
    return chosen
