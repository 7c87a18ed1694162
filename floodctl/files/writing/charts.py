"""What the report and the workbook plot, in the user's units. Each draws it in its own way."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from floodctl.advice.decision import Decision
from floodctl.advice.order_text import bounds_on_release
from floodctl.advice.summary import median_inflow
from floodctl.arrays import Floats
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import true_peaks
from floodctl.units import HOUR
from floodctl.words import say, tr

# Okabe and Ito's colours, which colour-blind eyes tell apart.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
GREY, INK = "#8A929B", "#1B2733"

Style = Literal["bold", "line", "dashed", "area", "dots", "circle", "square", "triangle", "diamond", "cross"]


@dataclass(frozen=True, eq=False)
class Trace:
    """An `area` is given by its outline. With no `label` it is left out of the legend."""

    label: str
    x: Floats
    y: Floats
    colour: str
    style: Style


@dataclass(frozen=True)
class Chart:
    """Later traces lie on top."""

    title: str
    x_label: str
    y_label: str
    traces: tuple[Trace, ...]
    hours: float | None = None
    """Where x is time, how far it runs."""
    clock: datetime | None = None


def flow_chart(decision: Decision) -> Chart:
    """Of the order, with the schedule behind it."""
    model, schedule, scenario = (
        decision.advice.order.model,
        decision.advice.order.routed,
        decision.plan.scenario,
    )
    unit, grid, end = scenario.units.flow, model.grid, _hours(decision)

    def steps(label: str, seconds: Floats, flows: Floats, colour: str, style: Style = "line") -> Trace:
        return Trace(
            label, np.repeat(seconds / HOUR, 2)[1:-1], np.repeat(flows / unit.size, 2), colour, style
        )

    traces = [
        steps(
            tr("Planned flood") if decision.advice.fan.is_ensemble else tr("Inflow"),
            grid.seconds,
            model.inflow,
            GREY,
        )
    ]
    if decision.advice.fan.is_ensemble:
        traces.append(steps(tr("Median inflow"), grid.seconds, median_inflow(model), GREY, "dashed"))
    if model.channel is not None and schedule.downstream is not None:
        traces.append(steps(tr("At the control point"), model.channel.seconds, schedule.downstream, GREEN))
    if np.isfinite(model.safe_flow):
        traces.append(_limit(tr("Safe flow"), model.safe_flow / unit.size, end, GREEN))
    if scenario.dam.max_discharge <= 1.3 * max(model.peak_inflow, schedule.peak_flow):
        traces.append(_limit(tr("Release limit"), scenario.dam.max_discharge / unit.size, end, RED))
    for bound in bounds_on_release(model, schedule):
        colour = INK if bound.limit == "outlet" else ORANGE
        traces.append(steps(str(bound.label), grid.boundaries, bound.flows, colour, "dashed"))
    if schedule.spill.any():
        traces.append(steps(tr("With spillway"), grid.seconds, schedule.discharge, PURPLE))
    traces.append(steps(tr("Planned release"), grid.boundaries, decision.schedule.releases, SKY))
    traces.append(steps(tr("Ordered release"), grid.seconds, schedule.gated, BLUE, "bold"))
    return Chart(
        tr("Flows"),
        _time_label(decision),
        tr("Flow ({unit})", unit=unit.label),
        tuple(traces),
        end,
        scenario.flood.inflow.start,
    )


def level_chart(decision: Decision) -> Chart:
    scenario, fan, order = decision.plan.scenario, decision.advice.fan, decision.advice.order
    unit, hours, end = scenario.units.level, decision.plan.model.grid.seconds / HOUR, _hours(decision)
    outline = np.concatenate((fan.levels.max(axis=0), fan.levels.min(axis=0)[::-1])) / unit.size
    spread = tr("Range of members") if fan.is_ensemble else tr("Inflow ±20%")
    traces = [
        Trace(spread, np.concatenate((hours, hours[::-1])), outline, SKY, "area"),
        _limit(tr("Highest allowed"), scenario.dam.max_level / unit.size, end, RED),
    ]
    if flood_limit_at(scenario) is not None:
        foot = np.array([flood_limit_at(scenario, hour * HOUR) for hour in hours.tolist()]) / unit.size
        traces.append(Trace(tr("Flood-limit level"), hours, foot, GREEN, "dashed"))
    if fan.levels.min() - scenario.dam.min_level < 0.25 * (scenario.dam.max_level - scenario.dam.min_level):
        traces.append(_limit(tr("Lowest allowed"), scenario.dam.min_level / unit.size, end, GREY))
    if band := scenario.flood.end_level:
        traces.append(Trace(tr("End band"), hours[[-1, -1]], np.array(band) / unit.size, PURPLE, "bold"))
    if fan.is_ensemble:
        traces.append(Trace(tr("Median"), hours, fan.median / unit.size, BLUE, "dashed"))
    name = tr("Level in the planned flood") if fan.is_ensemble else tr("Level")
    traces.append(Trace(name, order.model.grid.seconds / HOUR, order.routed.levels / unit.size, BLUE, "bold"))
    return Chart(
        tr("Level"),
        _time_label(decision),
        tr("Level ({unit})", unit=unit.label),
        tuple(traces),
        end,
        scenario.flood.inflow.start,
    )


def trade_off_chart(decision: Decision) -> Chart:
    plan, units = decision.plan, decision.plan.scenario.units

    def trace(label: str, points: ArrayLike, colour: str, style: Style) -> Trace:
        x, y = np.asarray(points).T
        return Trace(label, x / units.level.size, y / units.flow.size, colour, style)

    if plan.front is not None:
        found, preferred = true_peaks(plan.schedules), np.array(plan.choice.preferred)
        traces = [
            trace(
                tr("Best possible") if plan.front.exact else tr("Proven bound"),
                plan.front.outline(),
                INK,
                "line",
            ),
            trace(tr("Others"), found[~preferred], GREY, "dots"),
            trace(tr("Preferred"), found[preferred], SKY, "dots"),
        ]
    else:
        flows = (0.0, max(decision.schedule.peak_flow, decision.plan.conventional.peak_flow))
        traces = [
            trace(tr("Highest allowed"), [(plan.scenario.dam.max_level, q) for q in flows], RED, "dashed")
        ]
    traces.append(trace(tr("Conventional rule"), true_peaks([decision.plan.conventional]), ORANGE, "square"))
    ordered = true_peaks([decision.advice.order.routed])
    traces.append(trace(tr("As ordered"), ordered, RED if decision.problems else BLUE, "diamond"))
    flow = (
        say("Peak discharge ({unit})")
        if plan.model.channel is None
        else say("Peak at control point ({unit})")
    )
    return Chart(
        tr("Trade-off"),
        tr("Peak level ({unit})", unit=units.level.label),
        str(flow.given(unit=units.flow.label)),
        tuple(trace for trace in traces if len(trace.x)),
    )


def ticks(chart: Chart, axis: Literal["x", "y"]) -> Floats:
    """Round values that span the traces."""
    values = np.concatenate([getattr(trace, axis) for trace in chart.traces])
    low, high = float(values.min()), float(values.max())
    span = max(high - low, 1e-3 * abs(high), 1e-3)
    power = 10 ** np.floor(np.log10(span / 6))
    size = next(factor * power for factor in (1, 2, 5, 10) if span / (factor * power) <= 6 + 1e-9)
    first = np.floor((low - 0.02 * span * (abs(low) > 1e-9 * span)) / size + 1e-9)
    first = max(first, 0) if low >= 0 else first
    return np.asarray(
        np.arange(int(first), int(np.ceil((high + 0.02 * span) / size)) + 1) * size, dtype=np.float64
    )


def _hours(decision: Decision) -> float:
    model = decision.plan.model
    return float((model.channel or model.grid).seconds[-1]) / HOUR


def _limit(label: str, value: float, end: float, colour: str) -> Trace:
    return Trace(label, np.array([0.0, end]), np.full(2, value), colour, "dashed")


def _time_label(decision: Decision) -> str:
    start = decision.plan.scenario.flood.inflow.start
    if start is None:
        return tr("Hours from the start")
    return tr("Hours from {time}", time=f"{start:%Y-%m-%d %H:%M %Z}".strip())
