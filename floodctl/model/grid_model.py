"""A scenario laid out on its grid: the arrays that routing, searching and proving all share."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.load import flow_within_load, free_level
from floodctl.model.rules.fixed import FIXED
from floodctl.model.rules.held_gates import HELD
from floodctl.model.rules.rule import Limit, Quantity
from floodctl.model.rules.table import LIMITS, limits_on
from floodctl.model.scenario import Scenario
from floodctl.model.tiers import Tiers, tiers_of
from floodctl.reservoir.channel import Channel, lay_out
from floodctl.reservoir.grid import SAME_TIME, Grid, make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.reservoir.routing import NO_SPILLWAY, FlowByVolume, outlet_by_volume, spillway_by_volume
from floodctl.units import HOUR


@dataclass(frozen=True, eq=False)
class Model:
    """Limits on level are volumes here, and a limit that is not set is infinite.

    `inflow_volumes` has a value per grid interval. `bounds` has each limit's own, by name; the fields
    after it are the tightest on each quantity. `fixed` (NaN where free), `least`, `most`, `rise` and
    `fall` have a value per step; the last two bound the change from the release before.

    Peaks up to `free_level` and `free_flow` cost nothing. `affordable` is no limit of the operator's: it
    is the most that each step may be planned to release, for the sake of an ensemble's dry members.

    `by_level` and `by_release` bound each step further. The fields above hold for all of their tiers.
    A ramp's rate is allowed `ramp_hours` at each step.
    """

    scenario: Scenario
    grid: Grid
    inflow_volumes: Floats
    start_volume: float
    start_release: float
    bounds: dict[str, Floats]
    min_volume: float
    max_volume: float
    end_volumes: tuple[float, float]
    fixed: Floats
    least: Floats
    most: Floats
    rise: Floats
    fall: Floats
    outlet: FlowByVolume | None
    spillway: FlowByVolume
    channel: Channel | None
    safe_flow: float
    free_level: float
    free_flow: float
    affordable: Floats
    by_level: Tiers
    by_release: Tiers
    ramp_hours: Floats

    @property
    def inflow(self) -> Floats:
        """The mean over each grid interval."""
        return np.asarray(self.inflow_volumes / self.grid.lengths)

    @property
    def unreleased(self) -> Floats:
        """The volume at each grid time if no water left at all."""
        return np.asarray(self.start_volume + np.append(0.0, np.cumsum(self.inflow_volumes)))

    @property
    def peak_inflow(self) -> float:
        """The highest reading; for an ensemble, the highest flow that is planned against."""
        members = self.scenario.flood.inflow.flows
        return float(members.max() if len(members) == 1 else self.inflow.max())

    @cached_property
    def natural_peak(self) -> float:
        """The highest flow with no dam, so far or planned for.

        What a control point would have had so far is not known, so what it did have stands in for that.
        """
        if self.channel is None:
            return max(self.peak_inflow, self.scenario.so_far.peak_inflow or 0.0)
        undammed = float(self.channel.flows(self.inflow[:, None]).max())
        return max(undammed, self.scenario.so_far.peak_discharge or 0.0)

    @cached_property
    def member_volumes(self) -> Floats:
        """Each member's own inflow volume in each grid interval."""
        return np.diff(self.scenario.flood.inflow.cumulative(self.grid.seconds), axis=1)

    @property
    def committed_steps(self) -> int:
        """How many steps will have been carried out before the next plan."""
        later = self.grid.boundaries[1:-1]
        return 1 + int((later < (self.scenario.timing.next_plan or 0.0) - SAME_TIME).sum())

    @cached_property
    def flow_scale(self) -> float:
        """A typical large flow, against which rounding is judged."""
        emptying = (self.max_volume - self.min_volume) / float(self.grid.seconds[-1])
        return max(
            float(np.abs(self.inflow).max()), 1e-3 * min(self.scenario.dam.max_discharge, emptying), 1e-6
        )

    @property
    def has_spillway(self) -> bool:
        return bool(self.spillway.flows[-1] > 0)

    @property
    def may_spill(self) -> bool:
        """Whether water can go over the spillway with the level within its limit."""
        return bool(self.spillway.volumes[0] < self.max_volume)

    @property
    def has_tiers(self) -> bool:
        return bool(self.by_level.values or self.by_release.values)

    @cached_property
    def has_ramps(self) -> bool:
        return bool(self.by_release.values) or min(self._plain_rates) < np.inf

    @cached_property
    def _plain_rates(self) -> list[float]:
        return [min(limit.value(self.scenario) for limit in limits_on(way)) for way in ("rise", "fall")]

    def ramp_rates(self, before: Floats) -> tuple[Floats, Floats]:
        """How far the release may rise and fall in an hour."""
        rise, fall = (np.full(len(before), rate) for rate in self._plain_rates)
        if not self.by_release.values:
            return rise, fall
        tier, rates = self.by_release.of(before), self.by_release.tightest
        return np.minimum(rise, rates("rise", 1)[tier]), np.minimum(fall, rates("fall", 1)[tier])

    def held_flow(self, volume: float) -> float:
        """What the gates that cannot be shut are planned to pass."""
        flows = self.by_level.values.get(HELD.name)
        return 0.0 if flows is None else float(flows[self.by_level.of(volume)])

    def without_held(self) -> "Model":
        """For openings, which show what such a gate passes; and for other floods, which it simply follows."""
        return self.without(HELD.name)

    def without(self, limit: str) -> "Model":
        """Of the limits that go by level."""
        values = {name: flows for name, flows in self.by_level.values.items() if name != limit}
        return replace(self, by_level=replace(self.by_level, values=values))

    def ramps(self, steps: Ints | int, before: Floats | float) -> tuple[Floats, Floats]:
        """How far the release may rise and fall."""
        if not self.by_release.values:
            nothing = np.zeros_like(before)
            return self.rise[steps] + nothing, self.fall[steps] + nothing
        tier, hours = self.by_release.of(before), self.ramp_hours[steps]
        rise, fall = (rate_over(self.by_release.tightest(way, 1)[tier], hours) for way in ("rise", "fall"))
        return np.minimum(self.rise[steps], rise), np.minimum(self.fall[steps], fall)

    def band(
        self, steps: Ints | int, volume: Floats | float, before: Floats | float
    ) -> tuple[Floats, Floats]:
        """The least and the most release at that volume. A falling ramp wins over the most."""
        tier, fall = self.by_level.of(volume), self.ramps(steps, before)[1]
        least, most = (self.by_level.tightest("release", side)[tier] for side in (-1, 1))
        return least, np.maximum(most, before - fall)

    def release_bounds(self) -> tuple[Floats, Floats]:
        free = np.isnan(self.fixed)
        most = np.maximum(np.minimum(self.most, self.affordable), self.least)
        return np.where(free, self.least, self.fixed), np.where(free, most, self.fixed)


