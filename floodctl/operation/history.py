"""What has happened in a flood, worked out afresh from its table of readings and its orders."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from floodctl.advice.log import Entry, Log, Readings, Track
from floodctl.arrays import Bools, Floats, Ints
from floodctl.model.dam import Dam
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import begins_at, followed, readings_of
from floodctl.operation.taut_string import taut_string
from floodctl.reservoir.channel import ControlPoint, lay_out
from floodctl.reservoir.grid import SAME_TIME, even_boundaries, make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.reservoir.routing import NO_SPILLWAY, FlowByVolume, route, spillway_by_volume
from floodctl.units import HOUR, Unit

_APART = HOUR
"""Inflow is inferred only from levels that were read at least this far apart."""

_CLEAR = 3
"""Between a miss of so many gauge errors and twice that, the first and last levels come to count as read."""

_MOST_CELLS = 2_000


@dataclass(frozen=True, eq=False)
class History:
    """From the first plan in force until a new plan's start.

    `ordered` is what the `plans` that were followed forecast and ordered, and `came` what the readings make
    of that, at the same times. `logged` says which of the `readings` are the gauge's.
    """

    plans: list[Entry]
    readings: Readings
    logged: Bools
    ordered: Track
    came: Track

    def mean_inflows(self) -> list[tuple[float, float, float]]:
        """From each plan to the next: how long that was, and the inflow as forecast and as it came."""
        lengths = np.diff(self.came.seconds)
        firsts = _places(self.came.seconds, np.array([entry.row.begins for entry in self.plans]))
        spans = np.add.reduceat(lengths, firsts)
        forecast, came = (
            np.add.reduceat(t.inflow * lengths, firsts) / spans for t in (self.ordered, self.came)
        )
        return list(zip(spans.tolist(), forecast.tolist(), came.tolist(), strict=True))


class Expected(NamedTuple):
    """By `plan`: the level if the forecast's median came and its order was followed, and the release."""

    plan: Entry
    level: float
    release: float
    inflow: float
    seconds: float


def expected_at(log: Log, now: float, dam: Dam) -> Expected | None:
    """The one yardstick for a new reading. None if no plan began before."""
    plans = followed(log, now)
    if not plans:
        return None
    track, start = _as_ordered(plans[-1:], now), float(dam.curve.volume(plans[-1].row.true_level))
    lengths = np.diff(track.seconds)
    volumes, _ = route(start, track.inflow * lengths, track.release, lengths, _spillway(dam))
    inflow = float(np.average(track.inflow, weights=lengths))
    return Expected(
        plans[-1], float(dam.curve.level(volumes[-1])), float(track.release[-1]), inflow, lengths.sum()
    )


def history_of(log: Log, scenario: Scenario) -> History | None:
    """None if no plan began before the scenario does."""
    now, dam = begins_at(log, scenario), scenario.dam
    plans = followed(log, now)
    if not plans:
        return None
    readings, logged = readings_of(log, scenario)
    whole = _as_ordered(plans, now)
    ordered = _at_times(whole, make_grid(readings.seconds, whole.seconds).seconds)
    release = _released(ordered, readings, logged, scenario.units.flow)
    inflow, volumes, spill = _balanced(ordered, release, readings, dam, scenario.flood.gauge_error)
    discharge = release + (spill[:-1] + spill[1:]) / 2
    came = Track(ordered.seconds, dam.curve.level(volumes), inflow, release, discharge, discharge, 0 * inflow)
    if scenario.downstream is not None:
        came = _with_river(came, ordered, readings, logged, scenario.downstream, flow_before(plans[0]))
    return History(plans, readings, logged, ordered, came)


def flow_before(first: Entry) -> float:
    """What the river carried before the flood's first plan, as that plan took it."""
    release = first.row.true_release
    return float(first.planned.inflow[0]) if release is None else release


def undammed(came: Track, point: ControlPoint | None) -> Floats:
    """The flow that counts, had there been no dam."""
    if point is None:
        return came.inflow
    return _arriving(point, came.seconds, came.inflow, float(came.inflow[0])) + came.local


