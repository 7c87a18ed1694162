"""A change must earn its place: what the order for the recommended schedule follows.

A schedule is the best for one forecast, and the next forecast's best may be quite another. Followed from plan
to plan, they work the gates for nothing. So the release that stands is kept while that costs little, and a
new one is chosen to last. Where the load is at stake, that leaves the schedule as it is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_space, safe_flow
from floodctl.model.schedule import Schedule, load_of, route_schedule
from floodctl.model.thinning import thinned
from floodctl.planning.ordering.make_order import make_order
from floodctl.planning.ordering.order import Order, order_of
from floodctl.planning.ordering.pricing import marks_above
from floodctl.planning.proof.program import ProposingProgram, is_convex
from floodctl.planning.proof.results import Found
from floodctl.planning.steady import NEAR, add_travel, resting_volumes, route_solution
from floodctl.units import DAY

ALLOWANCE = 0.02
"""The load that keeping a release may cost, as a share of the margin that is left."""

_FOR_A_NEW_RELEASE = 0.25
"""A new release may use this share of the allowance. The rest lets it stand through the next forecasts."""

_HOLD_SHARE = 1 / 6
_LONGEST_HOLD = 2 * DAY
_FEWEST_PLANS = 4
"""A release is judged as if it stood for this share of the forecast, up to this long, or for so many plans.

Waiting for one plan always costs little, but would be repeated until the cost is great.
"""

_LASTING_HOLDS = 3
"""A release is lowered for the pool's sake only as far as need not be undone within so many holds."""

_ABOVE, _BELOW = 0.05, 0.08
"""Within these shares of the flood space from its foot, the pool is near where it should be."""

_SPARE_SPACE = 0.2
"""The planned flood, a wet one, may use this share of the flood space if the load has room for it."""

_WORTH_RAISING, _WORTH_LOWERING = 0.8, 0.6
"""A pool that strays earns a change that mends as much as those shares, or else is large in itself.

The less of the two releases is then below this share of the more.
"""

_RUNNING = 0.5
"""A pool that refills still passes this share of its inflow."""

_ABOUT_BASE = 1.25


def calm_order(model: Model, schedule: Schedule) -> Order:
    """For the recommended schedule, which keeps the limits."""
    guide, settled = calmed(model, schedule)
    if settled and not model.scenario.dam.gates and (guide.releases == model.start_release).all():
        return order_of(model, guide.releases)
    return make_order(model, guide, settled=settled)


