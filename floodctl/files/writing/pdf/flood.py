"""The report of a whole flood: what came, what the dam made of it, each forecast and each order."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from floodctl.advice import grounds
from floodctl.advice.decision import Decision
from floodctl.advice.log import Entry, Log
from floodctl.arrays import Floats
from floodctl.files.writing.flood_charts import FloodCharts
from floodctl.files.writing.pdf import page
from floodctl.files.writing.pdf.chart import draw_chart
from floodctl.files.writing.pdf.page import FOOT, GAP, MARGIN
from floodctl.files.writing.pdf.text import (
    ALARM,
    MUTED,
    RULE,
    fact_table,
    heading,
    paragraph,
    plain_table,
    put,
    register_fonts,
)
from floodctl.model.load import flood_shares, safe_flow_is_given
from floodctl.model.scenario import Scenario
from floodctl.operation.event import log_of
from floodctl.operation.history import History, history_of, undammed
from floodctl.operation.news import STANDINGS, describe_amendment
from floodctl.operation.readings import Standing, standings
from floodctl.units import HOUR
from floodctl.words import Fact, Facts, Words, plural, say, tr

Page = Callable[[Any, Decision, float, float], None]

_SHARES = (0.145, 0.185, 0.17, 0.5)
_MOVES_SHOWN, _SIZE = 3, 7
_FORECASTS_HEIGHT = 230


def as_flood_report(decision: Decision) -> bytes:
    """Up to the start of the decision's plan, by the readings as they now stand."""
    register_fonts()
    log, scenario = log_of(decision), decision.plan.scenario
    history = history_of(log[:-1], scenario)
    charts = None if history is None else FloodCharts(log, history, scenario)
    width, height = page.page_size(decision)
    rows = _rows(log, history, scenario)
    pages: list[Page] = [partial(_summary_page, _facts(log, history, scenario), charts)]
    while rows:
        forecasts = charts if len(pages) == 1 else None
        room = height - 34 - FOOT - 50 - (_FORECASTS_HEIGHT + 20 if forecasts else 0)
        count = _fitting(rows, width - 2 * MARGIN, room)
        pages.append(partial(_plans_page, rows[:count], forecasts))
        rows = rows[count:]
    return page.document(decision, tr("Report of the flood"), pages, of_one_plan=False)


def _summary_page(
    facts: Facts, charts: FloodCharts | None, canvas: Any, decision: Decision, top: float, width: float
) -> None:
    title = [
        paragraph(tr("REPORT OF THE FLOOD"), 8, bold=True, colour=MUTED),
        paragraph(decision.plan.scenario.name, 13, bold=True),
    ]
    y = put(canvas, title, MARGIN, top, width, 50) - GAP
    y = put(canvas, [fact_table(facts, width, 110, 8)], MARGIN, y, width, 260) - GAP
    if charts is not None:
        height = (y - FOOT) / 2
        for place, chart in enumerate((charts.flows(), charts.levels())):
            draw_chart(canvas, chart, MARGIN, y - place * height, width, height - 6)


def _facts(log: Log, history: History | None, scenario: Scenario) -> Facts:
    orders = sum(entry.row.issue is not None for entry in log)
    record = (
        say(plural("{count} plan", "{count} plans"), count=len(log)),
        say(plural("{count} order issued", "{count} orders issued"), count=orders),
    )
    facts = [Fact("record", say("Record"), say("{items}", items=record))]
    if history is None:
        return [*facts, Fact("period", say("Period"), say("Nothing has been read since the first plan."))]
    came, flow, level = history.came, scenario.units.flow, scenario.units.level

    def when(seconds: float) -> Words:
        clock = scenario.flood.inflow.clock(seconds - came.seconds[-1])
        hours = round(float(seconds - came.seconds[0]) / HOUR, 2)
        return say("hour {hours:g}", hours=hours) if clock is None else f"{clock:%Y-%m-%d %H:%M}"

    def peak(flows: Floats) -> Words:
        return say(
            "{figure} at {time}",
            figure=flow.text(float(flows.max())),
            time=when(came.seconds[np.argmax(flows)]),
        )

    without, highest = undammed(came, scenario.downstream), float(came.levels.max())
    space, river = flood_shares(scenario, highest, float(came.river.max()))
    used = say("{space:.0%} of the flood space and {flow:.0%} of the safe flow")
    if not safe_flow_is_given(scenario):
        used = say("{space:.0%} of the flood space and {flow:.0%} of the largest release")
    volumes = (
        scenario.units.volume.text(float(flows @ np.diff(came.seconds)))
        for flows in (came.inflow, came.discharge)
    )
    facts += [
        Fact(
            "period",
            say("Period"),
            say("{first} to {last}", first=when(came.seconds[0]), last=when(came.seconds[-1])),
        ),
        Fact("peak_inflow", say("Peak inflow"), peak(came.inflow)),
        Fact("peak_discharge", say("Peak discharge"), peak(came.discharge)),
    ]
    if scenario.downstream is not None:
        facts.append(
            Fact("peak_downstream", say("Peak at {place}", place=scenario.downstream.title), peak(came.river))
        )
    change = float(came.river.max() / without.max() - 1) if without.max() > 0 else 0.0
    effect = (
        say("The dam lowered that peak by {share:.0%}.")
        if change <= 0
        else say("The dam raised that peak by {share:.0%}.")
    )
    return [
        *facts,
        Fact(
            "no_dam",
            say("With no dam"),
            say("{peak}.", peak=peak(without)).then(effect.given(share=abs(change))),
        ),
        Fact(
            "peak_level",
            say("Peak level"),
            say(
                "{figure} at {time}",
                figure=level.text(highest),
                time=when(came.seconds[np.argmax(came.levels)]),
            ),
        ),
        Fact("used", say("Used"), used.given(space=space, flow=river)),
        Fact(
            "volumes",
            say("Volume"),
            say("{came} came in, and {went} went out.", came=next(volumes), went=next(volumes)),
        ),
        Fact("method", say("How this is known"), _method(history, scenario)),
    ]


