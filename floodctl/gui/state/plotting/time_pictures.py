"""Pictures against time and against level: the tables as read, and the chosen schedule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.advice.log import Track
from floodctl.advice.order_text import bounds_on_release, wide_open_steps
from floodctl.advice.summary import median_inflow
from floodctl.arrays import Bools, Floats
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.plotting.picture import (
    Picture,
    Range,
    Trace,
    across,
    band,
    bundle,
    padded,
    stairs,
    strung,
)
from floodctl.model.grid_model import Model
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import Schedule
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.gates import GateRating
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR, Unit, Units
from floodctl.words import plural, say, tr

_BOUNDS = {
    "band_most": "band",
    "band_least": "band least",
    "within_peak_inflow": "peak inflow",
    "outlet": "capacity",
}
"""The role in which each limit is drawn."""
Line = Callable[[Model, Schedule], tuple[Floats, Floats]]


def table_picture(table: Hydrograph | Curve | Rating | GateRating, units: Units) -> Picture:
    if isinstance(table, Hydrograph):
        x, rows = _flows(table, units.flow)
        lines = [Trace("members", *bundle(x, rows))] if len(rows) > 1 else _filled("chosen", x, rows[0])
        return _in_time(table, _flow_axis(units), (0.0, x[-1]), _from_zero([rows]), lines)
    if isinstance(table, GateRating):
        levels, flows = table.levels / units.level.size, table.flows / units.flow.size
        label = tr("Flow at each opening ({unit})", unit=units.flow.label)
        traces = (Trace("members", *bundle(levels, flows)[::-1]),)
        return Picture(label, _level_axis(units), padded([flows], 0.03), padded([levels]), traces)
    if isinstance(table, Curve):
        values, label = _volume_axis(table.volumes, units.volume)
    else:
        values, label = table.flows / units.flow.size, _flow_axis(units)
    levels = table.levels / units.level.size
    lines = [Trace("chosen", values, levels), *[Trace("rows", values, levels)] * (len(levels) <= 100)]
    return Picture(label, _level_axis(units), padded([values], 0.03), padded([levels]), tuple(lines))


def schedule_pictures(review: Review, others: bool, fan: Fan | None) -> list[Picture]:
    """The flows and the level. The past comes before hour 0, for at most as long as the plan lasts."""
    model = review.model
    end = float((model.channel or model.grid).seconds[-1])
    history = review.result.history
    since = 0.0 if history is None else float(np.ptp(history.came.seconds))
    span = (-min(since, end) / HOUR, end / HOUR)
    flows, level = _flows_picture(review, span, others), _level(review, span, others, fan)
    return [_with_now(flows, tr("Now")), _with_now(level, "")]


def step_at(model: Model, hours: float) -> int | None:
    boundaries = model.grid.boundaries
    return _interval(boundaries, hours * HOUR) if 0 <= hours * HOUR <= boundaries[-1] else None


def release_place(review: Review, step: int) -> tuple[float, float]:
    """Where the middle of a step's release is drawn."""
    middle = float(review.model.grid.boundaries[step : step + 2].mean()) / HOUR
    return middle, float(review.chosen.shown.routed.releases[step]) / review.plan.scenario.units.flow.size


