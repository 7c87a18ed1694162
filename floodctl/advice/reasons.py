"""What a release that looks too large buys, found by routing the order without it."""

from collections.abc import Callable

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.model.load import resting_level, space_share
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.routing import route
from floodctl.words import Message, coded

_WORTH_TELLING = 0.01
"""Of the flood space."""


def why_above_band(model: Model, order: Order) -> Message:
    within = _held_to(model, order, lambda step, volume, before: float(model.band(step, volume, before)[1]))
    return _gain(model, order, within) or coded("band_gains_nothing", "Nothing is gained by passing it.")


def why_above_natural_peak(model: Model, order: Order) -> Message:
    scenario, routed, room = model.scenario, order.routed, model.natural_peak - local_inflow_met(model)
    if routed.spill.max() > model.natural_peak:
        return coded("spillway_passes_more", "The spillway alone passes more, whatever the gates do.")
    within = _held_to(
        model, order, lambda step, volume, _: room[step] - model.spillway.at(np.array([volume]))[0]
    )
    if gain := _gain(model, order, within):
        return gain
    if room[0] < order.after[0] < model.start_release and model.has_ramps:
        return coded(
            "ramping_down",
            "The release is coming down from {flow}, and the ramp does not let it fall at once.",
            flow=scenario.units.flow.text(model.start_release),
        )
    if scenario.dam.gates:
        return coded(
            "gates_too_coarse",
            "It buys nothing, but the gates are set only in whole steps, and pass more as the pool rises.",
        )
    return coded("buys_nothing", "It buys nothing: a lower release would do as well.")


def _held_to(model: Model, order: Order, most: Callable[[int, float, float], float]) -> Schedule:
    """No step releases more than `most` of its number, volume and the release before. Later ones catch up."""
    grid, volume, before, releases = model.grid, model.start_volume, model.start_release, []
    ordered, edges = order.model.grid.step_means(order.routed.gated), order.model.grid.edges
    for step, seconds in enumerate(np.diff(grid.boundaries).tolist()):
        wanted = ordered[step] + max(volume - order.routed.volumes[edges[step]], 0.0) / seconds
        capacity = np.inf if model.outlet is None else float(model.outlet.at(np.array([volume]))[0])
        before = max(
            min(wanted, max(min(capacity, model.most[step]), ordered[step]), most(step, volume, before)), 0.0
        )
        span = slice(*grid.edges[step : step + 2])
        gated = np.full(span.stop - span.start, before)
        volume = float(
            route(volume, model.inflow_volumes[span], gated, grid.lengths[span], model.spillway)[0][-1]
        )
        releases.append(before)
    return route_schedule(model, np.array(releases))


def _gain(model: Model, order: Order, without: Schedule) -> Message | None:
    """The weightiest: the dam, another limit, a lower peak level, or the flood space back."""
    scenario, routed, level = model.scenario, order.routed, model.scenario.units.level
    higher = (
        space_share(scenario, without.peak_level) - space_share(scenario, routed.peak_level) > _WORTH_TELLING
    )
    if "max_level" in without.broken_limits and (higher or "max_level" not in routed.broken_limits):
        return coded(
            "saves_the_dam",
            "The dam comes first: with no more than that, the level would reach "
            "{level}, above the limit of {limit}.",
            level=level.text(without.peak_level),
            limit=level.text(scenario.dam.max_level),
        )
    for limit in (LIMITS[breach.limit] for breach in without.breaches):
        needs_release = limit.on in ("end level", "downstream") or (limit.on == "release" and limit.side <= 0)
        if needs_release and limit.key not in routed.broken_limits:
            return coded(
                "keeps_a_limit",
                "With no more than that, the limit {limit} would be broken.",
                limit=limit.label,
            )
    if higher:
        return coded(
            "lowers_peak_level",
            "That keeps the peak level at {level}, in place of {otherwise}.",
            level=level.text(routed.peak_level),
            otherwise=level.text(without.peak_level),
        )
    foot = max(resting_level(scenario, scenario.flood.inflow.duration), routed.end_level)
    if space_share(scenario, without.end_level) - space_share(scenario, foot) > _WORTH_TELLING:
        return coded(
            "gives_space_back",
            "That gives the flood space back: the pool ends at {level}, in place of {otherwise}.",
            level=level.text(routed.end_level),
            otherwise=level.text(without.end_level),
        )
    return None
