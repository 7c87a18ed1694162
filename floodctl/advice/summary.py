"""An order in the operator's words. The terminal, the window and the report all show these."""

import math

import numpy as np

from floodctl.advice.cautions import of_trace
from floodctl.advice.fan import Fan
from floodctl.advice.moves import Move
from floodctl.advice.order_text import describe_gates, fully_open
from floodctl.arrays import Floats
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_shares, safe_flow, safe_flow_is_given
from floodctl.model.rules.rule import Facts
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, load_of
from floodctl.planning.ordering.order import Order
from floodctl.planning.proof.front import Front
from floodctl.reservoir.grid import SAME_TIME


def peak_cut_percent(model: Model, schedule: Schedule) -> float:
    """By how much the dam's peak discharge is below the peak inflow; NaN if nothing flows in."""
    return 100 * (1 - schedule.peak_discharge / model.peak_inflow) if model.peak_inflow > 0 else math.nan


def peak_seconds(model: Model, schedule: Schedule) -> float:
    """When the level first reaches its peak."""
    return float(model.grid.seconds[np.argmax(schedule.levels >= schedule.levels.max() - LEVEL_TOLERANCE)])


def summarise(model: Model, order: Order, fan: Fan | None = None, ends_early: bool = False) -> Facts:
    """What an order does. With no fan, nothing is said of an ensemble's other members."""
    scenario, routed, seconds = model.scenario, order.routed, order.model.grid.seconds
    level, flow, trace = scenario.units.level, scenario.units.flow, of_trace(scenario)
    cut, margin = peak_cut_percent(model, routed), scenario.dam.max_level - routed.peak_level
    inflow = flow.text(model.peak_inflow)
    against = f", {abs(cut):.1f}% {'below' if cut >= 0 else 'above'} the peak inflow of {inflow}"
    room = f"{level.text(margin)} below" if margin >= -LEVEL_TOLERANCE else f"-{level.text(-margin)}, ABOVE"
    lowest = float(seconds[np.argmax(routed.levels <= routed.lowest_level + LEVEL_TOLERANCE)])
    still_rising = bool(routed.levels[-1] > routed.levels[:-1].max() + LEVEL_TOLERANCE)
    unknown = ", only as far as the forecast goes" * (still_rising or ends_early)
    medians = ["", "", ""]
    if fan is not None and fan.is_ensemble:
        medians = [
            f"; median {level.text(value)}" for value in (fan.median.max(), fan.median.min(), fan.median[-1])
        ]
    peak = f"{level.text(routed.peak_level)} at {scenario.when(peak_seconds(order.model, routed))}"
    wide_open = fully_open(order.model, routed)
    return [
        ("Peak discharge", flow.text(routed.peak_discharge) + ("" if math.isnan(cut) else against) + trace),
        ("Peak level", f"{peak}{trace}{medians[0]}"),
        ("Margin", f"{room} the limit of {level.text(scenario.dam.max_level)}{trace}{unknown}"),
        ("Lowest level", f"{level.text(routed.lowest_level)} at {scenario.when(lowest)}{trace}{medians[1]}"),
        ("End level", f"{level.text(routed.end_level)}{trace}{medians[2]}"),
        *_downstream(order.model, routed),
        *([("Gates fully open", wide_open)] if wide_open else []),
        *_so_far(scenario),
        (
            "Load",
            f"{load_of(model, routed):.2f}: {describe_use(model, routed)}{_safe_figure(scenario)}{trace}",
        ),
        *_planned_flood(model),
    ]


def describe_use(model: Model, schedule: Schedule) -> str:
    """Over the whole flood, what has happened included."""
    space, flow = flood_shares(model.scenario, schedule.peak_level, schedule.peak_flow)
    of = "the safe flow" if safe_flow_is_given(model.scenario) else "the largest release"
    return f"uses {space:.0%} of the flood space and {flow:.0%} of {of}"


def _safe_figure(scenario: Scenario) -> str:
    figure = f", {scenario.units.flow.text(safe_flow(scenario))}"
    return figure if safe_flow_is_given(scenario) else f"{figure} (no safe flow was given)"


