"""A release per step, routed: every figure that is reported comes from here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.breaches import Breach, find_breaches
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_shares
from floodctl.model.rules.table import LIMITS
from floodctl.reservoir.routing import route


@dataclass(frozen=True, eq=False)
class Schedule:
    """`releases` has a value per step; `volumes`, `levels` and `spill` one per grid time.

    `discharge` is gates plus spillway, as a mean over each grid interval. `downstream` is the
    mean flow over each period of the model's channel. `counted` are the two objectives: its peak level
    and peak flow, or what costs nothing if that is more.
    """

    releases: Floats
    volumes: Floats
    levels: Floats
    spill: Floats
    discharge: Floats
    downstream: Floats | None
    breaches: tuple[Breach, ...]
    counted: tuple[float, float]

    @property
    def peak_level(self) -> float:
        return float(self.levels.max())

    @property
    def peak_volume(self) -> float:
        return float(self.volumes.max())

    @property
    def peak_discharge(self) -> float:
        return float(self.discharge.max())

    @property
    def peak_flow(self) -> float:
        """The second objective: the peak at the control point if there is one, else at the dam."""
        return self.peak_discharge if self.downstream is None else float(self.downstream.max())

    @property
    def lowest_level(self) -> float:
        return float(self.levels.min())

    @property
    def end_level(self) -> float:
        return float(self.levels[-1])

    @property
    def broken_limits(self) -> tuple[str, ...]:
        """The scenario file's key for each limit that it breaks, once each."""
        return tuple(dict.fromkeys(LIMITS[breach.limit].key for breach in self.breaches))


def route_schedule(model: Model, releases: Floats, empty: float = -np.inf) -> Schedule:
    """No water leaves a reservoir that is down to the volume `empty`, if that is given."""
    grid = model.grid
    gated = releases[grid.step_of]
    volumes, spill = route(
        model.start_volume, model.inflow_volumes, gated, grid.lengths, model.spillway, empty
    )
    levels = model.scenario.curve.level(volumes)
    discharge = gated + (spill[:-1] + spill[1:]) / 2
    downstream = None if model.channel is None else model.channel.flows(discharge[:, None])[:, 0]
    breaches = find_breaches(model, releases, volumes, levels, downstream)
    flow = float((discharge if downstream is None else downstream).max())
    counted = max(float(levels.max()), model.free_level), max(flow, model.free_flow)
    return Schedule(
        np.array(releases, float), volumes, levels, spill, discharge, downstream, breaches, counted
    )


def peaks(schedules: Sequence[Schedule]) -> Floats:
    """A row of the two objectives per schedule."""
    return np.array([s.counted for s in schedules]).reshape(-1, 2)


def load_of(model: Model, schedule: Schedule) -> float:
    return max(flood_shares(model.scenario, schedule.peak_level, schedule.peak_flow))