def calmed(model: Model, schedule: Schedule) -> tuple[Schedule, int]:
    """A calm schedule near this one; and for how many steps its first release was chosen to stand."""
    planning = thinned(model)
    room = _Room(planning, route_schedule(planning, schedule.releases))
    outlook = _Outlook.of(model)
    first = _first_release(room, outlook) if model.scenario.flood.start_discharge is not None else None
    is_kept = first == model.start_release
    if is_kept:
        throughout = route_schedule(model, np.full(model.grid.steps, model.start_release))
        if room.admits(throughout) and outlook.stays_near(model.start_release):
            return throughout, model.committed_steps
    running = np.minimum(outlook.running, max(model.start_release, 0.0)) if is_kept else outlook.running
    releases = room.steadiest(running)
    if releases is None:
        return schedule, 0
    if first is not None:
        releases[: room.held] = first
    guide = route_schedule(model, releases)
    # What an opening passes drifts with the level, so it is sure only until the next plan.
    settled = model.committed_steps if model.scenario.dam.gates else room.held
    return (schedule, 0) if guide.breaches else (guide, 0 if first is None else settled)


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What is likely to come: an ensemble's median, by the end of each step.

    `surplus` is what would then be stored above the foot of the flood space with no release.
    """

    seconds: Floats
    surplus: Floats
    surplus_now: float
    running: Floats
    space: float

    @staticmethod
    def of(model: Model) -> "_Outlook":
        seconds = model.grid.boundaries
        foot = resting_volumes(model)
        came = np.median(model.scenario.flood.inflow.cumulative(seconds), axis=0)
        inflow = np.diff(came) / np.diff(seconds)
        spill = model.spillway.at(np.array([model.start_volume]))[0]
        running = _RUNNING * np.minimum(inflow, came[-1] / seconds[-1]) - spill
        surplus = model.start_volume + came[1:] - foot
        return _Outlook(
            seconds[1:],
            surplus,
            model.start_volume - foot[0],
            np.maximum(running, 0.0),
            flood_space(model.scenario),
        )

    def resting_release(self, held: int) -> float:
        """That brings the pool to its foot: from above in two holds, and from below in four.

        It does not draw the pool down on the way. Only the load can ask for that.
        """
        is_above = self.surplus_now > 0
        steps = (2 if is_above else 4) * held
        surplus, seconds = self.surplus[:steps], self.seconds[:steps]
        spare = surplus - min(self.surplus_now, -_BELOW * self.space)
        release = min(surplus[-1] / seconds[-1], (spare / seconds).min())
        return float(max(release, 0.0 if is_above else self.running[0]))

    def off(self, release: float) -> Floats:
        """As shares of the flood space."""
        return np.asarray((self.surplus - release * self.seconds) / self.space)

    def stays_near(self, release: float) -> bool:
        off = self.off(release)
        return bool(off.max() <= _ABOVE and off.min() >= -_BELOW)


class _Range(NamedTuple):
    least: float
    most: float


class _Room:
    """The schedules whose peaks pass the recommended one's by no more than the allowance.

    The column `_spent` is the load by which they do. In the first `held` steps, the release is the same.
    """

    def __init__(self, model: Model, schedule: Schedule) -> None:
        scenario = model.scenario
        self.model = model
        self.held = 0
        self._program = ProposingProgram(model, around=None if is_convex(model) else schedule)
        lp, dam = self._program.lp, self._program.dam
        load = load_of(model, schedule)
        space = flood_space(scenario)
        safe = safe_flow(scenario)
        self.allowance = ALLOWANCE * max(1 - load, 0.0)
        free_volume = float(scenario.dam.curve.volume(schedule.counted[0]))
        if not scenario.wishes:
            free_volume = max(free_volume, resting_volumes(model)[0] + min(load, _SPARE_SPACE) * space)
        free_flow = max(schedule.counted[1], _harmless(model))
        level_mark, flow_mark = marks_above(model, schedule)
        most_volume = scenario.dam.curve.volume(level_mark)
        most_flow = schedule.peak_flow if schedule.peak_flow > model.natural_peak else flow_mark
        most_flow = max(most_flow, _harmless(model))
        self._most_volume = min(free_volume + self.allowance * space, most_volume)
        self._most_flow = min(free_flow + self.allowance * safe, most_flow)
        dam.cap_peaks(most_volume + 1e-8 * dam.volume_unit, most_flow + 1e-8 * dam.flow_unit)
        self._spent = lp.add_columns(1, upper=0.0)
        lp.add_rows(
            [(1.0, dam.peak_volume), (-space / dam.volume_unit, self._spent)],
            upper=dam.scaled(free_volume) + 1e-8,
        )
        lp.add_rows(
            [(1.0, dam.peak_flow), (-safe / dam.flow_unit, self._spent)],
            upper=free_flow / dam.flow_unit + 1e-8,
        )
        self._changes = lp.add_columns(model.grid.steps - 1, -np.inf)
        lp.add_rows([(1.0, dam.release[1:]), (-1.0, dam.release[:-1]), (-1.0, self._changes)], 0.0, 0.0)

    def admits(self, schedule: Schedule) -> bool:
        return bool(
            schedule.peak_volume <= self._most_volume * (1 + 1e-9)
            and schedule.peak_flow <= self._most_flow * (1 + 1e-9)
            and not schedule.breaches
            and (schedule.releases <= self.model.affordable).all()
        )

    def hold(self, steps: int, not_raised: int = 0) -> None:
        """The release stays the same for so many steps, and is `not_raised` for so many."""
        later = np.arange(1, self.model.grid.steps)
        fall, rise = (np.where(later < until, 0.0, np.inf) for until in (steps, max(steps, not_raised)))
        self._program.lp.bound(self._changes, -fall, rise)
        self.held = steps

    def allow(self, allowance: float) -> None:
        self._program.lp.bound(self._spent, upper=allowance)

    def first_releases(self, allowance: float) -> _Range | None:
        """None if none is found."""
        dam = self._program.dam
        self.allow(allowance)
        least = self._program.minimise(dam.release[:1])
        negated_most = self._program.minimise(dam.release[:1], sign=-1.0)
        if isinstance(least, Found) and isinstance(negated_most, Found):
            return _Range(least.value * dam.flow_unit, -negated_most.value * dam.flow_unit)
        return None

    def begin_with(self, release: float) -> None:
        dam = self._program.dam
        first = release / dam.flow_unit
        dam.lp.narrow(dam.release[:1], first - 1e-9, first + 1e-9)
        self.allow(self.allowance)

    def steadiest(self, running: Floats) -> Floats | None:
        """With no more load than its first release needs, the least of one sum, as in `steady`.

        The river is kept `running`. A pool may lie somewhat low, so long as it has refilled by the end.
        """
        model, program = self.model, self._program
        lp, dam, steps = program.lp, program.dam, model.grid.steps
        foot = dam.scaled(resting_volumes(model))
        volumes = dam.volume[model.grid.edges[1:]]
        space = flood_space(model.scenario) / dam.volume_unit
        is_last = np.arange(steps) == steps - 1
        away = lp.add_columns(steps, worth=np.where(is_last, steps, 1))
        dry = lp.add_columns(steps, worth=3 * steps)
        highest = np.where(is_last, foot, foot + NEAR * space)
        lowest = np.where(is_last, foot, np.minimum(foot, 0.0) - _BELOW * space)
        lp.add_rows([(1.0, volumes), (-1.0, away)], upper=highest)
        lp.add_rows([(1.0, volumes), (1.0, away)], lower=lowest)
        lp.add_rows([(1.0, dam.release), (1.0, dry)], lower=running / dam.flow_unit)
        unrest = np.concatenate((away, dry, add_travel(dam)))
        if isinstance(program.settle(self._spent), Found) and isinstance(program.minimise(unrest), Found):
            return route_solution(dam).releases
        return None


def _first_release(room: _Room, outlook: _Outlook) -> float | None:
    """The one that stands, or a new one. None if no release can stand until the next plan.

    Where none can stand for the whole hold, that is halved, and the allowance with it.
    """
    model, shortest = room.model, room.model.committed_steps
    hold = min(_HOLD_SHARE * outlook.seconds[-1], _LONGEST_HOLD)
    usual = max(int(np.searchsorted(outlook.seconds, hold * (1 + 1e-9))), _FEWEST_PLANS * shortest)
    usual = min(usual, model.grid.steps)
    steps = min(usual, int(np.isnan(model.fixed).cumprod().sum()))
    while steps >= shortest:
        room.hold(steps)
        allowance = room.allowance * steps / usual
        wide = room.first_releases(allowance)
        if wide is not None:
            return _kept_or_new(room, outlook, outlook.resting_release(usual), wide, allowance)
        steps = max(steps // 2, shortest) if steps > shortest else 0
    room.hold(1)
    room.allow(0.0)
    return None


def _kept_or_new(room: _Room, outlook: _Outlook, resting: float, wide: _Range, allowance: float) -> float:
    """The standing release must lie in the `wide` range, which the whole allowance gives."""
    standing = room.model.start_release
    held = room.held
    rounding = 1e-6 * room.model.flow_scale
    rise, fall = room.model.ramps(0, standing)
    narrow = room.first_releases(_FOR_A_NEW_RELEASE * allowance) or wide
    new = float(np.clip(resting, *narrow))
    off = outlook.off(standing)[held - 1]
    can_stand = wide.least - rounding <= standing <= wide.most + rounding
    if can_stand and off < -_BELOW:  # To lower it only to raise it again would be two moves for nothing.
        room.hold(1, not_raised=_LASTING_HOLDS * held)
        lasting = room.first_releases(_FOR_A_NEW_RELEASE * allowance)
        new = standing if lasting is None else max(new, min(lasting.least, standing))
        room.hold(held)
    is_on_its_way = not standing - fall + rounding < new < standing + rise - rounding
    aim = resting if is_on_its_way and (resting - new) * (new - standing) > 0 else new
    mended = off - outlook.off(aim)[held - 1]
    mends_much = mended > _ABOVE and not _peaks_after_the_crest(room.model, outlook, aim)
    too_high = off > _ABOVE and (mends_much or standing < _WORTH_RAISING * aim)
    too_low = off < -_BELOW and (mended < -_BELOW or aim < _WORTH_LOWERING * standing)
    if can_stand and not (too_high or too_low):
        room.begin_with(float(np.clip(standing, *wide)))
        return standing
    if is_on_its_way:  # The ramp allows no more in one step, so it is free to go on in the next.
        room.hold(1)
    room.begin_with(new)
    return new


def _peaks_after_the_crest(model: Model, outlook: _Outlook, release: float) -> bool:
    """Whether it would be the flood's highest yet, though the pool falls from now on as the gates stand."""
    so_far = model.scenario.so_far.peak_discharge
    local = 0.0 if model.channel is None else float(model.channel.local[0])
    is_falling = outlook.off(model.start_release).max() * outlook.space < outlook.surplus_now
    return bool(so_far is not None and is_falling and release + local > so_far)


def _harmless(model: Model) -> float:
    """A flow that costs nothing whatever the load: about the base flow, as far as it is in the river now."""
    base, standing = model.scenario.flood.inflow.lowest, model.scenario.flood.start_discharge
    flow = _RUNNING * base if standing is None else min(standing, _ABOUT_BASE * base)
    return flow + (0.0 if model.channel is None else float(model.channel.local.min()))