def _method(history: History, scenario: Scenario) -> Words:
    told = say("The inflow is worked out from the levels that were read, and is a mean between two readings.")
    is_logged = history.logged & ~np.isnan(history.readings.release)
    if is_logged.any():
        told = told.then(say("The releases are the gauge's, or else as ordered."))
    else:
        told = told.then(say("The releases are as ordered, unless a reading said otherwise."))
    if scenario.downstream is not None:
        told = told.then(say("Where the river was not read, its local inflow is as forecast."))
    return told.then(say("The report ends at the last plan, and the flood may go on."))


def _rows(log: Log, history: History | None, scenario: Scenario) -> list[list[Any]]:
    means = {} if history is None else dict(zip(history.plans, history.mean_inflows(), strict=True))
    return [
        [
            [
                paragraph(tr("Plan {number}", number=entry.row.number), _SIZE, bold=True),
                paragraph(entry.row.when, _SIZE),
            ],
            _readings(entry, standing, scenario),
            _against_forecast(entry, means.get(entry), scenario),
            _order(log[: entry.row.number]),
        ]
        for entry, standing in zip(log, standings(log), strict=True)
    ]


def _readings(entry: Entry, standing: Standing, scenario: Scenario) -> list[Any]:
    row, units = entry.row, scenario.units
    figures = [units.level.text(row.level), *([] if row.release is None else [units.flow.text(row.release)])]
    cell = [paragraph(say("{items}", items=tuple(figures)), _SIZE)]
    if row.amendments:
        return [*cell, paragraph(describe_amendment(row, scenario), _SIZE, bold=True, colour=ALARM)]
    return cell if standing == "given" else [*cell, paragraph(STANDINGS[standing], _SIZE, colour=MUTED)]


def _against_forecast(entry: Entry, means: tuple[float, float, float] | None, scenario: Scenario) -> Any:
    if means is None:
        return ""
    flow, (_, forecast, came) = scenario.units.flow, means
    told = tr(
        "{forecast} forecast, {came} came",
        forecast=flow.number(forecast / entry.row.scale),
        came=flow.text(came),
    )
    return paragraph(told, _SIZE)


def _order(log: Log) -> list[Any]:
    """Of its last plan."""
    row = log[-1].row
    cell = [paragraph(grounds.describe_issue(log), _SIZE, bold=True)] if row.issue else []
    if row.order and not row.issue:
        cell.append(paragraph(tr("Not issued from floodctl."), _SIZE, colour=MUTED))
    cell += [paragraph(move, _SIZE) for move in row.order[:_MOVES_SHOWN]]
    more = len(row.order) - _MOVES_SHOWN
    if more > 0:
        rest = tr(
            plural("{count} later move is in the log.", "{count} later moves are in the log."), count=more
        )
        cell.append(paragraph(rest, _SIZE, colour=MUTED))
    remarks = [row.choice if row.overruled else "", row.note]
    return [*cell, *(paragraph(remark, _SIZE, colour=MUTED) for remark in remarks if remark)] or [
        paragraph("")
    ]


def _table(rows: list[list[Any]], width: float) -> Any:
    lines = ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)
    return plain_table(rows, [share * width for share in _SHARES], 2, lines)


def _fitting(rows: list[list[Any]], width: float, room: float) -> int:
    """How many of the first rows fit. At least one is taken."""
    for count, row in enumerate(rows):
        room -= _table([row], width).wrap(width, room)[1]
        if room < 0:
            return max(count, 1)
    return len(rows)


def _plans_page(
    rows: list[list[Any]],
    forecasts: FloodCharts | None,
    canvas: Any,
    decision: Decision,
    top: float,
    width: float,
) -> None:
    if forecasts is not None:
        top = heading(canvas, tr("Each forecast against what came"), MARGIN, top, width)
        draw_chart(canvas, forecasts.forecasts(), MARGIN, top - 2, width, _FORECASTS_HEIGHT - 8)
        top -= _FORECASTS_HEIGHT
    top = heading(canvas, tr("Plans and orders"), MARGIN, top, width)
    titles = tr("Plan"), tr("Readings as given"), tr("Inflow until the next"), tr("Its order")
    head = [paragraph(title, _SIZE, colour=MUTED) for title in titles]
    put(canvas, [_table([head, *rows], width)], MARGIN, top, width, top - FOOT)