def is_other_release(read: float, ordered: float, unit: Unit) -> bool:
    return unit.number(read) != unit.number(ordered) and abs(read - ordered) > 0.01 * ordered


def _as_ordered(plans: list[Entry], now: float) -> Track:
    """Each plan's track until the next begins. Past its end, its last flows are held."""
    ends = [*(entry.row.begins for entry in plans[1:]), now]
    parts = [
        _at_times(
            entry.planned, np.append(entry.planned.seconds[entry.planned.seconds < end - SAME_TIME], end)
        )
        for entry, end in zip(plans, ends, strict=True)
    ]
    seconds = np.concatenate([*(part.seconds[:-1] for part in parts), [now]])
    levels = np.concatenate([*(part.levels[:-1] for part in parts), parts[-1].levels[-1:]])
    return Track(seconds, levels, *np.hstack([_flows(part) for part in parts]))


def _flows(track: Track) -> Floats:
    return np.array([track.inflow, track.release, track.discharge, track.river, track.local])


def _at_times(track: Track, seconds: Floats) -> Track:
    """No interval between them may straddle one of the track's own times."""
    middles = (seconds[:-1] + seconds[1:]) / 2
    intervals = np.clip(np.searchsorted(track.seconds, middles) - 1, 0, len(track.inflow) - 1)
    return Track(seconds, np.interp(seconds, track.seconds, track.levels), *_flows(track)[:, intervals])


def _places(seconds: Floats, times: Floats) -> Ints:
    return np.asarray(np.searchsorted(seconds, times - SAME_TIME))


def _released(ordered: Track, readings: Readings, logged: Bools, unit: Unit) -> Floats:
    """The gauge's, where it has them; else the orders'.

    A release that was read, and is not the one ordered, takes the place of the last setting before it.
    """
    known = ~np.isnan(readings.release)
    places, release = _places(ordered.seconds, readings.seconds[known]), ordered.release.copy()
    for first, last, read in zip(np.append(0, places[:-1]), places, readings.release[known], strict=False):
        if last > first and is_other_release(read, release[last - 1], unit):
            stretch = release[first:last]
            same = np.abs(stretch - stretch[-1]) <= 0.01 * stretch[-1] + 1e-8
            stretch[np.logical_and.accumulate(same[::-1])[::-1]] = read
    return _with_gauge(
        release, ordered.seconds, readings.seconds[known], readings.release[known], logged[known]
    )


def _with_gauge(flows: Floats, seconds: Floats, times: Floats, read: Floats, logged: Bools) -> Floats:
    """Between two of the gauge's readings in a row, the flow runs straight from one to the other."""
    if logged.sum() < 2:
        return flows
    middles = (seconds[:-1] + seconds[1:]) / 2
    covered = np.concatenate(([False], logged[:-1] & logged[1:], [False]))[np.searchsorted(times, middles)]
    return np.where(covered, np.interp(middles, times, read), flows)


def _spillway(dam: Dam) -> FlowByVolume:
    return NO_SPILLWAY if dam.spillway is None else spillway_by_volume(dam.spillway, dam.curve)


