"""A scenario laid out on its grid: the arrays that routing, searching and proving all share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.scenario import Scenario
from floodctl.reservoir.channel import Channel, lay_out
from floodctl.reservoir.grid import Grid, even_boundaries, make_grid
from floodctl.reservoir.routing import NO_SPILLWAY, FlowByVolume, outlet_by_volume, spillway_by_volume
from floodctl.units import HOUR


@dataclass(frozen=True, eq=False)
class Model:
    """Limits on level are volumes here, and a limit that is not set is infinite.

    `inflow_volumes` has a value per grid interval. `fixed` (NaN where free), `rise` and `fall`
    have one per step; the last two bound the change from the release before.
    """

    scenario: Scenario
    grid: Grid
    inflow_volumes: Floats
    start_volume: float
    min_volume: float
    max_volume: float
    end_volumes: tuple[float, float]
    start_release: float
    fixed: Floats
    rise: Floats
    fall: Floats
    outlet: FlowByVolume | None
    spillway: FlowByVolume
    channel: Channel | None
    safe_flow: float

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
        members = self.scenario.inflow.flows
        return float(members.max() if len(members) == 1 else self.inflow.max())

    @cached_property
    def flow_scale(self) -> float:
        """A typical large flow, against which rounding is judged."""
        emptying = (self.max_volume - self.min_volume) / float(self.grid.seconds[-1])
        return max(float(np.abs(self.inflow).max()), 1e-3 * min(self.scenario.max_discharge, emptying), 1e-6)

    @property
    def has_spillway(self) -> bool:
        return bool(self.spillway.flows[-1] > 0)

    @property
    def may_spill(self) -> bool:
        """Whether water can go over the spillway with the level within its limit."""
        return bool(self.spillway.volumes[0] < self.max_volume)

    def fixed_parts(self) -> tuple[tuple[str, Floats], ...]:
        """`fixed` in two, each under its limit's name: the unbroken run from the start, and the rest."""
        leading = np.logical_and.accumulate(~np.isnan(self.fixed))
        return (
            ("fixed", np.where(leading, self.fixed, np.nan)),
            ("fixed_later", np.where(leading, np.nan, self.fixed)),
        )

    def release_bounds(self) -> tuple[Floats, Floats]:
        free = np.isnan(self.fixed)
        return (
            np.where(free, self.scenario.min_discharge, self.fixed),
            np.where(free, self.scenario.max_discharge, self.fixed),
        )


def build_model(scenario: Scenario, boundaries: Floats | None = None) -> Model:
    """Given `boundaries`, the releases change at those times, and nothing is fixed."""
    curve, point = scenario.curve, scenario.downstream
    even = even_boundaries(scenario.inflow.duration, scenario.step)
    grid = make_grid(scenario.inflow.seconds, even if boundaries is None else boundaries)
    inflow_volumes = np.diff(planned_inflow(scenario, grid.seconds))
    fixed = np.full(grid.steps, np.nan)
    for step, release in scenario.fixed if boundaries is None else ():
        fixed[step] = release
    spans = np.diff(grid.boundaries)
    hours = np.append(scenario.step if boundaries is None else spans[0], spans[:-1]) / HOUR
    rise, fall = (hours * (np.inf if r is None else r) for r in (scenario.max_rise, scenario.max_fall))
    if scenario.start_discharge is None:
        rise[0] = fall[0] = np.inf
    start_volume = float(curve.volume(scenario.start_level))
    spillway = NO_SPILLWAY if scenario.spillway is None else spillway_by_volume(scenario.spillway, curve)
    if scenario.start_discharge is None:
        before = max(float(inflow_volumes[0] / grid.lengths[0]), 0.0)
    else:
        before = scenario.start_discharge + float(spillway.at(np.array([start_volume]))[0])
    end = scenario.end_level
    return Model(
        scenario=scenario,
        grid=grid,
        inflow_volumes=inflow_volumes,
        start_volume=start_volume,
        min_volume=float(curve.volume(scenario.min_level)),
        max_volume=float(curve.volume(scenario.max_level)),
        end_volumes=(float(curve.volume(end[0])), float(curve.volume(end[1]))) if end else (-np.inf, np.inf),
        start_release=float(scenario.start_discharge or 0.0),
        fixed=fixed,
        rise=rise,
        fall=fall,
        outlet=None if scenario.outlet is None else outlet_by_volume(scenario.outlet, curve),
        spillway=spillway,
        channel=None if point is None else lay_out(point, grid, before),
        safe_flow=np.inf if point is None or point.safe_flow is None else point.safe_flow,
    )


def planned_inflow(scenario: Scenario, seconds: Floats) -> Floats:
    """The cumulative inflow to plan against: the (1 − risk) quantile of the members at each time.

    The quantile is always one member's own value, the least that at most `risk` of them exceed.
    One interpolated between two members could be exceeded by more than that share.
    """
    members = np.sort(scenario.inflow.cumulative(seconds), axis=0)
    exceeding = int((scenario.risk or 0.0) * len(members) + 1e-9)
    return np.asarray(members[max(len(members) - 1 - exceeding, 0)])
