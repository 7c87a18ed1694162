"""A schedule in the operator's words. The terminal, the window and the report all show these."""

import math

import numpy as np

from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.proof.front import Front


def peak_cut_percent(model: Model, schedule: Schedule) -> float:
    """By how much the dam's peak discharge is below the peak inflow; NaN if nothing flows in."""
    return 100 * (1 - schedule.peak_discharge / model.peak_inflow) if model.peak_inflow > 0 else math.nan


def peak_seconds(model: Model, schedule: Schedule) -> float:
    """When the level first reaches its peak."""
    return float(model.grid.seconds[np.argmax(schedule.levels >= schedule.peak_level - LEVEL_TOLERANCE)])


def summarise(model: Model, schedule: Schedule, front: Front | None) -> list[tuple[str, str]]:
    """(label, text) pairs, the most urgent first."""
    scenario = model.scenario
    level, flow = scenario.units.level, scenario.units.flow
    cut, margin = peak_cut_percent(model, schedule), scenario.max_level - schedule.peak_level
    inflow = flow.text(model.peak_inflow) + " that is planned for" * (len(scenario.inflow.flows) > 1)
    against = f", {abs(cut):.1f}% {'below' if cut >= 0 else 'above'} the peak inflow of {inflow}"
    room = f"{level.text(margin)} below" if margin >= -LEVEL_TOLERANCE else f"-{level.text(-margin)}, ABOVE"
    facts = [
        ("Release now", _release_now(model, schedule)),
        ("Peak discharge", flow.text(schedule.peak_discharge) + ("" if math.isnan(cut) else against)),
        (
            "Peak level",
            f"{level.text(schedule.peak_level)} at {scenario.when(peak_seconds(model, schedule))}",
        ),
        ("Margin", f"{room} the limit of {level.text(scenario.max_level)}"),
        ("End level", level.text(schedule.end_level)),
        *_downstream(model, schedule),
    ]
    if front is not None and not schedule.breaches:
        facts.append(("Gap", describe_gap(front.gap_percent(schedule), front.exact, scenario.flow_name)))
    return facts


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
        "The outlet or spillway curve makes this problem non-convex, so what is proven is a lower bound: "
        "no schedule can beat it, and each is within its gap of the best possible."
    )


def _release_now(model: Model, schedule: Schedule) -> str:
    """A fixed release was decided already, so the operator is told what follows it too."""
    scenario, releases = model.scenario, schedule.releases.tolist()
    shown = [scenario.units.flow.text(release) for release in releases]
    step = next((step for step, text in enumerate(shown) if text != shown[0]), len(shown))
    until = f"until {scenario.when(model.grid.boundaries[step])}"
    if np.isnan(model.fixed[0]):
        return f"{shown[0]}, {until}"
    return f"{shown[0]}, fixed, {until}" + "".join(f"; then {text}" for text in shown[step : step + 1])


def _downstream(model: Model, schedule: Schedule) -> list[tuple[str, str]]:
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
