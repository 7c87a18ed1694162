"""One run as a workbook: a summary with native charts, then the tables.

The sheets' names, like the columns', are the same in every language, for scripts to find.
"""

import io
import math
from typing import Any

from floodctl.advice import grounds
from floodctl.advice.briefing import describe_conventional
from floodctl.advice.decision import Decision
from floodctl.files.writing import charts
from floodctl.files.writing.excel.charts import add_charts
from floodctl.files.writing.excel.sheets import ALARM, CAUTION, HEADER, add_table, new_workbook, write_text
from floodctl.files.writing.log_table import log_table
from floodctl.files.writing.order_tables import order_tables
from floodctl.files.writing.releases import releases_table
from floodctl.files.writing.tables import Table, downstream_table, fan_table, front_table, schedules_table
from floodctl.words import Fact, Facts, say, tr

MAX_ROWS = 200_000
"""A table that is longer is left to the CSV files, and the summary says so."""

_TEXT_WIDTH = 78
_BANNERS: dict[str, dict[str, Any]] = {
    "good": {"font_color": "#14532D", "bg_color": "#DCF2E3"},
    "warning": CAUTION,
    "danger": ALARM,
}


def as_workbook(decision: Decision) -> bytes:
    plan, model = decision.plan, decision.plan.model
    times = len(model.grid.seconds)
    tables = {
        **{name.title(): table for name, table in order_tables(decision.advice).items()},
        "Releases": releases_table(decision),
        "Schedule": _unnumbered(schedules_table(model, [decision.schedule])),
    }
    if model.channel is not None:
        tables["Downstream"] = _unnumbered(downstream_table(model, [decision.schedule]))
    left_out = []
    if times * len(decision.advice.fan.labels) <= MAX_ROWS:
        tables["Fan"] = fan_table(model, decision.advice.fan)
    else:
        left_out.append(tr("The fan is too long for this workbook; fan.csv has the recommended schedule's."))
    alarmed = set(tables) if decision.problems else set()
    tables["Log"] = log_table(decision)
    tables["Front"] = front_table(plan)
    if times * len(plan.schedules) <= MAX_ROWS:
        tables["All schedules"] = schedules_table(model, plan.schedules)
    else:
        left_out.append(tr("The other schedules are too long for this workbook; schedules.csv has them."))

    content = io.BytesIO()
    with new_workbook(content) as book:
        summary = _add_summary(book, decision, left_out)
        for name, table in tables.items():
            add_table(book, name, table, alarm=name in alarmed or not plan.feasible)
        drawn = (charts.flow_chart(decision), charts.level_chart(decision), charts.trade_off_chart(decision))
        add_charts(book, summary, 3, drawn)
    return content.getvalue()


def _unnumbered(table: Table) -> Table:
    return {name: cells for name, cells in table.items() if name != "schedule"}


def _add_summary(book: Any, decision: Decision, left_out: list[str]) -> Any:
    scenario = decision.plan.scenario
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    for column, width in enumerate((18, _TEXT_WIDTH, 2)):
        sheet.set_column(column, column, width)
    label = book.add_format({"bold": True, "valign": "top"})
    text, heading = book.add_format({"text_wrap": True, "valign": "top"}), book.add_format(HEADER)
    banner = _BANNERS[decision.advice.tone]
    title = {"bold": True, "font_size": 14, "text_wrap": True, "valign": "vcenter"}
    for row, (line, look) in enumerate(
        ((scenario.name, title), (str(decision.verdict), {**title, **banner}))
    ):
        style = book.add_format(look)
        sheet.merge_range(row, 0, row, 1, "", style)
        write_text(sheet, row, 0, line, style)
        sheet.set_row(row, 6 + 19 * _lines(line, 70))
    row = 2
    for name, facts in _sections(decision, left_out):
        if facts:
            sheet.write_row(row + 1, 0, [name, ""], heading)
            row += 2
        for fact in facts:
            write_text(sheet, row, 0, str(fact.label), label)
            write_text(sheet, row, 1, str(fact.text), text)
            sheet.set_row(row, 1 + 15 * _lines(str(fact.text), _TEXT_WIDTH))
            row += 1
    return sheet


def _sections(decision: Decision, left_out: list[str]) -> list[tuple[str, Facts]]:
    plan, advice = decision.plan, decision.advice
    decided = [
        *grounds.plan_facts(decision),
        Fact("schedule", say("Schedule"), decision.provenance),
        *advice.facts,
        Fact("next_plan", say("Next plan"), advice.next_plan),
        grounds.other_floods(decision),
        Fact("conventional", say("For comparison"), describe_conventional(plan.model, plan.conventional)),
    ]
    return [
        (tr("Broken limits"), [Fact(problem.code, "", problem) for problem in decision.problems]),
        (tr("Cautions"), [Fact(caution.code, "", caution.message) for caution in advice.cautions]),
        (tr("Decision"), decided),
        (tr("Warnings"), [Fact("warning", "", warning) for warning in [*decision.warnings, *left_out]]),
        (tr("Flood"), grounds.flood_facts(plan)),
        (tr("Limits"), grounds.limit_facts(plan.scenario)),
        (tr("Method"), grounds.method_facts(plan)),
        (tr("Input files"), grounds.file_facts(plan.scenario)),
    ]


def _lines(text: str, width: int) -> int:
    """Rows do not grow by themselves. A character beyond Latin may be twice as wide."""
    return min(max(1, math.ceil(sum(1 + (ord(letter) > 0x2E7F) for letter in text) / width)), 20)
