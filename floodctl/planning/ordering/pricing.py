"""What one step of an order costs, beside the schedule that it follows.

A change costs 1. Straying from the schedule costs a little, passing its peaks much, and a broken limit most.
What the schedule itself breaks, the order may break as far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model, rate_over
from floodctl.model.load import safe_flow
from floodctl.model.schedule import Schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.ordering.controls import Gates, Settings, State
from floodctl.planning.ordering.course import Course, Run

PEAK, _UNSAFE, _BROKEN = 30.0, 300.0, 1e4
_SMALL_CHANGE, _GOING_ON, _ODD_FIGURE = 3.0, 0.25, 8.0
STRAY = 0.02
"""Being this share of the range of levels from the schedule throughout costs as much as five changes."""

_RUNNING = 0.5
"""The river is not cut below this share of the schedule's release, merely to catch up with its level."""

_CONDITION_MARGIN = 5e-4
"""Of the range of levels. A move should not hang on a level that is only just expected."""


class Leeway(NamedTuple):
    """An order's peaks may pass its schedule's by these shares of its flow and of the range of levels."""

    flow: float
    level: float


class _Arrived(NamedTuple):
    """For each case, the least and the most release once a step's last stage has been made."""

    least: Floats
    most: Floats


def marks_above(model: Model, schedule: Schedule) -> tuple[float, float]:
    """The nearest level and flow that the schedule keeps, and that would be a new kind of harm to pass.

    They are the highest level, the safe flow, the natural peak and what was wished for.
    """
    scenario = model.scenario
    points = [point for wish in scenario.wishes[:1] for point in (wish.aspiration, wish.reservation)]
    levels = [scenario.dam.max_level, *(point.level for point in points)]
    flows = [safe_flow(scenario), model.natural_peak, *(point.discharge for point in points)]
    level = schedule.peak_level - LEVEL_TOLERANCE
    flow = schedule.peak_flow - 10 * FLOW_TOLERANCE * model.flow_scale
    return (
        min((mark for mark in levels if mark is not None and mark >= level), default=np.inf),
        min((mark for mark in flows if mark is not None and mark >= flow), default=np.inf),
    )