def build_model(scenario: Scenario, boundaries: Floats | None = None) -> Model:
    """Given `boundaries`, the releases change at those times, and nothing is fixed."""
    curve, point = scenario.dam.curve, scenario.downstream
    grid = make_grid(scenario.flood.inflow.seconds, scenario.boundaries if boundaries is None else boundaries)
    inflow_volumes = np.diff(planned_inflow(scenario, grid.seconds))
    spans = np.diff(grid.boundaries)
    hours = np.append(spans[0], spans[:-1]) / HOUR
    if boundaries is None:
        hours[:2] = min(scenario.timing.first_step or scenario.timing.step, scenario.timing.step) / HOUR
    hours[: scenario.flood.start_discharge is None] = np.inf
    by_release = tiers_of(scenario, "release")
    ruled = scenario if boundaries is None else FIXED.set_to((), scenario)
    bounds = {name: _bound(ruled, limit, grid, hours) for name, limit in LIMITS.items()}

    def tightest(quantity: Quantity, side: int) -> Floats:
        own = [bounds[limit.name] for limit in limits_on(quantity) if limit.side == side]
        return reduce(np.fmin if side > 0 else np.fmax, own)

    def volume(quantity: Quantity, side: int) -> float:
        level = float(tightest(quantity, side))
        return float(curve.volume(level)) if np.isfinite(level) else level

    start_volume = float(curve.volume(scenario.flood.start_level))
    spillway = (
        NO_SPILLWAY if scenario.dam.spillway is None else spillway_by_volume(scenario.dam.spillway, curve)
    )
    if scenario.flood.start_discharge is None:
        before = max(float(inflow_volumes[0] / grid.lengths[0]), 0.0)
    else:
        before = scenario.flood.start_discharge + float(spillway.at(np.array([start_volume]))[0])
    earlier = None
    if flows := scenario.so_far.earlier_discharges:
        earlier = Hydrograph(
            np.arange(len(flows) + 1, dtype=float) * scenario.timing.step, np.array([flows]), "mean"
        )
    channel = None if point is None else lay_out(point, grid, before, earlier)
    if point is not None and channel is not None and scenario.flood.start_downstream is not None:
        channel = channel.as_read(
            scenario.flood.start_downstream, point.lag + point.storage_time or scenario.timing.step
        )
    model = Model(
        scenario=scenario,
        grid=grid,
        inflow_volumes=inflow_volumes,
        start_volume=start_volume,
        start_release=float(scenario.flood.start_discharge or 0.0),
        bounds=bounds,
        min_volume=volume("level", -1),
        max_volume=volume("level", 1),
        end_volumes=(volume("end level", -1), volume("end level", 1)),
        fixed=tightest("release", 0),
        least=np.fmax(tightest("release", -1), np.zeros(grid.steps)),
        most=tightest("release", 1) + np.zeros(grid.steps),
        rise=np.minimum(tightest("rise", 1), rate_over(by_release.tightest("rise", 1).max(), hours)),
        fall=np.minimum(tightest("fall", 1), rate_over(by_release.tightest("fall", 1).max(), hours)),
        outlet=None if scenario.dam.capacity is None else outlet_by_volume(scenario.dam.capacity, curve),
        spillway=spillway,
        channel=channel,
        safe_flow=float(tightest("downstream", 1)),
        free_level=free_level(scenario),
        free_flow=scenario.so_far.peak_discharge or -np.inf,
        by_level=tiers_of(scenario, "level"),
        by_release=by_release,
        ramp_hours=hours,
        affordable=np.full(grid.steps, np.inf),
    )
    if (within_load := flow_within_load(scenario)) <= max(model.free_flow, 0.0):
        return model
    # The load leaves room for that much, but the dam must not make a flood of its own.
    return replace(model, free_flow=max(model.free_flow, min(within_load, model.natural_peak)))


