"""A beam search for settings that follow a schedule with few changes.

Step by step it keeps the cheapest ways so far, spread over the volumes and flows that they have reached.
A change costs 1. Straying from the schedule costs a little, passing its peaks much, and a broken limit most.
"""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model, planned_inflow
from floodctl.model.schedule import Schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.ordering.order import finer, run_step

_BROKEN, _PEAK, _SMALL_CHANGE = 1e4, 30.0, 3.0
_HORIZONS = np.array([1, 2, 3, 5, 8, 13, 21, 55, 233])
_STRAY = 0.02
"""Being this share of the range of levels from the schedule throughout costs as much as five changes."""


@dataclass(frozen=True, eq=False)
class Choices:
    """What can be ordered: a row of `flows` by volume for each setting, from least to most.

    `awkward` is what using each costs, beyond a change. `forced` has a setting for some steps, else −1.
    """

    knots: Floats
    flows: Floats
    awkward: Floats
    least_change: float
    forced: Ints
    at_start: int = -1

    def at(self, volume: float) -> Floats:
        place = float(np.interp(volume, self.knots, np.arange(len(self.knots))))
        row = min(int(place), len(self.knots) - 2)
        return np.asarray(self.flows[:, row] + (place - row) * (self.flows[:, row + 1] - self.flows[:, row]))


