"""The conventional rule, which needs no forecast: what optimising is measured against.

Pass the inflow up to a safe discharge, hold that until the reservoir is full, then pass the
inflow. The gates' capacity, the ramps and fixed releases are kept, even where that breaks a level.
"""

from collections.abc import Callable

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.reservoir.routing import route


def safe_discharge(scenario: Scenario) -> tuple[float, str]:
    """The rule's threshold, and where it comes from."""
    if scenario.safe_discharge is not None:
        return scenario.safe_discharge, "safe_discharge"
    if (safe_flow := scenario.setting("safe_flow")) is not None:
        return safe_flow, "the safe flow downstream"
    if scenario.wishes and scenario.wishes[0].reservation.discharge is not None:
        return scenario.wishes[0].reservation.discharge, "your reservation"
    return scenario.max_discharge, "max_discharge"


def conventional_schedule(model: Model) -> Schedule:
    """A threshold that is meant for the control point is lessened by the local inflow."""
    threshold, origin = safe_discharge(model.scenario)
    safe = threshold - local_inflow_met(model) * (origin not in ("safe_discharge", "max_discharge"))
    releases = np.empty(model.grid.steps)
    volume, before = model.start_volume, model.start_release
    for step in range(model.grid.steps):
        releases[step], volume = _one_step(model, step, volume, before, float(safe[step]))
        before = releases[step]
    return route_schedule(model, releases)


def _one_step(model: Model, step: int, volume: float, before: float, safe: float) -> tuple[float, float]:
    part = slice(*model.grid.edges[step : step + 2])
    entering, lengths = model.inflow_volumes[part], model.grid.lengths[part]

    def routed(release: float) -> tuple[Floats, Floats]:
        return route(volume, entering, np.full(len(lengths), release), lengths, model.spillway)

    def total(release: float) -> float:
        spill = routed(release)[1]
        return release + float((spill[:-1] + spill[1:]).max()) / 2

    release = _largest(lambda q: total(q) <= wanted, wanted := min(entering.sum() / lengths.sum(), safe))
    full = max(model.max_volume, volume)
    if routed(release)[0].max() > full:
        release = _largest(lambda q: routed(q)[0].max() > full, model.most[step])
    release = max(release, model.least[step])
    release = _largest(lambda q: routed(q)[0][1:].min() >= min(model.min_volume, volume), release)
    release = min(max(release, before - model.fall[step]), before + model.rise[step], model.most[step])
    if not np.isnan(model.fixed[step]):
        release = model.fixed[step]
    if (outlet := model.outlet) is not None:
        release = _largest(lambda q: q <= outlet.at(routed(q)[0]).min(), release)
    return float(release), float(routed(release)[0][-1])


def _largest(holds: Callable[[float], bool | np.bool_], high: float) -> float:
    """The largest release from 0 to `high` for which a condition still holds, by bisection."""
    low, high = 0.0, max(high, 0.0)
    if holds(high):
        return high
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
