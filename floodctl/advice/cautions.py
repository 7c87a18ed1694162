"""Cautions: what could hurt an operator who follows a schedule, although it may keep every limit.

Each must be rare enough to be read. What is merely worth knowing is a warning: see `caveats`.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.advice.reasons import why_above_natural_peak
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_space, resting_level, safe_flow, space_share
from floodctl.model.rules.outlet import uneven_openings
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.later_plans import beyond_saving
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import count_steps
from floodctl.units import DAY, format_duration
from floodctl.words import Message, Words, coded, listed, say

ENDS_EARLY, RUNS_LOW = "forecast_ends_early", "forecast_runs_low"
MUCH = 0.25
"""The share of the flood space, or of the safe flow, from which it is worth a caution."""

_ABOVE_NATURAL, _TRICKLE = 1.05, 0.02
"""A flow is the dam's own flood from this multiple of the natural peak, and this share of the safe flow."""

_WELL_BELOW = 1.2


@dataclass(frozen=True)
class Caution:
    code: str
    message: Message


def cautions_of(model: Model, schedule: Schedule, order: Order, fan: Fan) -> tuple[Caution, ...]:
    """Of the order for a schedule. The most urgent first."""
    routed = order.routed
    messages = {
        "order_breaks_limit": _order_breaks_limit(schedule, order),
        "uneven_openings": _uneven_openings(order),
        RUNS_LOW: _runs_low(model.scenario),
        ENDS_EARLY: _ends_early(model, routed),
        "members_break_limit": _members_break_limit(model, routed, fan),
        "above_safe_discharge": _above_safe_discharge(order),
        "above_peak_inflow": _above_peak_inflow(model, order),
        "drawdown": _drawdown(model, routed, fan),
        "ends_high": _ends_high(model, routed),
    }
    return tuple(Caution(code, message) for code, message in messages.items() if message is not None)


def of_trace(scenario: Scenario, figure: Words) -> Words:
    """Where there is an ensemble, the figure says which flood it is of."""
    if len(scenario.flood.inflow.flows) == 1:
        return figure
    return say("{figure} in the planned flood", figure=figure)


def suggested_recession(scenario: Scenario) -> str:
    """A time in which the flow might halve: half of the forecast's length in whole steps, up to a day."""
    return format_duration(
        count_steps(min(scenario.flood.inflow.duration / 2, DAY), scenario.timing.step) * scenario.timing.step
    )


def _order_breaks_limit(schedule: Schedule, order: Order) -> Message | None:
    limits = [LIMITS[breach.limit] for breach in order.own_breaches(schedule)]
    if not limits:
        return None
    if not all(limit.on in ("rise", "fall") for limit in limits):
        why = say("No setting that can be ordered was found that does.")
        if order.model.has_ramps:
            why = say(
                "The schedule makes each step's change at once; the order keeps the ramp in every hour, and "
                "so comes later. If the gates may move faster in this flood, give "
                "a faster ramp and plan again."
            )
    elif order.openings is None:
        why = say("The change is more than an hour's ramp.")
    else:
        why = say("One notch of a gate, with the change in level, is more than an hour's ramp.")
    labels = listed(dict.fromkeys(limit.label for limit in limits))
    return coded(
        "order_breaks_limit", "The schedule keeps {limits}, but its order does not.", limits=labels
    ).then(why)


def _uneven_openings(order: Order) -> Message | None:
    """Of those that are ordered anew. Openings that stand already are asked about as they are given."""
    scenario, openings = order.model.scenario, order.openings
    if openings is None:
        return None
    for step in np.sort(np.unique(openings, axis=0, return_index=True)[1]).tolist():
        stands = scenario.openings_now is not None and np.allclose(openings[step], scenario.openings_now)
        doubts = [] if stands else uneven_openings(scenario, openings[step])
        if doubts:
            since = say("From {time}", time=scenario.when(order.model.grid.boundaries[step]))
            return doubts[0].then(*doubts[1:]).at(since)
    return None


def _runs_low(scenario: Scenario) -> Message | None:
    factor, flows = suggested_scale(scenario), np.median(scenario.flood.inflow.flows, axis=0)
    if factor is None or not _is_flood(scenario, factor * float(flows.max()), float(flows.min())):
        return None
    return coded(
        "forecast_runs_low",
        "The last forecasts ran low: {factor:g} times as much came in as they had forecast. If this one "
        "does too, the level will peak higher than shown. To allow for that, scale it by {factor:g}.",
        factor=factor,
    )


def suggested_scale(scenario: Scenario) -> float | None:
    """For a forecast whose forerunners ran low, unless it has been scaled by about that already."""
    came = scenario.so_far.came_over_forecast or 0.0
    return round(came * 20) / 20 if came >= _WELL_BELOW * (scenario.flood.scale_forecast or 1.0) else None


def _is_flood(scenario: Scenario, inflow: float, lowest: float) -> bool:
    """Much of the safe flow; or twice the lowest, and enough to fill much of the flood space in a day."""
    return inflow > MUCH * safe_flow(scenario) or inflow > max(MUCH * flood_space(scenario) / DAY, 2 * lowest)


