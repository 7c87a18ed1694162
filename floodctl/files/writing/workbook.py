"""One run as a workbook: a summary with native charts, then the tables."""

import io
import math
from typing import Any

from floodctl.files.writing import account, charts
from floodctl.files.writing.charts import Chart, Trace
from floodctl.files.writing.decision import Decision
from floodctl.files.writing.releases import releases_table
from floodctl.files.writing.sheets import ALARM, HEADER, add_table, new_workbook, write_text
from floodctl.files.writing.tables import Table, downstream_table, fan_table, front_table, schedules_table
from floodctl.planning.briefing import describe_conventional
from floodctl.planning.summary import summarise

MAX_ROWS = 200_000
"""A table that is longer is left to the CSV files, and the summary says so."""

_DATA = "Chart data"
_TEXT_WIDTH = 78
_CHART_SIZE = (720, 300)
_LINE_WIDTHS = {"bold": 2.25, "line": 1.25, "dashed": 1.0, "area": 0.75}
_MARKERS = {"dots": ("circle", 4), "diamond": ("diamond", 10), "square": ("square", 7)}


def as_workbook(decision: Decision) -> bytes:
    plan, model = decision.plan, decision.plan.model
    times = len(model.grid.seconds)
    tables = {
        "Releases": releases_table(decision),
        "Schedule": _unnumbered(schedules_table(model, [decision.schedule])),
    }
    if model.channel is not None:
        tables["Downstream"] = _unnumbered(downstream_table(model, [decision.schedule]))
    left_out = []
    if times * len(decision.fan.labels) <= MAX_ROWS:
        tables["Fan"] = fan_table(model, decision.fan)
    else:
        left_out.append("The fan is too long for this workbook; fan.csv has the recommended schedule's.")
    alarmed = set(tables) if decision.problems else set()
    tables["Front"] = front_table(plan)
    if times * len(plan.schedules) <= MAX_ROWS:
        tables["All schedules"] = schedules_table(model, plan.schedules)
    else:
        left_out.append("The other schedules are too long for this workbook; schedules.csv has them.")

    content = io.BytesIO()
    with new_workbook(content) as book:
        summary = _add_summary(book, decision, left_out)
        for name, table in tables.items():
            add_table(book, name, table, alarm=name in alarmed or not plan.feasible)
        data: Table = {}
        for place, make in enumerate((charts.flow_chart, charts.level_chart, charts.trade_off_chart)):
            offset = {"y_offset": place * (_CHART_SIZE[1] + 10), "object_position": 3}
            summary.insert_chart(0, 3, _native_chart(book, make(decision), data), offset)
        add_table(book, _DATA, data)
    return content.getvalue()


def _unnumbered(table: Table) -> Table:
    return {name: cells for name, cells in table.items() if name != "schedule"}


def _add_summary(book: Any, decision: Decision, left_out: list[str]) -> Any:
    plan, scenario = decision.plan, decision.plan.scenario
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    for column, width in enumerate((18, _TEXT_WIDTH, 2)):
        sheet.set_column(column, column, width)
    label = book.add_format({"bold": True, "valign": "top"})
    text, heading = book.add_format({"text_wrap": True, "valign": "top"}), book.add_format(HEADER)
    banner = ALARM if decision.problems else {"bold": True, "font_color": "#14532D", "bg_color": "#DCF2E3"}
    title = {"bold": True, "font_size": 14, "text_wrap": True, "valign": "vcenter"}
    for row, (line, look) in enumerate(((scenario.name, title), (decision.verdict, {**title, **banner}))):
        style = book.add_format(look)
        sheet.merge_range(row, 0, row, 1, "", style)
        write_text(sheet, row, 0, line, style)
        sheet.set_row(row, 6 + 19 * _lines(line, 70))
    sections = {
        "Broken limits": [("", problem) for problem in decision.problems],
        "Decision": [
            ("Schedule", decision.provenance),
            *summarise(plan.model, decision.schedule, plan.front),
            ("Other floods", decision.fan.describe()),
            ("For comparison", describe_conventional(plan.model, decision.conventional)),
        ],
        "Warnings": [("", warning) for warning in (*decision.warnings, *left_out)],
        "Flood": account.flood_facts(plan),
        "Limits": account.limit_facts(scenario),
        "Method": account.method_facts(plan),
        "Input files": account.file_facts(scenario),
    }
    row = 2
    for name, facts in sections.items():
        if facts:
            sheet.write_row(row + 1, 0, [name, ""], heading)
            row += 2
        for key, value in facts:
            write_text(sheet, row, 0, key, label)
            write_text(sheet, row, 1, value, text)
            sheet.set_row(row, 1 + 15 * _lines(value, _TEXT_WIDTH))
            row += 1
    return sheet


def _lines(text: str, width: int) -> int:
    """Rows do not grow by themselves. A character beyond Latin may be twice as wide."""
    return min(max(1, math.ceil(sum(1 + (ord(letter) > 0x2E7F) for letter in text) / width)), 20)


def _native_chart(book: Any, chart: Chart, data: Table) -> Any:
    """Its points are added to `data`."""
    native = book.add_chart({"type": "scatter", "subtype": "straight"})
    for trace in chart.traces:
        column, count = len(data), len(trace.x)
        data[f"{chart.title}: {trace.label}, x"] = trace.x.tolist()
        data[f"{chart.title}: {trace.label}, y"] = trace.y.tolist()
        x, y = ([_DATA, 1, own, count, own] for own in (column, column + 1))
        native.add_series({"name": trace.label, "categories": x, "values": y, **_look(trace)})
    for axis, name, set_axis in (
        ("x", chart.x_label, native.set_x_axis),
        ("y", chart.y_label, native.set_y_axis),
    ):
        ticks = charts.ticks(chart, "x" if axis == "x" else "y").tolist()
        size = ticks[1] - ticks[0]
        set_axis(
            {
                "name": name,
                "name_font": {"bold": False},
                "min": ticks[0],
                "max": chart.hours if axis == "x" and chart.hours else ticks[-1],
                "major_unit": size,
                "num_format": "#,##0" if size >= 1 else "General",
                "label_position": "low",
                "major_gridlines": {"visible": True, "line": {"color": "#E3E6EA"}},
            }
        )
    native.set_title({"name": chart.title, "name_font": {"size": 12}})
    native.set_legend({"position": "bottom"})
    native.set_size({"width": _CHART_SIZE[0], "height": _CHART_SIZE[1]})
    return native


def _look(trace: Trace) -> dict[str, Any]:
    colour = {"color": trace.colour}
    if trace.style in _MARKERS:
        shape, size = _MARKERS[trace.style]
        return {
            "line": {"none": True},
            "marker": {"type": shape, "size": size, "fill": colour, "border": colour},
        }
    dash = "dash" if trace.style == "dashed" else "solid"
    return {
        "line": {**colour, "width": _LINE_WIDTHS[trace.style], "dash_type": dash},
        "marker": {"type": "none"},
    }