class Pricing:
    """`is_round` tells which settings are fit to be held.
    `exact` has the releases that were fixed or typed, else NaN.
    """

    def __init__(
        self,
        course: Course,
        schedule: Schedule,
        leeway: Leeway,
        is_round: Callable[[Settings], Bools],
        exact: Floats,
    ) -> None:
        model, scenario, grid = course.plan, course.plan.scenario, course.plan.grid
        self.course, self.model, self.schedule, self.is_round = course, course.model, schedule, is_round
        volume = scenario.dam.curve.volume
        span = scenario.dam.max_level - scenario.dam.min_level
        self.has_gates = isinstance(course.controls, Gates)
        # The final routing of gates is finer, so they keep a little clear of each limit.
        self.clear = 3e-4 if self.has_gates else 0.0
        levels = schedule.levels[grid.edges[1:]]
        self.per_level = (volume(levels + 0.005 * span) - volume(levels - 0.005 * span)) / 0.01
        self.flow = max(schedule.peak_discharge, 0.02 * model.flow_scale)
        self.least_change = scenario.dam.least_change
        if self.least_change is None:
            self.least_change = 0.03 * float(schedule.releases.max())
        level_mark, flow_mark = marks_above(model, schedule)
        if "max_level" in schedule.broken_limits:  # Above the dam's limit, nothing is spared for rounding.
            level_mark = schedule.peak_level
        self.top = float(volume(min(schedule.peak_level + leeway.level * span, level_mark)))
        self.crest = float(volume(schedule.peak_level - leeway.level * span))
        self.crest_step = int(grid.step_of[max(int(schedule.volumes.argmax()) - 1, 0)])
        rounding = 10 * FLOW_TOLERANCE * model.flow_scale
        self.room = leeway.flow * abs(schedule.peak_flow)
        if schedule.peak_flow < (scenario.so_far.peak_discharge or -np.inf) + rounding:
            flow_mark = min(flow_mark, scenario.so_far.peak_discharge or 0.0)  # Or each plan would add to it.
        room = float(np.clip(flow_mark - schedule.peak_flow, 0.0, self.room))
        planned = np.maximum.reduceat(schedule.discharge, grid.edges[:-1])
        self.planned = np.maximum(planned, schedule.peak_flow - local_inflow_met(model))
        self.cap = self.planned + room
        safe = scenario.dam.safe_discharge
        self.safe = safe if safe is not None and schedule.peak_discharge < safe + rounding else np.inf
        self.low = min(float(volume(scenario.dam.min_level + self.clear * span)), model.start_volume)
        self.high = max(float(volume(scenario.dam.max_level - self.clear * span)), model.start_volume)
        self.excused = {breach.limit for breach in schedule.breaches}
        if "min_level" in self.excused:
            self.low = min(self.low, float(schedule.volumes.min()))
        if "max_level" in self.excused:
            self.high = np.inf
        self.exact = exact
        self.affordable = model.release_bounds()[1]

    def __call__(self, step: int, before: State, run: Run, ways: Floats, reach: Settings) -> Floats:
        """`ways` is how each case was moving as the last step ended; `reach`, how far it could go now."""
        flows, edges = run.flows, self.course.edges[self.course.slots.of(step).start :]
        targets = run.settings[:, -1]
        parts = np.diff(edges[: run.settings.shape[1] + 1])
        at_target = np.repeat(run.settings == targets[:, None], parts, axis=1)
        most, least = np.maximum(flows.begins, flows.ends), np.minimum(flows.begins, flows.ends)
        arrived = _Arrived(
            np.where(at_target, least, np.inf).min(axis=1), np.where(at_target, most, 0.0).max(axis=1)
        )
        cost = self._of_levels(step, before, flows.volume) + self._of_peak(step, flows.at_most.max(axis=1))
        cost += _price(_BROKEN, self._past_limits(step, before, run, arrived, reach[0]) / self.flow)
        running = _RUNNING * self.schedule.releases[step : step + 2].min()
        cost += _price(PEAK / 3, (running - arrived.most) / self.flow)
        cost += self._of_change(step, before, targets, ways, reach)
        if step and self.model.by_level.values:
            lower = before.volume - _CONDITION_MARGIN * self.per_level[step - 1]
            allowed = self.model.band(step, lower, before.flow)[1]
            cost += PEAK / 3 * ((arrived.most > allowed * (1 + 1e-9)) & (targets > before.setting))
        if self.has_gates:
            cost += _price(3 * PEAK, self._past_ramps(step, before, run) / self.flow)
            off_exact = np.nan_to_num(np.abs(np.mean(arrived, axis=0) - self.exact[step]))
            cost += PEAK * 100 * off_exact / self.flow
        return cost

    def _of_levels(self, step: int, before: State, volumes: Floats) -> Floats:
        grid, per_level = self.course.plan.grid, self.per_level[step]
        ends = volumes[:, -1]
        planned = self.schedule.volumes[grid.edges[step + 1]]
        final = step == grid.steps - 1
        highest = np.maximum(volumes.max(axis=1), before.volume)
        beyond = [self.low - volumes.min(axis=1), highest - self.high]
        if final:
            low, high = self.model.end_volumes
            slack = min(self.clear * per_level, (high - low) / 4)
            beyond += [min(low, planned) + slack - ends, ends - max(high, planned) + slack]
        cost = _price(_BROKEN, np.max(beyond, axis=0) / per_level)
        cost += _price(PEAK, (highest - self.top) / per_level)
        if step == self.crest_step:
            cost += _price(PEAK / 3, (self.crest - highest) / per_level)
        weight = 5 / grid.steps + (0.5 if final else 0.0)
        return np.asarray(cost + weight * ((ends - planned) / per_level / STRAY) ** 2)

    def _of_peak(self, step: int, peak: Floats) -> Floats:
        cost = _price(PEAK, (peak - self.cap[step]) / self.flow)
        cost += _price(_UNSAFE, (peak - self.safe) / self.flow + self.clear)
        return np.asarray(cost + 40 / len(self.cap) * np.maximum(peak - self.planned[step], 0.0) / self.flow)

    def _of_change(
        self, step: int, before: State, targets: Settings, ways: Floats, reach: Settings
    ) -> Floats:
        """A ramp that goes on from the step before is the same move. It may pass any figure on its way."""
        moved = targets != before.setting
        going_on = moved & (np.sign(targets - before.setting) == ways) & self.model.has_ramps
        change = np.abs(self.course.controls.flow(targets, before.volume) - before.flow)
        at_reach = ((targets == reach[0]) | (targets == reach[1])) & self.model.has_ramps
        small = (change < (self.least_change or 0.0) * (1 - 1e-9)) & ~at_reach & (step > 0)
        cost = moved * np.where(going_on & at_reach, _GOING_ON, 1 + _SMALL_CHANGE * small)
        odd = np.where(moved, np.where(at_reach, _GOING_ON, _ODD_FIGURE), _ODD_FIGURE * (ways != 0))
        return np.asarray(cost + odd * ~self.is_round(targets))

    def _past_limits(
        self, step: int, before: State, run: Run, arrived: _Arrived, slowest: Settings
    ) -> Floats:
        """By how much the release that a step arrives at is beyond any bound on it."""
        model = self.model
        own = float(self.schedule.releases[step])
        targets = run.settings[:, -1]
        forced, allowed = model.band(step, before.volume, before.flow)
        if model.has_ramps:  # The ramp wins, and stages may close the gates later than a schedule would.
            allowed = np.where((targets == slowest) & (targets < before.setting), np.inf, allowed)
        lowest = np.minimum(run.flows.volume.min(axis=1), before.volume)
        capacity = np.inf if model.outlet is None else model.outlet.at(lowest)
        least = np.maximum(model.least[step], np.minimum(forced, capacity))
        most = np.minimum(model.most[step], allowed)
        gates = self.course.controls
        if isinstance(gates, Gates):
            least = np.where(targets == gates.ladder - 1, model.least[step], least)
            capacity = np.inf if model.scenario.dam.outlet is None else capacity
        if self.excused:
            least = np.minimum(least, own)
            capacity = np.maximum(capacity, own)
            beyond = min(own + self.room, max(own, model.scenario.dam.max_discharge))
            most = np.where(own > most, beyond, most)
        if np.isnan(self.exact[step]):
            most = np.minimum(most, max(self.affordable[step], own + self.room if self.excused else own))
        clear = self.clear * self.flow
        short = least + clear * (least > 0) - arrived.least
        over = arrived.most + clear - np.minimum(most, capacity)
        return np.asarray(np.maximum(short, over))

    def _past_ramps(self, step: int, before: State, run: Run) -> Floats:
        """By how much the largest stage is too large. With gates, a single notch may be."""
        slots = self.course.slots.of(step)
        edges = self.course.edges
        if not self.model.has_ramps:
            return np.zeros(len(before.flow))
        starts = edges[slots] - edges[slots.start]
        was = np.column_stack((before.flow, run.flows.ends))[:, starts]
        moved = run.settings != np.column_stack((before.setting, run.settings[:, :-1]))
        hours = self.course.slots.hours[slots]
        jumps = (run.flows.begins[:, starts] - was) * moved * np.isfinite(hours)
        rise, fall = (rate_over(rate[:, None], hours) for rate in self.model.ramp_rates(before.flow))
        return np.asarray(np.maximum(jumps - rise, -jumps - fall).max(axis=1))


def _price(weight: float, excess: Floats) -> Floats:
    """Nothing within rounding; beyond it, the weight and more for each per cent."""
    return np.asarray(np.where(excess > 1e-9, weight * (1 + 100 * excess), 0.0))