def readout(review: Review, hours: float) -> list[tuple[str, str]]:
    """The order at the grid time nearest to the crosshair, with the flows under the crosshair."""
    model, schedule = review.chosen.shown.model, review.chosen.shown.routed
    scenario, seconds = model.scenario, max(hours * HOUR, 0.0)
    flow, level = scenario.units.flow, scenario.units.level
    lines = []
    if hours < 0 and review.result.history is not None:
        past = review.result.history.came
        at = review.result.begins + hours * HOUR
        then = _interval(past.seconds, at)
        return [
            (tr("Past"), str(scenario.when(hours * HOUR))),
            (tr("Inflow"), flow.text(past.inflow[then])),
            (tr("Discharge"), flow.text(past.discharge[then])),
            (tr("Level"), level.text(float(np.interp(at, past.seconds, past.levels)))),
        ]
    if seconds <= model.grid.seconds[-1]:
        nearest = int(np.argmin(np.abs(model.grid.seconds - seconds)))
        interval, seconds = _interval(model.grid.seconds, seconds), float(model.grid.seconds[nearest])
        single = len(scenario.flood.inflow.flows) == 1 and scenario.flood.inflow.kind == "instant"
        inflow = (
            scenario.flood.inflow.flow_at(np.array([seconds]))[0, 0] if single else model.inflow[interval]
        )
        lines = [
            (tr("Inflow"), flow.text(inflow)),
            (tr("Discharge"), flow.text(schedule.discharge[interval])),
        ]
        if schedule.spill.any():
            lines.append((tr("Gates"), flow.text(schedule.gated[interval])))
        lines.append((tr("Level"), level.text(schedule.levels[nearest])))
    if model.channel is not None and schedule.downstream is not None:
        period = _interval(model.channel.seconds, hours * HOUR)
        lines.append((tr("Downstream"), flow.text(schedule.downstream[period])))
    return [(tr("Time"), str(scenario.when(seconds))), *lines]


def _flow_axis(units: Units) -> str:
    return tr("Flow ({unit})", unit=units.flow.label)


def _level_axis(units: Units) -> str:
    return tr("Level ({unit})", unit=units.level.label)


def _volume_axis(volumes: Floats, unit: Unit) -> tuple[Floats, str]:
    """In a multiple of the unit that keeps the numbers short."""
    values = volumes / unit.size
    if values[-1] >= 2e6:
        return values / 1e6, tr("Volume (million {unit})", unit=unit.label)
    if values[-1] >= 2e4:
        return values / 1e3, tr("Volume (1000 {unit})", unit=unit.label)
    return values, tr("Volume ({unit})", unit=unit.label)


def _interval(edges: Floats, seconds: float) -> int:
    return int(np.clip(np.searchsorted(edges, seconds, side="right") - 1, 0, len(edges) - 2))


def _flows(series: Hydrograph, unit: Unit) -> tuple[Floats, Floats]:
    hours, rows = series.seconds / HOUR, series.flows / unit.size
    return stairs(hours, rows) if series.kind == "mean" else (hours, rows)


def _filled(role: str, x: Floats, y: Floats, label: str = "") -> list[Trace]:
    outline = np.concatenate((x[:1], x, x[-1:])), np.pad(y, 1)
    return [Trace(f"under {role}", *outline), Trace(role, x, y, label)]


def _from_zero(values: list[Floats | float]) -> Range:
    low, high = padded([0.0, *values])
    return (0.0 if min(np.nanmin(value) for value in values) >= 0 else low), high


def _in_time(series: Hydrograph, label: str, span: Range, y_range: Range, traces: list[Trace]) -> Picture:
    start = series.start
    if start is not None:
        name = tr("Date and time ({year})", year=f"{start:%Y %Z}".strip())
    else:
        name = tr("Hours from now") if span[0] < 0 else tr("Time since the start (h)")
    return Picture(name, label, span, y_range, tuple(traces), hours=True, clock=start)


def _compared(review: Review, line: Line, others: bool, label: str) -> list[Trace]:
    """The other preferred schedules, the pins and the chosen schedule, and last its order."""
    traces, model, order = [], review.model, review.chosen.shown
    preferred = [line(model, found.schedule) for found in review.result.found if found.preferred and others]
    if preferred:
        traces.append(Trace("others", *strung(preferred, 6_000, most_lines=16), tr("Others")))
    for pin in review.pins:
        traces.append(Trace(f"pin {pin.key}", *line(pin.shown.model, pin.shown.routed), pin.pin_title))
    if not review.edited_steps:
        traces.append(Trace("planned", *line(model, review.chosen.schedule), tr("Planned release")))
    return [*traces, Trace("chosen", *line(order.model, order.routed), label)]


