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

    `gated` is the mean release over each grid interval, and `discharge` that plus the spillway's.
    `downstream` is the mean flow over each period of the model's channel. `counted` are the two
    objectives: its peak level and peak flow, or what costs nothing if that is more.

    An order is routed into one too. Its flow may change within a step, and peak between two grid times.
    """

    releases: Floats
    volumes: Floats
    levels: Floats
    spill: Floats
    gated: Floats
    discharge: Floats
    downstream: Floats | None
    breaches: tuple[Breach, ...]
    peak_level: float
    peak_discharge: float
    counted: tuple[float, float]

    @property
    def peak_volume(self) -> float:
        return float(self.volumes.max())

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


def route_schedule(model: Model, releases: Floats) -> Schedule:
    grid = model.grid
    gated = releases[grid.step_of]
    volumes, spill = route(model.start_volume, model.inflow_volumes, gated, grid.lengths, model.spillway)
    levels = model.scenario.dam.curve.level(volumes)
    discharge = gated + (spill[:-1] + spill[1:]) / 2
    downstream = None if model.channel is None else model.channel.flows(discharge[:, None])[:, 0]
    breaches = find_breaches(model, releases, volumes, levels, downstream)
    top = float(levels.max()), float(discharge.max())
    counted = counted_peaks(model, *top, downstream)
    return Schedule(
        np.array(releases, float),
        volumes,
        levels,
        spill,
        gated,
        discharge,
        downstream,
        breaches,
        *top,
        counted,
    )


def counted_peaks(
    model: Model, level: float, discharge: float, downstream: Floats | None
) -> tuple[float, float]:
    flow = discharge if downstream is None else float(downstream.max())
    return max(level, model.free_level), max(flow, model.free_flow)


def true_peaks(schedules: Sequence[Schedule]) -> Floats:
    """A row of the peak level and the peak flow per schedule, whether or not they cost anything."""
    return np.array([(s.peak_level, s.peak_flow) for s in schedules]).reshape(-1, 2)


def peaks(schedules: Sequence[Schedule]) -> Floats:
    """A row of the two objectives per schedule."""
    return np.array([s.counted for s in schedules]).reshape(-1, 2)


def load_of(model: Model, schedule: Schedule) -> float:
    return max(flood_shares(model.scenario, schedule.peak_level, schedule.peak_flow))