def refined(model: Model, seconds: Floats) -> Model:
    """With grid times at those seconds too. The steps, the limits and the river's routing stay the same."""
    coarse, inflow = model.grid, model.scenario.flood.inflow
    times = make_grid(seconds, coarse.seconds)
    if len(times.seconds) == len(coarse.seconds):
        return model
    grid = Grid(times.seconds, times.edges[coarse.edges])
    if len(inflow.flows) == 1:
        entering = np.diff(inflow.cumulative(grid.seconds)[0])
    else:  # The flood that is planned for is known only at the plan's own times.
        entering = model.inflow[times.step_of] * grid.lengths
    return replace(
        model, grid=grid, inflow_volumes=entering, channel=model.channel and model.channel.split(times)
    )


def rate_over(rate: Floats | float, hours: Floats | float) -> Floats:
    """Any change is allowed with no rate, even in no time, and in endless hours, even at a rate of zero.

    The hours before a first release that is not known are endless.
    """
    is_free = np.isinf(rate) | np.isinf(hours)
    return np.where(is_free, np.inf, np.where(is_free, 0.0, rate) * np.where(is_free, 0.0, hours))


def _bound(scenario: Scenario, limit: Limit, grid: Grid, hours: Floats) -> Floats:
    """`hours` lie between each step's start and the one before. A bound by level is not known beforehand."""
    if limit.column or limit.on == "capacity":
        return np.array(limit.side * np.inf)
    bound = np.asarray(limit.by_step(scenario, grid.boundaries) if limit.by_step else limit.value(scenario))
    return rate_over(bound, hours) if limit.on in ("rise", "fall") else bound


def planned_inflow(scenario: Scenario, seconds: Floats) -> Floats:
    """The cumulative inflow to plan against: the (1 − risk) quantile of the members at each time.

    The quantile is always one member's own value, the least that at most `risk` of them exceed.
    One interpolated between two members could be exceeded by more than that share.
    """
    members = np.sort(scenario.flood.inflow.cumulative(seconds), axis=0)
    return np.asarray(members[len(members) - 1 - scenario.members_at_risk])