def _flows_picture(review: Review, span: Range, others: bool) -> Picture:
    model, schedule = review.chosen.shown.model, review.chosen.shown.routed
    scenario, grid, unit = model.scenario, model.grid, model.scenario.units.flow
    hours, boundaries = grid.seconds / HOUR, grid.boundaries / HOUR
    x, rows = _flows(scenario.flood.inflow, unit)
    if len(rows) == 1:
        traces = _filled("inflow", x, rows[0], tr("Inflow"))
    else:
        traces = [
            Trace("under inflow", *band(x, rows.min(axis=0), rows.max(axis=0)), tr("Inflows")),
            Trace("inflow", *stairs(hours, model.inflow / unit.size), tr("Planned flood")),
            Trace("median inflow", *stairs(hours, median_inflow(model) / unit.size), tr("Median")),
        ]

    def discharge(own: Model, routed: Schedule) -> tuple[Floats, Floats]:
        changes = np.flatnonzero(np.diff(routed.discharge, prepend=np.nan) != 0)
        return stairs(own.grid.seconds[np.append(changes, -1)] / HOUR, routed.discharge[changes] / unit.size)

    traces += [*_before_now(review, span, of_level=False), *_at_control_point(review, span)]
    for bound in bounds_on_release(model, schedule):
        line = stairs(boundaries, bound.flows / unit.size)
        traces.append(Trace(_BOUNDS[bound.limit], *line, str(bound.label)))
    traces += _compared(review, discharge, others, tr("Ordered"))
    traces.sort(key=lambda trace: trace.role not in ("under inflow", "others"))
    if schedule.spill.any():
        traces.append(Trace("gates", *stairs(hours, schedule.gated / unit.size), tr("Gates")))
    if len(wide := wide_open_steps(model, schedule)):
        middle = (boundaries[wide] + boundaries[wide + 1]) / 2
        traces.append(Trace("wide open", middle, schedule.releases[wide] / unit.size, tr("Fully open")))
    middles, releases = (boundaries[:-1] + boundaries[1:]) / 2, schedule.releases / unit.size
    if (fixed := ~np.isnan(model.fixed)).any():
        traces.append(Trace("fixed", middles[fixed], releases[fixed], tr("Fixed")))
    if steps := review.edited_steps:
        traces.append(Trace("edited", middles[steps], releases[steps], tr("Edited")))
    shown: list[Floats | float] = [trace.y for trace in traces]
    most = scenario.dam.max_discharge / unit.size
    if most <= 1.25 * padded(shown)[1]:
        label = tr("Largest {flow}", flow=unit.text(scenario.dam.max_discharge))
        traces.append(across("limit", span, most, label))
        shown.append(most)
    if scenario.dam.min_discharge > 0:
        label = tr("Least {flow}", flow=unit.text(scenario.dam.min_discharge))
        traces.append(across("floor", span, scenario.dam.min_discharge / unit.size, label))
    return _in_time(scenario.flood.inflow, _flow_axis(scenario.units), span, _from_zero(shown), traces)