def follow(
    model: Model, schedule: Schedule, choices: Choices, over_flow: float, over_level: float, effort: int = 1
) -> Ints:
    """A setting for each step.

    The peaks may pass the schedule's by these shares of its flow and of the levels. `effort` widens the beam.
    """
    judge, steps = _Judge(model, schedule, choices, over_flow, over_level), model.grid.steps
    width = int(np.clip(8_000 * effort // steps, 24, 160 * effort))
    volume, setting, cost = np.array([model.start_volume]), np.array([choices.at_start]), np.zeros(1)
    mean = last = np.array([model.start_release])
    trail = []
    for step in range(steps):
        parent, tried = _candidates(model, schedule, choices, step, volume, setting, mean)
        added, ends, means, lasts = judge(
            step, volume[parent], tried, mean[parent], last[parent], setting[parent]
        )
        total = cost[parent] + added
        off_level = (ends - schedule.volumes[model.grid.edges[step + 1]]) / judge.per_level[step]
        kept = _survivors(total, off_level, (means - schedule.releases[step]) / judge.flow, width)
        volume, setting, cost, mean, last = ends[kept], tried[kept], total[kept], means[kept], lasts[kept]
        trail.append((parent[kept], setting))
    settings, best = np.empty(steps, np.int64), int(np.argmin(cost))
    for step in reversed(range(steps)):
        settings[step], best = trail[step][1][best], trail[step][0][best]
    return settings


def _candidates(
    model: Model, schedule: Schedule, choices: Choices, step: int, volume: Floats, setting: Ints, mean: Floats
) -> tuple[Ints, Ints]:
    """Pairs of a state and a setting: to hold, or to aim at the schedule's volume some steps ahead."""
    grid, count = model.grid, len(choices.flows)
    if choices.forced[step] >= 0:
        return np.arange(len(volume)), np.full(len(volume), choices.forced[step])
    (rise, fall), (least, most) = model.ramps(step, mean), model.band(step, volume, mean)
    low = np.maximum(np.maximum(mean - fall, least), model.least[step])
    high = np.minimum(np.minimum(mean + rise, most), model.most[step])
    surplus, lengths = volume - schedule.volumes[grid.edges[step]], np.diff(grid.boundaries)
    tried = [setting]
    for n, end in enumerate((step + 1, *np.unique(np.minimum(step + _HORIZONS, grid.steps)).tolist())):
        wanted = (schedule.releases[step:end] @ lengths[step:end] + surplus * (n > 0)) / lengths[
            step:end
        ].sum()
        flows = np.maximum.accumulate(
            choices.at(float(schedule.volumes[grid.edges[step] : grid.edges[end] + 1].mean()))
        )
        above = np.searchsorted(flows, np.minimum(np.maximum(wanted, low), high))
        tried += [above + offset for offset in ((-3, -2, -1, 0, 1, 2) if n == 0 else (-1, 0))]
    pairs = np.unique(np.arange(len(volume)) * count + np.clip(tried, 0, count - 1))
    return pairs // count, pairs % count


def _survivors(cost: Floats, off_level: Floats, off_flow: Floats, width: int) -> Ints:
    """The cheapest in each cell of level and flow; of those the cheapest, and the nearest to the schedule."""
    cells = np.round(off_level / 0.002) * 1e4 + np.round(off_flow / 0.015)
    by_cost = np.argsort(cost, kind="stable")
    best = by_cost[np.sort(np.unique(cells[by_cost], return_index=True)[1])]
    distance = (
        np.abs(off_level[best]) / _STRAY
        + np.abs(off_flow[best]) / 0.05
        + (cost[best] - cost[best[0]]) / _PEAK
    )
    return np.union1d(best[: width * 2 // 3], best[np.argsort(distance)[: width // 3]])


class _Judge:
    """Routes one step, and prices it. What the schedule itself breaks, the order may break as far."""

    def __init__(
        self, model: Model, schedule: Schedule, choices: Choices, over_flow: float, over_level: float
    ) -> None:
        scenario, grid = model.scenario, model.grid
        self.model, self.schedule, self.choices, self.grid = model, schedule, choices, grid
        self.entering, volume, span = (
            model.inflow_volumes,
            scenario.curve.volume,
            scenario.max_level - scenario.min_level,
        )
        self.varies = bool(np.ptp(choices.flows, axis=1).any())
        if self.varies:
            steepest = float((np.diff(choices.flows[-1]) / np.diff(choices.knots)).max())
            self.grid = finer(
                grid, max(min(1800.0, scenario.step / 4, 0.2 / max(steepest, 1e-12)), scenario.step / 32)
            )[0]
            self.entering = np.diff(planned_inflow(scenario, self.grid.seconds))
        # The final routing of gates is finer, so they keep a little clear of each limit.
        self.clear = 3e-4 * self.varies
        levels = schedule.levels[grid.edges[1:]]
        self.per_level = (volume(levels + 0.005 * span) - volume(levels - 0.005 * span)) / 0.01
        self.flow = max(schedule.peak_discharge, 0.02 * model.flow_scale)
        self.top = float(volume(schedule.peak_level + over_level * span))
        self.crest = (
            float(volume(schedule.peak_level - over_level * span)),
            int(grid.step_of[max(int(schedule.volumes.argmax()) - 1, 0)]),
        )
        room = min(over_flow * abs(schedule.peak_flow), max(model.safe_flow - schedule.peak_flow, 0.0))
        planned = np.maximum.reduceat(schedule.discharge, grid.edges[:-1])
        self.planned = np.maximum(planned, schedule.peak_flow - local_inflow_met(model))
        self.cap = self.planned + room
        self.low = min(float(volume(scenario.min_level + self.clear * span)), model.start_volume)
        self.high = max(float(volume(scenario.max_level - self.clear * span)), model.start_volume)
        self.excused = {breach.limit for breach in schedule.breaches}
        self.low = min(self.low, float(schedule.volumes.min())) if "min_level" in self.excused else self.low
        self.high = np.inf if "max_level" in self.excused else self.high
        self.least, self.most = model.release_bounds()

    def __call__(
        self, step: int, volume: Floats, setting: Ints, mean: Floats, last: Floats, before: Ints
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The cost; and the volume at the step's end, the mean release and the last."""
        model, choices, span = self.model, self.choices, slice(*self.grid.edges[step : step + 2])
        lengths, final = self.grid.lengths[span], step == self.grid.steps - 1
        volumes, flows, gated, discharge = run_step(
            model, volume, setting, choices.flows, choices.knots, self.entering[span], lengths
        )
        means, ends, highest, lowest = (
            gated @ lengths / lengths.sum(),
            volumes[:, -1],
            volumes.max(axis=1),
            volumes.min(axis=1),
        )
        per_level, planned = self.per_level[step], self.schedule.volumes[model.grid.edges[step + 1]]
        by_level = [self.low - lowest, highest - self.high]
        if final:
            low, high = model.end_volumes
            slack = min(self.clear * per_level, (high - low) / 4)
            by_level += [min(low, planned) + slack - ends, ends - max(high, planned) + slack]
        cost = _price(_BROKEN, np.max(by_level, axis=0) / per_level)
        cost += _price(
            _BROKEN, self._past_limits(step, volume, setting, mean, flows, means, lowest) / self.flow
        )
        peak = (discharge - gated + np.maximum(flows[:, :-1], flows[:, 1:])).max(axis=1)
        over = (peak - self.cap[step]) / self.flow
        cost += _price(_PEAK, over) + _price(_PEAK, (highest - self.top) / per_level)
        cost += _price(_PEAK / 3, (self.crest[0] - highest) / per_level) * (step == self.crest[1])
        cost += 40 / self.grid.steps * np.maximum(peak - self.planned[step], 0.0) / self.flow
        cost += (5 / self.grid.steps + 0.5 * final) * ((ends - planned) / per_level / _STRAY) ** 2
        moved, jump = setting != before, flows[:, 0] - last
        cost += moved * (
            1
            + choices.awkward[setting]
            + _SMALL_CHANGE * (step > 0) * (np.abs(jump) < choices.least_change * (1 - 1e-9))
        )
        if self.varies:
            rise, fall = model.ramps(step, mean)
            cost += _price(_PEAK, np.maximum(jump - rise, -jump - fall) / self.flow)
            cost += _PEAK * 100 * np.nan_to_num(np.abs(means - model.fixed[step])) / self.flow
        return cost, ends, means, flows[:, -1]

    def _past_limits(
        self,
        step: int,
        volume: Floats,
        setting: Ints,
        mean: Floats,
        flows: Floats,
        means: Floats,
        lowest: Floats,
    ) -> Floats:
        """By how much the release is beyond any bound on it."""
        model, own, clear = self.model, self.schedule.releases, self.clear * self.flow
        (rise, fall), (forced, allowed) = model.ramps(step, mean), model.band(step, volume, mean)
        capacity = np.inf if model.outlet is None else model.outlet.at(lowest)
        least, most = (
            np.maximum(model.least[step], np.minimum(forced, capacity)),
            np.minimum(model.most[step], allowed),
        )
        if np.isnan(model.fixed[step]):
            most = np.minimum(most, max(self.most[step], own[step]))
        if self.varies:
            least = np.where(setting == len(self.choices.flows) - 1, model.least[step], least)
            capacity = np.inf if model.scenario.outlet is None else capacity
        if self.excused:
            change = own[step] - (own[step - 1] if step else model.start_release)
            least, most, capacity = (
                np.minimum(least, own[step]),
                np.maximum(most, own[step]),
                np.maximum(capacity, own[step]),
            )
            rise, fall = np.maximum(rise, change), np.maximum(fall, -change)
        beyond = [
            least + clear * (least > 0) - flows.min(axis=1),
            flows.max(axis=1) + clear - np.minimum(most, capacity),
        ]
        return np.asarray(np.max([*beyond, means - mean - rise + clear, mean - means - fall + clear], axis=0))


def _price(weight: float, excess: Floats) -> Floats:
    """Nothing within rounding; beyond it, the weight and more for each per cent."""
    return np.asarray(np.where(excess > 1e-9, weight * (1 + 100 * excess), 0.0))
