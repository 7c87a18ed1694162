"""An order in the operator's words. The terminal, the window and the report all show these."""

import math
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from floodctl.advice.cautions import of_trace
from floodctl.advice.fan import Fan
from floodctl.advice.moves import Move
from floodctl.advice.order_text import changes_nothing, fully_open
from floodctl.arrays import Floats
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_shares, safe_flow, safe_flow_is_given
from floodctl.model.rules.control_point import describe_safe_flow
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, load_of
from floodctl.planning.ordering.order import Order
from floodctl.planning.proof.front import Front
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Fact, Facts, Message, Words, clauses, coded, say


def peak_cut_percent(model: Model, schedule: Schedule) -> float:
    """By how much the dam's peak discharge is below the peak inflow; NaN if nothing flows in."""
    return 100 * (1 - schedule.peak_discharge / model.peak_inflow) if model.peak_inflow > 0 else math.nan


def peak_seconds(model: Model, schedule: Schedule) -> float:
    """When the level first reaches its peak."""
    return float(model.grid.seconds[np.argmax(schedule.levels >= schedule.levels.max() - LEVEL_TOLERANCE)])


def summarise(model: Model, order: Order, fan: Fan | None = None, ends_early: bool = False) -> Facts:
    """What an order does. With no fan, nothing is said of an ensemble's other members."""
    scenario, routed, level = model.scenario, order.routed, model.scenario.units.level

    def level_fact(figure: Words, median: Callable[[Floats], float]) -> Words:
        if fan is None or not fan.is_ensemble:
            return of_trace(scenario, figure)
        return clauses(
            of_trace(scenario, figure), say("median {level}", level=level.text(median(fan.median)))
        )

    lowest_at = order.model.grid.seconds[np.argmax(routed.levels <= routed.lowest_level + LEVEL_TOLERANCE)]
    peak = _at(scenario, level.text(routed.peak_level), peak_seconds(order.model, routed))
    lowest = _at(scenario, level.text(routed.lowest_level), float(lowest_at))
    wide_open = fully_open(order.model, routed)
    return [
        Fact("peak_discharge", say("Peak discharge"), of_trace(scenario, _peak_discharge(model, routed))),
        Fact("peak_level", say("Peak level"), level_fact(peak, np.max)),
        Fact("margin", say("Margin"), _margin(scenario, routed, ends_early)),
        Fact("lowest_level", say("Lowest level"), level_fact(lowest, np.min)),
        Fact("end_level", say("End level"), level_fact(level.text(routed.end_level), itemgetter(-1))),
        *_downstream(order.model, routed),
        *([Fact("fully_open", say("Gates fully open"), wide_open)] if wide_open else []),
        *_so_far(scenario),
        Fact("load", say("Load"), of_trace(scenario, _load(model, routed))),
        *_planned_flood(model),
    ]


def _at(scenario: Scenario, figure: Words, seconds: float) -> Message:
    return say("{figure} at {time}", figure=figure, time=scenario.when(seconds))


def _peak_discharge(model: Model, routed: Schedule) -> Words:
    flow, cut = model.scenario.units.flow, peak_cut_percent(model, routed)
    if math.isnan(cut):
        return flow.text(routed.peak_discharge)
    if cut >= 0:
        told = say("{peak}, {percent:.1f}% below the peak inflow of {inflow}")
    else:
        told = say("{peak}, {percent:.1f}% above the peak inflow of {inflow}")
    return told.given(
        peak=flow.text(routed.peak_discharge), percent=abs(cut), inflow=flow.text(model.peak_inflow)
    )


def _margin(scenario: Scenario, routed: Schedule, ends_early: bool) -> Words:
    level, margin = scenario.units.level, scenario.dam.max_level - routed.peak_level
    if margin >= -LEVEL_TOLERANCE:
        room = say("{margin} below the limit of {limit}")
    else:
        room = say("{margin}, ABOVE the limit of {limit}")
    signed = level.text(margin) if margin >= -LEVEL_TOLERANCE else f"-{level.text(-margin)}"
    told = of_trace(scenario, room.given(margin=signed, limit=level.text(scenario.dam.max_level)))
    still_rising = routed.levels[-1] > routed.levels[:-1].max() + LEVEL_TOLERANCE
    if still_rising or ends_early:
        return say("{margin}, only as far as the forecast goes", margin=told)
    return told


def describe_use(model: Model, schedule: Schedule) -> Message:
    """The two shares, as a phrase. They are of the whole flood, what has happened included."""
    space, flow = flood_shares(model.scenario, schedule.peak_level, schedule.peak_flow)
    if safe_flow_is_given(model.scenario):
        return say("{space:.0%} of the flood space and {flow:.0%} of the safe flow", space=space, flow=flow)
    return say("{space:.0%} of the flood space and {flow:.0%} of the largest release", space=space, flow=flow)


