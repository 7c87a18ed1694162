"""The conventional rule, which needs no forecast: what optimising is measured against.

Pass the inflow up to a safe discharge, hold that until the reservoir is full, then pass the
inflow. After the crest, give the flood space back at no more than the peak so far. The gates' capacity,
the manual's bands, the ramps and fixed releases are kept, even where that breaks a level.
"""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import safe_flow
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.later_plans import largest
from floodctl.planning.proof.solver_thread import glance
from floodctl.planning.steady import resting_volumes
from floodctl.reservoir.routing import route
from floodctl.words import Message, say


class _Made(NamedTuple):
    """A step's release, its highest discharge with the spillway's, and the volume after it."""

    release: float
    discharge: float
    volume: float


def safe_discharge(scenario: Scenario) -> tuple[float, Message]:
    """The rule's threshold, and the label of the setting that it is."""
    if scenario.dam.safe_discharge is not None:
        return scenario.dam.safe_discharge, say("“Safe discharge”")
    return safe_flow(scenario), LIMITS["safe_flow" if scenario.safe_flow else "max_discharge"].label


def conventional_schedule(model: Model) -> Schedule:
    """A threshold that is meant for the control point is lessened by the local inflow."""
    scenario = model.scenario
    local = local_inflow_met(model)
    safe = np.full(model.grid.steps, safe_discharge(scenario)[0], float)
    if scenario.dam.safe_discharge is None and np.isfinite(model.safe_flow):
        safe -= local
    foot = resting_volumes(model)
    inflow = model.grid.step_means(model.inflow)
    releases = np.empty(model.grid.steps)
    volume, before = model.start_volume, model.start_release
    peak_in_river = max(scenario.so_far.peak_discharge or 0.0, before + local[0])
    peak_at_dam = peak_in_river - local[0]
    for step in range(model.grid.steps):
        glance()
        peak_so_far = min(peak_at_dam, peak_in_river - local[step])
        emptying = min(_to_give_back(model, step, volume - foot[step], before) + inflow[step], peak_so_far)
        wanted = float(min(max(inflow[step], emptying), safe[step]))
        made = _one_step(model, step, volume, before, wanted)
        peak_at_dam = max(peak_at_dam, made.discharge)
        peak_in_river = max(peak_in_river, made.discharge + local[step])
        releases[step] = made.release
        volume, before = made.volume, made.release
    return route_schedule(model, releases)


def _to_give_back(model: Model, step: int, surplus: float, before: float) -> float:
    """The flow beyond the inflow that is rid of a surplus soonest, if the gates then close at their ramp."""
    seconds = float(np.diff(model.grid.boundaries)[step])
    fall = min(float(model.ramps(step, 0.0)[1]), float(model.ramps(step, before)[1]))
    if np.isinf(fall) or surplus <= 0:
        return surplus / seconds
    # Over n steps, a flow that falls by `fall` in each passes n·flow − n(n − 1)/2·fall.
    counts = np.arange(1, model.grid.steps - step + 1)
    return float((surplus / seconds / counts + (counts - 1) / 2 * fall).min())


def _one_step(model: Model, step: int, volume: float, before: float, wanted: float) -> _Made:
    """The release that comes nearest to a wanted discharge. Each rule overrides those before it."""
    part = slice(*model.grid.edges[step : step + 2])
    entering, lengths = model.inflow_volumes[part], model.grid.lengths[part]

    def routed(release: float) -> tuple[Floats, Floats]:
        return route(volume, entering, np.full(len(lengths), release), lengths, model.spillway)

    def total(release: float) -> float:
        spill = routed(release)[1]
        return release + float((spill[:-1] + spill[1:]).max()) / 2

    release = largest(lambda q: total(q) <= wanted, wanted)
    full = max(model.max_volume, volume)
    if routed(release)[0].max() > full:
        release = largest(lambda q: routed(q)[0].max() > full, model.most[step])
    least, most = model.band(step, volume, before)
    rise, fall = model.ramps(step, before)
    release = max(release, model.least[step], float(least))
    release = largest(lambda q: routed(q)[0][1:].min() >= min(model.min_volume, volume), release)
    release = min(max(release, before - float(fall)), before + float(rise), model.most[step], float(most))
    if not np.isnan(model.fixed[step]):
        release = model.fixed[step]
    release = max(release, model.held_flow(volume))
    outlet = model.outlet
    if outlet is not None:
        release = largest(lambda q: q <= outlet.at(routed(q)[0]).min(), release)
    return _Made(float(release), total(release), float(routed(release)[0][-1]))
