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

ENDS_EARLY, RUNS_LOW = "forecast_ends_early", "forecast_runs_low"
MUCH = 0.25
"""The share of the flood space, or of the safe flow, from which it is worth a caution."""

_ABOVE_NATURAL, _TRICKLE = 1.05, 0.02
"""A flow is the dam's own flood from this multiple of the natural peak, and this share of the safe flow."""

_WELL_BELOW = 1.2


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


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
    return tuple(Caution(code, message) for code, message in messages.items() if message)


def of_trace(scenario: Scenario) -> str:
    """Words to follow a figure, where there is an ensemble."""
    return " in the planned flood" if len(scenario.flood.inflow.flows) > 1 else ""


def suggested_recession(scenario: Scenario) -> str:
    """A time in which the flow might halve: half of the forecast's length in whole steps, up to a day."""
    return format_duration(
        count_steps(min(scenario.flood.inflow.duration / 2, DAY), scenario.timing.step) * scenario.timing.step
    )


def _order_breaks_limit(schedule: Schedule, order: Order) -> str:
    limits = [LIMITS[breach.limit] for breach in order.own_breaches(schedule)]
    if not limits:
        return ""
    labels = " and ".join(dict.fromkeys(limit.label for limit in limits))
    if all(limit.on in ("rise", "fall") for limit in limits):
        why = "one notch of a gate, with the change in level," if order.openings is not None else "the change"
        return f"The schedule keeps {labels}, but its order does not: {why} is more than an hour's ramp."
    if order.model.has_ramps:
        return (
            f"The schedule keeps {labels}, but its order does not. The schedule makes each step's change at "
            "once; the order keeps the ramp in every hour, and so comes later. If the gates may move faster "
            "in this flood, give a faster ramp and plan again."
        )
    return f"The schedule keeps {labels}, but no setting that can be ordered was found that does."


def _uneven_openings(order: Order) -> str:
    """Of those that are ordered anew. Openings that stand already are asked about as they are given."""
    scenario, openings = order.model.scenario, order.openings
    if openings is None:
        return ""
    for step in np.sort(np.unique(openings, axis=0, return_index=True)[1]).tolist():
        stands = scenario.openings_now is not None and np.allclose(openings[step], scenario.openings_now)
        if not stands and (doubts := uneven_openings(scenario, openings[step])):
            return f"From {scenario.when(order.model.grid.boundaries[step])}: {' '.join(doubts)}"
    return ""


def _runs_low(scenario: Scenario) -> str:
    factor, flows = suggested_scale(scenario), np.median(scenario.flood.inflow.flows, axis=0)
    if factor is None or not _is_flood(scenario, factor * float(flows.max()), float(flows.min())):
        return ""
    return (
        f"The last forecasts ran low: {factor:g} times as much came in as they had forecast. If this one "
        f"does too, the level will peak higher than shown. To allow for that, scale it by {factor:g}."
    )


def suggested_scale(scenario: Scenario) -> float | None:
    """For a forecast whose forerunners ran low, unless it has been scaled by about that already."""
    came = scenario.so_far.came_over_forecast or 0.0
    return round(came * 20) / 20 if came >= _WELL_BELOW * (scenario.flood.scale_forecast or 1.0) else None


def _is_flood(scenario: Scenario, inflow: float, lowest: float) -> bool:
    """Much of the safe flow; or twice the lowest, and enough to fill much of the flood space in a day."""
    return inflow > MUCH * safe_flow(scenario) or inflow > max(MUCH * flood_space(scenario) / DAY, 2 * lowest)


def _ends_early(model: Model, schedule: Schedule) -> str:
    """The last inflow is a flood's, and it is above half of its peak, or would go on filling the pool."""
    scenario = model.scenario
    flows, much = np.median(scenario.flood.inflow.flows, axis=0), MUCH * flood_space(scenario) / DAY
    last, rising = float(flows[-1]), flows[-1] > 1.001 * flows[-2:][0]
    is_flood = _is_flood(scenario, last, float(flows.min()))
    is_high = last >= max(float(flows.max()), scenario.so_far.peak_inflow or 0.0) / 2
    if not (is_flood and (is_high or last > schedule.peak_discharge + much * (not rising))):
        return ""
    end, flow = scenario.when(scenario.flood.inflow.duration), scenario.units.flow.text(last)
    return (
        f"The forecast stops at {end} with {flow} {'coming in and rising' if rising else 'still coming in'}, "
        "so the peaks shown are not the flood's. Get a longer forecast, or continue this one with a "
        f"“Recession” in which the flow halves every {suggested_recession(scenario)}."
    )