def _level(review: Review, span: Range, others: bool, fan: Fan | None) -> Picture:
    model = review.model
    scenario, unit, hours = model.scenario, model.scenario.units.level, model.grid.seconds / HOUR
    traces = []
    if fan:
        rows = fan.levels / unit.size
        label = tr("Forecast ±20%")
        if fan.is_ensemble:
            label = tr(plural("{count} member", "{count} members"), count=len(rows))
        traces += [Trace("fan", *band(hours, rows.min(axis=0), rows.max(axis=0)), label)]
        traces += [Trace("fan lines", *bundle(hours, rows, 3_000))]
        traces += [Trace("median", hours, fan.median / unit.size, tr("Median"))] * fan.is_ensemble

    def levels(own: Model, routed: Schedule) -> tuple[Floats, Floats]:
        return own.grid.seconds / HOUR, routed.levels / unit.size

    traces += _before_now(review, span, of_level=True)
    label = tr("Planned flood") if len(scenario.flood.inflow.flows) > 1 else tr("Level")
    *behind, ordered = _compared(review, levels, others and not fan, label)
    traces += [*(replace(trace, label="") for trace in behind), ordered]
    if end_band := scenario.flood.end_level:
        ends = np.array(end_band) / unit.size
        traces.append(Trace("end band", np.full(2, hours[-1] - 0.004 * span[1]), ends, tr("End level")))
    target = flood_limit_at(scenario)
    dated = np.array(
        [flood_limit_at(scenario, second) or 0.0 for second in model.grid.boundaries[:-1].tolist()]
    )
    if np.ptp(dated):
        traces.append(
            Trace("target", *stairs(model.grid.boundaries / HOUR, dated / unit.size), tr("Flood-limit"))
        )
    for role, name, level in (
        ("limit", say("Highest {level}"), scenario.dam.max_level),
        ("target", say("Flood-limit {level}"), target if np.ptp(dated) == 0 else None),
        ("floor", say("Lowest {level}"), scenario.dam.min_level),
    ):
        low, high = padded([trace.y for trace in traces])
        # A lowest level far below the flood would flatten all that matters.
        if level is not None and (role != "floor" or level / unit.size >= low - 1.5 * (high - low)):
            traces.append(across(role, span, level / unit.size, str(name.given(level=unit.text(level)))))
    return _in_time(
        scenario.flood.inflow, _level_axis(scenario.units), span, padded([t.y for t in traces]), traces
    )


def _at_control_point(review: Review, span: Range) -> list[Trace]:
    model, flows = review.chosen.shown.model, review.chosen.shown.routed.downstream
    point, unit = model.scenario.downstream, model.scenario.units.flow
    if model.channel is None or point is None or flows is None:
        return []
    traces = [Trace("downstream", *stairs(model.channel.seconds / HOUR, flows / unit.size), str(point.title))]
    if np.isfinite(model.safe_flow):
        traces.append(
            across(
                "target",
                span,
                model.safe_flow / unit.size,
                tr("Safe {flow}", flow=unit.text(model.safe_flow)),
            )
        )
    return traces


def _before_now(review: Review, span: Range, of_level: bool) -> list[Trace]:
    """The previous plan, and what was observed up to this one's start."""
    result, units = review.result, review.plan.scenario.units
    history = result.history
    if history is None:
        return []

    def trace(role: str, track: Track, values: Floats, label: str) -> Trace:
        hours = (track.seconds - result.begins) / HOUR
        x, y = (hours, values / units.level.size) if of_level else stairs(hours, values / units.flow.size)
        inside = slice(max(int(np.searchsorted(x, span[0])) - 1, 0), int(np.searchsorted(x, span[1])) + 1)
        return Trace(role, x[inside], y[inside], label)

    def dots(role: str, rows: Bools, values: Floats, unit: Unit, label: str) -> list[Trace]:
        hours = (history.readings.seconds - result.begins) / HOUR
        shown = rows & ~np.isnan(values) & (hours >= span[0])
        return [Trace(role, hours[shown], values[shown] / unit.size, label)] if shown.any() else []

    last, past, readings, logged = history.plans[-1].planned, history.came, history.readings, history.logged
    if of_level:
        return [
            trace("previous", last, last.levels, ""),
            trace("past", past, past.levels, ""),
            *dots("gauge", logged, readings.level, units.level, tr("Gauge")),
            *dots("readings", ~logged, readings.level, units.level, tr("Readings")),
        ]
    traces = [
        trace("previous", last, last.discharge, tr("Plan before")),
        trace("inflow", past, past.inflow, ""),
    ]
    if review.plan.scenario.downstream is not None:
        traces.append(trace("downstream", past, past.river, ""))
    return [
        *traces,
        trace("past", past, past.discharge, tr("Past")),
        *dots("gauge", logged, readings.release, units.flow, tr("Gauge")),
    ]


def _with_now(picture: Picture, label: str) -> Picture:
    now = Trace("now", np.zeros(2), np.array(picture.y_range), label)
    return replace(picture, traces=(*picture.traces, now)) if picture.x_range[0] < 0 else picture