def _balanced(
    ordered: Track, release: Floats, readings: Readings, dam: Dam, gauge_error: float
) -> tuple[Floats, Floats, Floats]:
    """The inflow that came, and the volume and the spill at each time.

    The volumes pass through the levels that were read, with the forecast's shape between them. The inflow is
    the forecast, changed as little and as evenly as will bring it within the gauge's error of every level.
    """
    lengths, used = np.diff(ordered.seconds), _far_enough_apart(readings.rows(~np.isnan(readings.level)))
    places, read = _places(ordered.seconds, used.seconds), dam.curve.volume(used.level)
    forecast = ordered.inflow * lengths
    shape = np.maximum(ordered.inflow, 1e-3 * max(float(ordered.inflow.max()), 1e-6)) * lengths
    shapes, counts = np.add.reduceat(shape, places[:-1]), np.diff(places)
    misses = np.diff(read) - np.add.reduceat(forecast - release * lengths, places[:-1])
    net = forecast + np.repeat(misses / shapes, counts) * shape - release * lengths
    volumes, spillway = read[0] + np.append(0.0, np.cumsum(net)), _spillway(dam)
    for n in np.flatnonzero(
        np.maximum.reduceat(np.maximum(volumes[:-1], volumes[1:]), places[:-1]) > spillway.volumes[0]
    ):
        span = slice(places[n], places[n + 1])
        stretch = _Stretch(
            read[n], forecast[span], shape[span] / shapes[n], release[span], lengths[span], spillway
        )
        misses[n] = stretch.miss_for(read[n + 1], at_least=misses[n])
        volumes[places[n] : places[n + 1] + 1] = stretch.volumes(misses[n])
    missed, error = np.append(0.0, np.cumsum(misses)), dam.curve.volume(used.level + gauge_error) - read
    # Or else every clear miss would be understated, by the error at both ends.
    ends = [0, -1]
    error[ends] = np.clip(2 * error[ends] - np.abs(misses[ends]) / _CLEAR, 0.0, error[ends])
    inferred = np.diff(taut_string(np.append(0.0, np.cumsum(shapes)), missed - error, missed + error))
    inflow = (forecast + np.repeat(inferred / shapes, counts) * shape) / lengths
    return np.maximum(inflow, 0.0), volumes, spillway.at(volumes)


def _far_enough_apart(levels: Readings) -> Readings:
    """The first and the last, and of those between, the later of any two that are too close."""
    kept = [len(levels.seconds) - 1]
    for n in range(kept[0] - 1, 0, -1):
        if (
            min(levels.seconds[kept[-1]] - levels.seconds[n], levels.seconds[n] - levels.seconds[0])
            > _APART - 1
        ):
            kept.append(n)
    return levels.rows(np.array([0, *reversed(kept)]))


class _Stretch(NamedTuple):
    """Between two readings, with water spilling. `shares` spread a volume over its intervals."""

    start: float
    forecast: Floats
    shares: Floats
    release: Floats
    lengths: Floats
    spillway: FlowByVolume

    def volumes(self, miss: float) -> Floats:
        entering = self.forecast + miss * self.shares
        return route(self.start, entering, self.release, self.lengths, self.spillway)[0]

    def miss_for(self, end: float, at_least: float) -> float:
        """How much more came in than was forecast, if it ends at that volume."""
        from scipy.optimize import brentq

        def excess(miss: float) -> float:
            return float(self.volumes(miss)[-1] - end)

        more = -excess(at_least)
        if more <= 1e-12 * abs(end):
            return at_least
        while excess(at_least + more) < 0:
            more *= 4
        return float(brentq(excess, at_least, at_least + more, xtol=1e-11 * abs(end) + 1e-9))


def _with_river(
    came: Track, ordered: Track, readings: Readings, logged: Bools, point: ControlPoint, steady: float
) -> Track:
    """The flow at the control point: as read, or else the dam's water and the local inflow as forecast."""
    of_dam, local = _arriving(point, came.seconds, came.discharge, steady), ordered.local
    if np.isnan(local).any():
        as_planned = ordered.river - _arriving(point, came.seconds, ordered.discharge, steady)
        local = np.where(np.isnan(local), np.maximum(as_planned, 0.0), local)
    known = ~np.isnan(readings.downstream)
    river = _with_gauge(
        of_dam + local, came.seconds, readings.seconds[known], readings.downstream[known], logged[known]
    )
    return replace(came, river=river, local=np.maximum(river - of_dam, 0.0))


def _arriving(point: ControlPoint, seconds: Floats, discharge: Floats, steady: float) -> Floats:
    """What reaches the control point over each interval, if the river carried `steady` before."""
    times = seconds - seconds[0]
    cells = even_boundaries(
        float(times[-1]), max(float(np.median(np.diff(times))), float(times[-1]) / _MOST_CELLS)
    )
    means = np.diff(Hydrograph(times, discharge[None], "mean").cumulative(cells)[0]) / np.diff(cells)
    channel = lay_out(replace(point, local_inflow=None), make_grid(cells, cells), steady)
    arrived = Hydrograph(channel.seconds, channel.flows(means[:, None]).T, "mean")
    return np.asarray(np.diff(arrived.cumulative(times)[0]) / np.diff(times))