def _members_break_limit(model: Model, schedule: Schedule, fan: Fan) -> str:
    scenario, boundaries, sentences = model.scenario, model.grid.boundaries, []
    if fan.failure is not None and fan.holds_until <= boundaries[:3][-1]:
        sentences.append(
            f"Unless it is revised, this order soon breaks {LIMITS[fan.failure.limit].label} "
            f"in {_failing(scenario, fan)}. Do not miss the next plan."
        )
    suspects = fan.inflow_volumes[fan.breaks]
    lost = Counter(name for member in suspects for name in beyond_saving(model, schedule.releases, member))
    if lost:
        counts = " and ".join(f"{LIMITS[name].label} in {count}" for name, count in lost.items())
        sentences.append(f"Of {fan.cases}, no later plan could keep {counts}.")
    return " ".join(sentences)


def describe_holding(scenario: Scenario, fan: Fan) -> str:
    if fan.failure is None:
        most = "all but the stated risk of " * any(fan.broken.values())
        return f"to the end of the forecast, in {most}{fan.cases}"
    limit = LIMITS[fan.failure.limit].label
    return f"until {scenario.when(fan.holds_until)}, when {limit} is broken in {_failing(scenario, fan)}"


def _failing(scenario: Scenario, fan: Fan) -> str:
    if not fan.is_ensemble:
        return "a flood within 20% of the forecast"
    return f"over {100 * scenario.risk:g}% of the members" if scenario.risk else "one of the members"


def _above_safe_discharge(order: Order) -> str:
    model, routed = order.model, order.routed
    safe, unit = model.scenario.dam.safe_discharge, model.scenario.units.flow
    if safe is None or routed.peak_discharge <= safe + FLOW_TOLERANCE * model.flow_scale:
        return ""
    # Under gates, the peak may lie between two grid times.
    above = np.flatnonzero(routed.discharge >= min(safe * (1 + 1e-9), routed.discharge.max()))
    first, last = model.grid.seconds[[above[0], above[-1] + 1]]
    return (
        f"The discharge reaches {unit.text(routed.peak_discharge)}, above the safe {unit.text(safe)}, "
        f"from {model.scenario.when(first)} to {model.scenario.when(last)}."
    )


def _above_peak_inflow(model: Model, order: Order) -> str:
    scenario, flow, peak = model.scenario, model.scenario.units.flow, order.routed.peak_flow
    trickle = max(_TRICKLE * safe_flow(scenario), scenario.dam.min_discharge * (1 + 1e-9))
    if peak <= max(_ABOVE_NATURAL * model.natural_peak, trickle):
        return ""
    natural = flow.text(model.natural_peak)
    if scenario.downstream is None:
        what = f"The discharge reaches {flow.text(peak)}, more than the flood's own peak of {natural}."
    else:
        place = scenario.downstream.name
        what = f"The flow at {place} reaches {flow.text(peak)}, more than its {natural} with no dam."
    return f"{what} {why_above_natural_peak(model, order)}"


def _drawdown(model: Model, schedule: Schedule, fan: Fan) -> str:
    scenario, unit = model.scenario, model.scenario.units.level
    usual = min(scenario.flood.start_level, resting_level(scenario))
    if space_share(scenario, usual) - space_share(scenario, schedule.lowest_level) < MUCH:
        return ""
    smaller = "the driest member" if fan.is_ensemble else "a flood 20% smaller"
    return (
        f"On the forecast alone, the pool is drawn down to {unit.text(schedule.lowest_level)}"
        f"{of_trace(scenario)}, {unit.text(usual - schedule.lowest_level)} below "
        f"{'its start' if usual == scenario.flood.start_level else 'its flood-limit level'}. "
        f"With the same order, {smaller} would take it down to {unit.text(float(fan.levels.min()))}."
    )


def _ends_high(model: Model, schedule: Schedule) -> str:
    foot = resting_level(model.scenario, model.scenario.flood.inflow.duration)
    if (share := space_share(model.scenario, schedule.end_level) - space_share(model.scenario, foot)) < MUCH:
        return ""
    return (
        f"The pool ends at {model.scenario.units.level.text(schedule.end_level)}{of_trace(model.scenario)}, "
        f"with {share:.0%} of the flood space still in use. Another flood would find that much less room."
    )
