"""Route releases that are given, not searched for."""

from dataclasses import replace

import numpy as np

from floodctl.errors import refusal
from floodctl.model.breaches import Readings, breaches_in
from floodctl.model.checks import check_covers
from floodctl.model.grid_model import Model, build_model
from floodctl.model.rules.table import LIMITS, SETTINGS, limits_on
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.reservoir.curves import Rating
from floodctl.reservoir.grid import make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR
from floodctl.words import coded


def route_releases(scenario: Scenario, releases: Hydrograph, offset: float) -> tuple[Model, Schedule]:
    """Gated releases keep their own times, whatever the step. The flood starts `offset` s into them."""
    duration = scenario.flood.inflow.duration
    if len(releases.flows) > 1:
        raise refusal("several_releases", "The file holds several series. Choose one with --column.")
    check_covers(releases, offset, scenario.flood.inflow)
    releases = releases.window(offset, offset + duration)
    if releases.flows.min() < 0:
        raise refusal("negative_release", "The file holds a negative release. Correct it.")
    if releases.kind == "mean":
        # Equal neighbours are one step, so that a ramp is judged over the time between two moves.
        moves = releases.seconds[1:-1][np.diff(releases.flows[0]) != 0]
        boundaries = make_grid(moves, build_model(scenario).grid.boundaries).seconds
    else:
        boundaries = make_grid(scenario.flood.inflow.seconds, releases.seconds).seconds
    model = build_model(scenario, boundaries)
    schedule = route_schedule(model, np.diff(releases.cumulative(boundaries)[0]) / np.diff(boundaries))
    return (model, schedule) if releases.kind == "mean" else _judged_by_readings(model, schedule, releases)


def _judged_by_readings(model: Model, schedule: Schedule, releases: Hydrograph) -> tuple[Model, Schedule]:
    """Means are right for the water balance, but hide the peaks and slopes of an instant release."""
    scenario, grid = model.scenario, model.grid
    flows = releases.flow_at(grid.seconds)[0]
    readings: Readings = {
        "release": (grid.seconds, flows),
        "capacity": (grid.seconds, flows),
        "rise": (grid.seconds[:-1], np.diff(flows)),
        "fall": (grid.seconds[:-1], -np.diff(flows)),
    }
    bounds = {name: np.append(b, b[-1]) if b.ndim else b for name, b in model.bounds.items()}
    bounds |= {ramp.name: grid.lengths / HOUR * ramp.value(scenario) for ramp in limits_on("rise", "fall")}
    bounds |= {"outlet": model.outlet.at(schedule.volumes)} if model.outlet else {}
    others = (
        breach
        for breach in schedule.breaches
        if LIMITS[breach.limit].on not in readings or LIMITS[breach.limit].column
    )
    warning = coded(
        "releases_as_means",
        "Discharge is given as means between the grid's times. The highest release reading is {highest}.",
        highest=scenario.units.flow.text(float(flows.max())),
    )
    return (
        replace(model, scenario=scenario.with_warnings(warning)),
        replace(schedule, breaches=(*breaches_in(model, readings, bounds), *others)),
    )


def route_level_pool(scenario: Scenario, rating: Rating) -> tuple[Model, Schedule]:
    """All outflow follows one rating, so the gates and their rules play no part."""
    of_gates = (limit.setting for limit in LIMITS.values() if not limit.on_level and limit.on != "downstream")
    for setting in of_gates:
        if setting.name in SETTINGS and not setting.required:
            scenario = setting.set_to(setting.default, scenario)
    dam, flood = (
        replace(scenario.dam, spillway=rating, gates=()),
        replace(scenario.flood, start_discharge=0.0),
    )
    model = build_model(replace(scenario, dam=dam, flood=flood))
    return model, route_schedule(model, np.zeros(model.grid.steps))