def _ends_early(model: Model, schedule: Schedule) -> Message | None:
    """The last inflow is a flood's, and it is above half of its peak, or would go on filling the pool."""
    scenario = model.scenario
    flows, much = np.median(scenario.flood.inflow.flows, axis=0), MUCH * flood_space(scenario) / DAY
    last, rising = float(flows[-1]), flows[-1] > 1.001 * flows[-2:][0]
    is_flood = _is_flood(scenario, last, float(flows.min()))
    is_high = last >= max(float(flows.max()), scenario.so_far.peak_inflow or 0.0) / 2
    fills_on = last > schedule.peak_discharge + (0.0 if rising else much)
    if not (is_flood and (is_high or fills_on)):
        return None
    if rising:
        stops = coded(
            "forecast_ends_rising",
            "The forecast stops at {end} with {flow} coming in and rising, so the "
            "peaks shown are not the flood's.",
        )
    else:
        stops = coded(
            "forecast_ends_high",
            "The forecast stops at {end} with {flow} still coming in, so the peaks "
            "shown are not the flood's.",
        )
    remedy = say(
        "Get a longer forecast, or continue this one with a “Recession” in which "
        "the flow halves every {time}.",
        time=suggested_recession(scenario),
    )
    end = scenario.when(scenario.flood.inflow.duration)
    return stops.given(end=end, flow=scenario.units.flow.text(last)).then(remedy)


def _members_break_limit(model: Model, schedule: Schedule, fan: Fan) -> Message | None:
    scenario, sentences = model.scenario, []
    if fan.failure is not None and fan.holds_until <= model.grid.boundaries[:3][-1]:
        sentences.append(
            coded(
                "order_soon_breaks_limit",
                "Unless it is revised, this order soon breaks {limit} in {floods}. "
                "Do not miss the next plan.",
                limit=LIMITS[fan.failure.limit].label,
                floods=_failing(scenario, fan),
            )
        )
    suspects = fan.inflow_volumes[fan.breaks]
    lost = Counter(name for member in suspects for name in beyond_saving(model, schedule.releases, member))
    if lost:
        counts = (say("{limit} in {number}", limit=LIMITS[name].label, number=n) for name, n in lost.items())
        sentences.append(
            coded(
                "members_beyond_saving",
                "Of {cases}, no later plan could keep {limits}.",
                cases=fan.cases,
                limits=listed(counts),
            )
        )
    return sentences[0].then(*sentences[1:]) if sentences else None


def describe_holding(scenario: Scenario, fan: Fan) -> Message:
    if fan.failure is not None:
        return say(
            "until {time}, when {limit} is broken in {floods}",
            time=scenario.when(fan.holds_until),
            limit=LIMITS[fan.failure.limit].label,
            floods=_failing(scenario, fan),
        )
    if any(fan.broken.values()):
        return say("to the end of the forecast, in all but the stated risk of {cases}", cases=fan.cases)
    return say("to the end of the forecast, in {cases}", cases=fan.cases)


def _failing(scenario: Scenario, fan: Fan) -> Message:
    if not fan.is_ensemble:
        return say("a flood within 20% of the forecast")
    if not scenario.risk:
        return say("one of the members")
    return say("over {percent:g}% of the members", percent=100 * scenario.risk)


def _above_safe_discharge(order: Order) -> Message | None:
    model, routed = order.model, order.routed
    safe, unit = model.scenario.dam.safe_discharge, model.scenario.units.flow
    if safe is None or routed.peak_discharge <= safe + FLOW_TOLERANCE * model.flow_scale:
        return None
    # Under gates, the peak may lie between two grid times.
    above = np.flatnonzero(routed.discharge >= min(safe * (1 + 1e-9), routed.discharge.max()))
    first, last = model.grid.seconds[[above[0], above[-1] + 1]]
    return coded(
        "above_safe_discharge",
        "The discharge reaches {peak}, above the safe {safe}, from {first} to {last}.",
        peak=unit.text(routed.peak_discharge),
        safe=unit.text(safe),
        first=model.scenario.when(first),
        last=model.scenario.when(last),
    )


def _above_peak_inflow(model: Model, order: Order) -> Message | None:
    scenario, flow, peak = model.scenario, model.scenario.units.flow, order.routed.peak_flow
    trickle = max(_TRICKLE * safe_flow(scenario), scenario.dam.min_discharge * (1 + 1e-9))
    if peak <= max(_ABOVE_NATURAL * model.natural_peak, trickle):
        return None
    if scenario.downstream is None:
        what = coded(
            "above_peak_inflow", "The discharge reaches {peak}, more than the flood's own peak of {natural}."
        )
    else:
        what = coded(
            "above_undammed_peak",
            "The flow at {place} reaches {peak}, more than its {natural} with no dam.",
            place=scenario.downstream.title,
        )
    what = what.given(peak=flow.text(peak), natural=flow.text(model.natural_peak))
    return what.then(why_above_natural_peak(model, order))


def _drawdown(model: Model, schedule: Schedule, fan: Fan) -> Message | None:
    scenario, unit = model.scenario, model.scenario.units.level
    usual = min(scenario.flood.start_level, resting_level(scenario))
    if space_share(scenario, usual) - space_share(scenario, schedule.lowest_level) < MUCH:
        return None
    return coded(
        "drawdown",
        "On the forecast alone, the pool is drawn down to {lowest}, {depth} below {usual}. "
        "With the same order, {smaller_flood} would take it down to {lowest_of_all}.",
        lowest=of_trace(scenario, unit.text(schedule.lowest_level)),
        depth=unit.text(usual - schedule.lowest_level),
        usual=say("its start") if usual == scenario.flood.start_level else say("its flood-limit level"),
        smaller_flood=say("the driest member") if fan.is_ensemble else say("a flood 20% smaller"),
        lowest_of_all=unit.text(float(fan.levels.min())),
    )


def _ends_high(model: Model, schedule: Schedule) -> Message | None:
    scenario = model.scenario
    foot = resting_level(scenario, scenario.flood.inflow.duration)
    share = space_share(scenario, schedule.end_level) - space_share(scenario, foot)
    if share < MUCH:
        return None
    return coded(
        "ends_high",
        "The pool ends at {level}, with {share:.0%} of the flood space still in use. "
        "Another flood would find that much less room.",
        level=of_trace(scenario, scenario.units.level.text(schedule.end_level)),
        share=share,
    )
