"""Cautions: what could hurt an operator who follows a schedule, although it may keep every limit.

Each must be rare enough to be read. What is merely worth knowing is a warning: see `caveats`.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_space, resting_level, safe_flow, space_share
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.later_plans import beyond_saving
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import count_steps
from floodctl.units import DAY, format_duration

ENDS_EARLY = "forecast_ends_early"
MUCH = 0.25
"""The share of the flood space, or of the safe flow, from which it is worth a caution."""


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


def cautions_of(model: Model, schedule: Schedule, fan: Fan, order: Order) -> tuple[Caution, ...]:
    """The most urgent first."""
    messages = {
        "order_breaks_limit": _order_breaks_limit(model, schedule, order),
        ENDS_EARLY: _ends_early(model, schedule),
        "members_break_limit": _members_break_limit(model, schedule, fan),
        "above_safe_discharge": _above_safe_discharge(model, schedule),
        "drawdown": _drawdown(model, schedule, fan),
        "ends_high": _ends_high(model, schedule),
    }
    return tuple(Caution(code, message) for code, message in messages.items() if message)


def suggested_recession(scenario: Scenario) -> str:
    """A time in which the flow might halve: half of the forecast's length in whole steps, up to a day."""
    return format_duration(count_steps(min(scenario.inflow.duration / 2, DAY), scenario.step) * scenario.step)


def _order_breaks_limit(model: Model, schedule: Schedule, order: Order) -> str:
    own = order.own_breaches(schedule)
    told = " ".join(breach.describe(model.scenario) for breach in own)
    return f"As they are ordered, the gates do not keep to the schedule's limits. {told}" if own else ""


def _ends_early(model: Model, schedule: Schedule) -> str:
    """The last inflow is a flood's, and it is above half of its peak, or would go on filling the pool."""
    scenario = model.scenario
    flows, much = np.median(scenario.inflow.flows, axis=0), MUCH * flood_space(scenario) / DAY
    last, rising = float(flows[-1]), flows[-1] > 1.001 * flows[-2:][0]
    is_flood = last > MUCH * safe_flow(scenario) or last > max(much, 2 * flows.min())
    is_high = last >= max(float(flows.max()), scenario.peak_inflow_so_far or 0.0) / 2
    if not (is_flood and (is_high or last > schedule.peak_discharge + much * (not rising))):
        return ""
    end, flow = scenario.when(scenario.inflow.duration), scenario.units.flow.text(last)
    return (
        f"The forecast stops at {end} with {flow} {'coming in and rising' if rising else 'still coming in'}, "
        "so the peaks shown are not the flood's. Get a longer forecast, or continue this one with a "
        f"“Recession” in which the flow halves every {suggested_recession(scenario)}."
    )


def _members_break_limit(model: Model, schedule: Schedule, fan: Fan) -> str:
    scenario, boundaries, sentences = model.scenario, model.grid.boundaries, []
    if fan.failure is not None and fan.holds_until <= boundaries[:3][-1]:
        sentences.append(f"This plan holds only {describe_holding(scenario, fan)}. Plan again before then.")
    suspects = fan.inflow_volumes[fan.breaks]
    lost = Counter(name for member in suspects for name in beyond_saving(model, schedule.releases, member))
    if lost:
        counts = " and ".join(f"{LIMITS[name].label} in {count}" for name, count in lost.items())
        first = scenario.when(boundaries[model.committed_steps])
        sentences.append(f"Of {fan.cases}, no plan from {first} on could keep {counts}.")
    return " ".join(sentences)


def describe_holding(scenario: Scenario, fan: Fan) -> str:
    if fan.failure is None:
        most = "all but the stated risk of " * any(fan.broken.values())
        return f"to the end of the forecast, in {most}{fan.cases}"
    who = f"over {100 * (scenario.risk or 0):g}% of the members have broken a limit"
    if not fan.is_ensemble:
        who = "a flood within 20% of the forecast breaks a limit"
    return f"until {scenario.when(fan.holds_until)}, when {who}: {LIMITS[fan.failure.limit].label}"


def _above_safe_discharge(model: Model, schedule: Schedule) -> str:
    safe, unit = model.scenario.safe_discharge, model.scenario.units.flow
    if safe is None or not (above := schedule.discharge > safe + FLOW_TOLERANCE * model.flow_scale).any():
        return ""
    first, last = model.grid.seconds[np.flatnonzero(above)[[0, -1]] + np.array([0, 1])]
    return (
        f"The discharge reaches {unit.text(schedule.peak_discharge)}, above the safe {unit.text(safe)}, "
        f"from {model.scenario.when(first)} to {model.scenario.when(last)}."
    )


def _drawdown(model: Model, schedule: Schedule, fan: Fan) -> str:
    scenario, unit = model.scenario, model.scenario.units.level
    usual = min(scenario.start_level, resting_level(scenario))
    if space_share(scenario, usual) - space_share(scenario, schedule.lowest_level) < MUCH:
        return ""
    smaller = "the driest member" if fan.is_ensemble else "a flood 20% smaller"
    return (
        f"On the forecast alone, the pool is drawn down to {unit.text(schedule.lowest_level)}, "
        f"{unit.text(usual - schedule.lowest_level)} below "
        f"{'its start' if usual == scenario.start_level else 'its flood-limit level'}. "
        f"With the same releases, {smaller} would take it down to {unit.text(float(fan.levels.min()))}."
    )


def _ends_high(model: Model, schedule: Schedule) -> str:
    foot = resting_level(model.scenario, model.scenario.inflow.duration)
    if (share := space_share(model.scenario, schedule.end_level) - space_share(model.scenario, foot)) < MUCH:
        return ""
    return (
        f"The pool ends at {model.scenario.units.level.text(schedule.end_level)}, with {share:.0%} of the "
        "flood space still in use. Another flood would find that much less room."
    )
