"""Route releases that are given, not searched for."""

from dataclasses import replace

import numpy as np

from floodctl.errors import InputError
from floodctl.planning.checks import check_covers
from floodctl.planning.model import Model, build_model
from floodctl.planning.scenario import Scenario
from floodctl.planning.schedule import Schedule, route_schedule
from floodctl.reservoir.curves import Rating
from floodctl.reservoir.grid import make_grid
from floodctl.reservoir.hydrograph import Hydrograph


def route_releases(scenario: Scenario, releases: Hydrograph, offset: float) -> tuple[Model, Schedule]:
    """Gated releases keep their own times, whatever the step. The flood starts `offset` s into them."""
    duration = scenario.inflow.duration
    if len(releases.flows) > 1:
        raise InputError("holds several series. Choose one with --column.")
    check_covers(releases, offset, scenario.inflow)
    releases = releases.window(offset, offset + duration)
    if releases.flows.min() < 0:
        raise InputError("holds a negative release. Correct it.")
    if releases.kind == "mean":
        # Equal neighbours are one step, so that a ramp is judged over the time between two moves.
        moves = releases.seconds[1:-1][np.diff(releases.flows[0]) != 0]
        boundaries = make_grid(moves, build_model(scenario).grid.boundaries).seconds
    else:
        boundaries = make_grid(scenario.inflow.seconds, releases.seconds).seconds
    model = build_model(scenario, boundaries)
    return model, route_schedule(model, np.diff(releases.cumulative(boundaries)[0]) / np.diff(boundaries))


def route_level_pool(scenario: Scenario, rating: Rating) -> tuple[Model, Schedule]:
    """All outflow follows one rating, so the gates and their rules play no part."""
    pool = replace(
        scenario,
        spillway=rating,
        outlet=None,
        min_discharge=0.0,
        max_rise=None,
        max_fall=None,
        fixed=(),
        start_discharge=0.0,
    )
    model = build_model(pool)
    return model, route_schedule(model, np.zeros(model.grid.steps))