def _load(model: Model, routed: Schedule) -> Message:
    if safe_flow_is_given(model.scenario):
        told = say("{load:.2f}: uses {shares}, {flow}")
    else:
        told = say("{load:.2f}: uses {shares}, {flow} (no safe flow was given)")
    flow = model.scenario.units.flow.text(safe_flow(model.scenario))
    return told.given(load=load_of(model, routed), shares=describe_use(model, routed), flow=flow)


def _planned_flood(model: Model) -> Facts:
    scenario, members = model.scenario, len(model.scenario.flood.inflow.flows)
    if members == 1:
        return []
    text = say(
        "It is a wet one: at any time, at most {wetter} of the {members} members have brought more water. "
        "The median inflow peaks at {flow}.",
        wetter=scenario.members_at_risk,
        members=members,
        flow=scenario.units.flow.text(float(median_inflow(model).max())),
    )
    return [Fact("planned_flood", say("Planned flood"), text)]


def median_inflow(model: Model) -> Floats:
    """Over each grid interval."""
    return np.asarray(np.median(model.member_volumes, axis=0) / model.grid.lengths)


def gap_text(gap: float, exact: bool) -> str:
    """A bound is rounded up, so that it stays one."""
    return f"{max(gap, 0.0) if exact else math.ceil(max(gap, 1e-9) * 100) / 100:.2f}"


def describe_gap(gap: float, exact: bool, flow_name: Words) -> Message:
    if exact:
        told = say("{gap}% above the least possible {peak_flow} at the schedule's peak level")
    else:
        told = say("proven within {gap}% of the least possible {peak_flow} at the schedule's peak level")
    return told.given(gap=gap_text(gap, exact), peak_flow=flow_name)


def describe_proof(front: Front) -> Message:
    if front.exact:
        return coded("front_exact", "The trade-off curve is exact: it comes from a linear program.")
    return coded(
        "front_is_a_bound",
        "With this dam's curves or tables, the trade-off curve is a proven lower bound: no schedule can "
        "beat it, and each is within its gap of the best possible.",
    )


def release_now(model: Model, moves: list[Move], next_plan: float) -> Message:
    """The order's first figure, and what follows it before the next plan."""
    scenario, flow, move = model.scenario, model.scenario.units.flow, moves[0]
    is_fixed, now = not np.isnan(model.fixed[0]), flow.text(move.first.after)
    if len(move.stages) > 1:
        end: Words = flow.text(move.last.after)
        if is_fixed and move.last.step == 0:
            end = say("the fixed {flow}", flow=end)
        if move.last.change > 0:
            return say("{now}, then up in stages to {end}", now=now, end=end)
        return say("{now}, then down in stages to {end}", now=now, end=end)
    notes: list[Words] = [now, say("fixed")] if is_fixed else [now]
    if len(moves) > 1 and (moves[1].first.seconds < next_plan - SAME_TIME or is_fixed):
        until, then = scenario.when(moves[1].first.seconds), flow.text(moves[1].first.after)
        return say("{now}, until {time}; then {next}", now=tuple(notes), time=until, next=then)
    if changes_nothing(scenario, move) or move.first.after == move.first.before:
        notes.append(say("unchanged"))
    return say("{now}, until the next plan at {time}", now=tuple(notes), time=scenario.when(next_plan))


def _so_far(scenario: Scenario) -> Facts:
    level, flow, so_far, peaks = scenario.units.level, scenario.units.flow, scenario.so_far, []
    if so_far.peak_level is not None:
        highest = max(so_far.peak_level, scenario.flood.start_level)
        peaks.append(say("peak level {level}", level=level.text(highest)))
    if so_far.peak_discharge is not None:
        peaks.append(
            say("{peak_flow} {flow}", peak_flow=scenario.flow_name, flow=flow.text(so_far.peak_discharge))
        )
    if so_far.peak_inflow is not None:
        peaks.append(say("peak inflow {flow}", flow=flow.text(so_far.peak_inflow)))
    return [Fact("so_far", say("So far"), say("{items}", items=tuple(peaks)))] if peaks else []


def _downstream(model: Model, schedule: Schedule) -> Facts:
    scenario, channel = model.scenario, model.channel
    if channel is None or schedule.downstream is None or scenario.downstream is None:
        return []
    at_peak = schedule.downstream >= schedule.peak_flow - FLOW_TOLERANCE * model.flow_scale
    peak = say(
        "{flow} at {place}, {time}",
        flow=scenario.units.flow.text(schedule.peak_flow),
        place=scenario.downstream.title,
        time=scenario.when(channel.seconds[np.argmax(at_peak)]),
    )
    transit = channel.in_transit(schedule.discharge, schedule.downstream, model.grid)
    if transit >= 0:
        in_river = say("{volume} more in the river at the end than at the start")
    else:
        in_river = say("{volume} less in the river at the end than at the start")
    return [
        Fact(
            "peak_downstream",
            say("Peak downstream"),
            clauses(of_trace(scenario, peak), describe_safe_flow(scenario)),
        ),
        Fact(
            "on_its_way",
            say("Still on its way"),
            in_river.given(volume=scenario.units.volume.text(abs(transit))),
        ),
    ]