def _planned_flood(model: Model) -> Facts:
    scenario, flow = model.scenario, model.scenario.units.flow
    if (members := len(scenario.flood.inflow.flows)) == 1:
        return []
    text = (
        f"a wet one: at any time, at most {scenario.members_at_risk} of the {members} members have "
        f"brought more water. The median inflow peaks at {flow.text(float(median_inflow(model).max()))}"
    )
    return [("Planned flood", text)]


def median_inflow(model: Model) -> Floats:
    """Over each grid interval."""
    return np.asarray(np.median(model.member_volumes, axis=0) / model.grid.lengths)


def gap_text(gap: float, exact: bool) -> str:
    """A bound is rounded up, so that it stays one."""
    return f"{max(gap, 0.0) if exact else math.ceil(max(gap, 1e-9) * 100) / 100:.2f}"


def describe_gap(gap: float, exact: bool, flow_name: str) -> str:
    figure = gap_text(gap, exact)
    how = f"{figure}% above" if exact else f"proven within {figure}% of"
    return f"{how} the least possible {flow_name} at the schedule's peak level"


def describe_proof(front: Front) -> str:
    if front.exact:
        return "The trade-off curve is exact: it comes from a linear program."
    return (
        "A curve or a table of tiers makes this problem non-convex, so what is proven is a lower bound: "
        "no schedule can beat it, and each is within its gap of the best possible."
    )


def release_now(model: Model, moves: list[Move], next_plan: float) -> str:
    """The order's first figure, and what follows it before the next plan."""
    scenario, flow, move = model.scenario, model.scenario.units.flow, moves[0]
    is_fixed = not np.isnan(model.fixed[0])
    if len(move.stages) > 1:
        way = "up" if move.last.change > 0 else "down"
        end = "the fixed " * (is_fixed and move.last.step == 0) + flow.text(move.last.after)
        return f"{flow.text(move.first.after)}, then {way} in stages to {end}"
    now = flow.text(move.first.after) + ", fixed" * is_fixed
    if len(moves) > 1 and (moves[1].first.seconds < next_plan - SAME_TIME or is_fixed):
        return f"{now}, until {scenario.when(moves[1].first.seconds)}; then {flow.text(moves[1].first.after)}"
    gates_stay = bool(move.gates) and not describe_gates(scenario, move.gates)
    unchanged = gates_stay or move.first.after == move.first.before
    return now + (", unchanged" if unchanged else "") + f", until the next plan at {scenario.when(next_plan)}"


def _so_far(scenario: Scenario) -> Facts:
    level, flow = scenario.units.level, scenario.units.flow
    highest = scenario.so_far.peak_level
    peaks = (
        ("peak level", level, None if highest is None else max(highest, scenario.flood.start_level)),
        (scenario.flow_name, flow, scenario.so_far.peak_discharge),
        ("peak inflow", flow, scenario.so_far.peak_inflow),
    )
    given = [f"{name} {unit.text(value)}" for name, unit, value in peaks if value is not None]
    return [("So far", ", ".join(given))] if given else []


def _downstream(model: Model, schedule: Schedule) -> Facts:
    scenario, channel = model.scenario, model.channel
    if channel is None or schedule.downstream is None or scenario.downstream is None:
        return []
    flow = scenario.units.flow
    at_peak = schedule.downstream >= schedule.peak_flow - FLOW_TOLERANCE * model.flow_scale
    peak = f"{flow.text(schedule.peak_flow)} at {scenario.downstream.name}"
    peak += f", {scenario.when(channel.seconds[np.argmax(at_peak)])}{of_trace(scenario)}"
    if math.isfinite(model.safe_flow):
        peak += f"; safe flow {flow.text(model.safe_flow)}"
    transit = channel.in_transit(schedule.discharge, schedule.downstream, model.grid)
    more = f"{scenario.units.volume.text(abs(transit))} {'more' if transit >= 0 else 'less'}"
    return [
        ("Peak downstream", peak),
        ("Still on its way", f"{more} in the river at the end than at the start"),
    ]
