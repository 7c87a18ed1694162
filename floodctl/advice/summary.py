"""A schedule in the operator's words. The terminal, the window and the report all show these."""

import math

import numpy as np

from floodctl.advice.cautions import ENDS_EARLY, Caution, describe_holding
from floodctl.advice.fan import Fan
from floodctl.advice.order_text import describe_reach, fully_open
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_shares, safe_flow
from floodctl.model.rules.rule import Facts
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, load_of
from floodctl.planning.ordering.order import Order
from floodctl.planning.proof.front import Front


def peak_cut_percent(model: Model, schedule: Schedule) -> float:
    """By how much the dam's peak discharge is below the peak inflow; NaN if nothing flows in."""
    return 100 * (1 - schedule.peak_discharge / model.peak_inflow) if model.peak_inflow > 0 else math.nan


def peak_seconds(model: Model, schedule: Schedule) -> float:
    """When the level first reaches its peak."""
    return float(model.grid.seconds[np.argmax(schedule.levels >= schedule.peak_level - LEVEL_TOLERANCE)])


def summarise(
    model: Model,
    schedule: Schedule,
    front: Front | None,
    fan: Fan | None = None,
    cautions: tuple[Caution, ...] = (),
    order: Order | None = None,
) -> Facts:
    """The most urgent first. With no fan, nothing is said of how long the schedule can be followed."""
    scenario = model.scenario
    level, flow = scenario.units.level, scenario.units.flow
    cut, margin = peak_cut_percent(model, schedule), scenario.max_level - schedule.peak_level
    inflow = flow.text(model.peak_inflow) + " that is planned for" * (len(scenario.inflow.flows) > 1)
    against = f", {abs(cut):.1f}% {'below' if cut >= 0 else 'above'} the peak inflow of {inflow}"
    room = f"{level.text(margin)} below" if margin >= -LEVEL_TOLERANCE else f"-{level.text(-margin)}, ABOVE"
    lowest = float(model.grid.seconds[np.argmax(schedule.levels <= schedule.lowest_level + LEVEL_TOLERANCE)])
    load = load_of(model, schedule)
    still_rising = bool(schedule.levels[-1] > schedule.levels[:-1].max() + LEVEL_TOLERANCE)
    ends_early = any(caution.code == ENDS_EARLY for caution in cautions)
    unknown = ", only as far as the forecast goes" * (still_rising or ends_early)
    facts = [
        (
            "Release now",
            _release_now(model, order, fan.holds_until) if fan and order else flow.text(schedule.releases[0]),
        ),
        *([("Plan holds", describe_holding(scenario, fan))] if fan else []),
        ("Peak discharge", flow.text(schedule.peak_discharge) + ("" if math.isnan(cut) else against)),
        (
            "Peak level",
            f"{level.text(schedule.peak_level)} at {scenario.when(peak_seconds(model, schedule))}",
        ),
        ("Margin", f"{room} the limit of {level.text(scenario.max_level)}{unknown}"),
        ("Lowest level", f"{level.text(schedule.lowest_level)} at {scenario.when(lowest)}"),
        ("End level", level.text(schedule.end_level)),
        *_downstream(model, schedule),
        *([("Gates fully open", wide)] if (wide := fully_open(model, schedule)) else []),
        *([("As ordered", describe_reach(model, schedule, order))] if order else []),
        *_so_far(scenario),
        (
            "Load",
            f"{load:.2f}: {describe_use(model, schedule)}, {flow.text(safe_flow(scenario))}",
        ),
    ]
    if front is not None and not schedule.breaches:
        facts.append(("Gap", describe_gap(front.gap_percent(schedule), front.exact, scenario.flow_name)))
    return facts


def describe_use(model: Model, schedule: Schedule) -> str:
    """Over the whole flood, what has happened included."""
    space, flow = flood_shares(model.scenario, schedule.peak_level, schedule.peak_flow)
    return f"uses {space:.0%} of the flood space and {flow:.0%} of the safe flow"


def gap_text(gap: float, exact: bool) -> str:
    """A bound is rounded up, so that it stays one."""
    return f"{max(gap, 0.0) if exact else math.ceil(max(gap, 1e-9) * 100) / 100:.2f}"


def describe_gap(gap: float, exact: bool, flow_name: str) -> str:
    figure = gap_text(gap, exact)
    how = f"{figure}% above" if exact else f"proven within {figure}% of"
    return f"{how} the least possible {flow_name} at this peak level"


def describe_proof(front: Front) -> str:
    if front.exact:
        return "The trade-off curve is exact: it comes from a linear program."
    return (
        "A curve or a table of tiers makes this problem non-convex, so what is proven is a lower bound: "
        "no schedule can beat it, and each is within its gap of the best possible."
    )


def _release_now(model: Model, order: Order, holds_until: float) -> str:
    """As ordered, and never for longer than the plan holds. What follows a fixed release is told too."""
    scenario, releases = model.scenario, order.releases.tolist()
    shown = [scenario.units.flow.text(release) for release in releases]
    step = [*order.changes, len(shown)][1]
    fixed, end = not np.isnan(model.fixed[0]), float(model.grid.boundaries[step])
    now = shown[0] + ", fixed" * fixed
    if holds_until < end:
        return (
            f"{now}, until {scenario.when(holds_until)} at the latest"
            if holds_until
            else f"{now}; plan again soon"
        )
    return f"{now}, until {scenario.when(end)}" + "".join(
        f"; then {text}" for text in shown[step : step + fixed]
    )


def _so_far(scenario: Scenario) -> Facts:
    level, flow = scenario.units.level, scenario.units.flow
    highest = scenario.peak_level_so_far
    peaks = (
        ("peak level", level, None if highest is None else max(highest, scenario.start_level)),
        (scenario.flow_name, flow, scenario.peak_discharge_so_far),
        ("peak inflow", flow, scenario.peak_inflow_so_far),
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
    peak += f", {scenario.when(channel.seconds[np.argmax(at_peak)])}"
    if math.isfinite(model.safe_flow):
        peak += f"; safe flow {flow.text(model.safe_flow)}"
    transit = channel.in_transit(schedule.discharge, schedule.downstream, model.grid)
    more = f"{scenario.units.volume.text(abs(transit))} {'more' if transit >= 0 else 'less'}"
    return [
        ("Peak downstream", peak),
        ("Still on its way", f"{more} in the river at the end than at the start"),
    ]
