"""Which limits an order breaks, as it is carried out.

Levels, the gates' capacity and the river hold at every moment, and ramps at every stage. Bounds on the
release hold from a step's last stage on: until then, the ramp wins.
"""

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.breaches import Breach, Readings, breaches_in, tier_bounds
from floodctl.model.grid_model import rate_over
from floodctl.model.rules.table import LIMITS, limits_on
from floodctl.planning.ordering.controls import Flows, Gates, Settings
from floodctl.planning.ordering.course import Course, Run
from floodctl.reservoir.grid import SAME_TIME
from floodctl.units import HOUR

_NEAR_FIXED = 0.04
"""Gates meet a fixed release if they come within this share of the flood's flow."""


def one_case(run: Run, case: int) -> Run:
    """With a value per interval, and per slot, in place of a row."""
    return Run(Flows(*(values[case] for values in run.flows)), run.settings[case])


def settled(course: Course, run: Run) -> tuple[Floats, Floats, Floats]:
    """For each step of one case: the least, the mean and the most release from its last stage on."""
    flows, grid, slots = run.flows, course.model.grid, course.slots
    if not isinstance(course.controls, Gates):
        held = run.settings[slots.firsts[1:] - 1]
        return held, held, held
    arrived = run.settings == np.repeat(run.settings[slots.firsts[1:] - 1], np.diff(slots.firsts))
    during = np.repeat(arrived, np.diff(course.edges))
    starts = grid.edges[:-1]
    return (
        np.minimum.reduceat(np.where(during, np.minimum(flows.begins, flows.ends), np.inf), starts),
        grid.step_means(during * flows.gated) / grid.step_means(during * 1.0),
        np.maximum.reduceat(np.where(during, np.maximum(flows.begins, flows.ends), -np.inf), starts),
    )


def breaches_of(course: Course, run: Run, downstream: Floats | None) -> list[Breach]:
    """Of one case, apart from the ramps."""
    model, flows = course.model, run.flows
    grid = model.grid
    volumes = np.append(model.start_volume, flows.volume)
    levels = model.scenario.dam.curve.level(volumes)
    least, mean, most = settled(course, run)
    readings: Readings = {"level": (grid.seconds, levels), "end level": (grid.seconds[-1:], levels[-1:])}
    bounds = dict(model.bounds)
    has_gates = isinstance(course.controls, Gates)
    if model.outlet is not None and not has_gates:
        times = np.where(volumes[:-1] <= volumes[1:], grid.seconds[:-1], grid.seconds[1:])
        readings["capacity"] = (times, flows.gated)
        bounds["outlet"] = model.outlet.at(np.minimum(volumes[:-1], volumes[1:]))
    if model.channel is not None and downstream is not None:
        readings["downstream"] = (model.channel.seconds[:-1], downstream)
    if model.by_level.values:
        bounds |= _bands(course, run, volumes, most)
    starts = grid.boundaries[:-1]
    if not has_gates:
        return list(breaches_in(model, readings | {"release": (starts, mean)}, bounds))
    found = list(breaches_in(model, readings, bounds))
    for side, releases in ((1, most), (-1, least), (0, mean)):
        own = {name: b if LIMITS[name].side == side else np.array(np.nan) for name, b in bounds.items()}
        breaches = breaches_in(model, {"release": (starts, releases)}, own)
        found += [breach for breach in breaches if side or breach.amount > _NEAR_FIXED * model.flow_scale]
    return found


def ramp_breaches(course: Course, run: Run) -> list[Breach]:
    """Of one case, over the hour up to each stage. With gates, what the level does to the flow counts too."""
    model, flows, edges, times = course.model, run.flows, course.edges, course.slots.seconds
    after, end = flows.begins[edges[:-1]], flows.ends[edges[1:] - 1]
    start = after[0] if model.scenario.flood.start_discharge is None else model.start_release
    before = np.append(start, end[:-1])
    earlier = np.append(start, flows.begins)[np.searchsorted(model.grid.seconds, times - HOUR + SAME_TIME)]
    is_judged = _moved(course, run.settings) * np.isfinite(course.slots.hours)
    changes = np.array([after - before, end - before, after - earlier]) * is_judged
    readings: Readings = {"rise": (times, changes.max(axis=0)), "fall": (times, -changes.min(axis=0))}
    bounds = {limit.name: np.array(limit.value(model.scenario)) for limit in limits_on("rise", "fall")}
    for name, rates in model.by_release.values.items():
        bounds[name] = np.maximum(rates[model.by_release.of(before)], rates[model.by_release.of(earlier)])
    return list(breaches_in(model, readings, model.bounds | bounds))


def _moved(course: Course, settings: Settings) -> Floats:
    return np.asarray(
        settings != np.append(course.controls.standing(course.plan.scenario), settings[:-1]), float
    )


def _bands(course: Course, run: Run, volumes: Floats, most: Floats) -> dict[str, Floats]:
    """Gates that are wide open keep any least, and those that still close at their ramp keep any most."""
    model = course.model
    controls = course.controls
    lasts = course.slots.firsts[1:] - 1
    of_all_tiers = tier_bounds(model, run.flows.ends[model.grid.edges[1:] - 1], volumes)
    bounds = {name: of_all_tiers[name] for name in model.by_level.values}
    if "band_least" in bounds and isinstance(controls, Gates):
        bounds["band_least"] = np.where(
            run.settings[lasts] == controls.ladder - 1, -np.inf, bounds["band_least"]
        )
    if "band_most" in bounds:
        before = np.append(model.start_release, run.flows.ends)[course.edges[lasts]]
        allowed = rate_over(model.ramp_rates(before)[1], course.slots.hours[lasts])
        share = 0.5 if isinstance(controls, Gates) else 1 - 1e-6  # A notch seldom fits a ramp.
        closing = before - run.flows.begins[course.edges[lasts]] >= share * allowed
        bounds["band_most"] = np.where(closing, np.maximum(most, bounds["band_most"]), bounds["band_most"])
    return bounds
