"""The flood's log as the window shows it, and any one of its plans, to be looked at and not changed."""

from dataclasses import replace

from floodctl.advice.grounds import describe_issue
from floodctl.advice.log import Log, Row
from floodctl.files.saved_run.opening import earlier_plan
from floodctl.gui.state import sheet
from floodctl.gui.state.choosing.decisions import restored
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.choosing.review_text import Sections, fact_line, sections_of
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.sheet import Cell, Sheet, Tone, number_cell, over_unit
from floodctl.model.scenario import file_title
from floodctl.operation.news import STANDINGS, describe_amendment
from floodctl.operation.readings import Standing, standings
from floodctl.units import Unit, Units
from floodctl.words import say, tr

_STANDINGS = {"danger": say("Breaks a limit"), "warning": say("Caution"), "plain": say("Within limits")}
_INDENT = "   "
"""It sets a column of words off from the numbers before it."""


def log_sheet(log: Log, units: Units) -> Sheet:
    level, flow = units.level, units.flow
    flows = tr("Release"), tr("Came in"), tr("Forecast"), tr("Advised"), tr("Chosen")
    headings = (
        tr("Plan"),
        tr("Time"),
        tr("Forecast file"),
        over_unit(tr("Level"), level.label),
        *(over_unit(name, flow.label) for name in flows),
        tr("Load"),
        _INDENT + tr("Standing"),
        tr("Readings"),
        tr("Order no."),
        tr("Note"),
    )
    return Sheet(
        headings, tuple(_row(e.row, read, units) for e, read in zip(log, standings(log), strict=True))
    )


def looked_at(log: Log, number: int) -> tuple[Review, Sections]:
    """The plan, and the notes on it. This runs on a worker."""
    decision, row = earlier_plan(log, number), log[number - 1].row
    draft = Draft(regions=len(decision.plan.scenario.wishes))
    sections = sections_of(
        (say("Readings"), [describe_amendment(row, decision.plan.scenario)] if row.amendments else []),
        (say("Its order"), [describe_issue(decision.log)] if row.issue else []),
        (say("What changed"), [row.change]),
        (say("Choice"), [row.choice]),
        (say("Note"), [row.note]),
        (say("Broken limits"), decision.problems),
        (say("Cautions"), [caution.message for caution in decision.advice.cautions]),
        (say("Figures"), [fact_line(fact) for fact in decision.advice.facts]),
        (say("Warnings"), decision.warnings),
    )
    _, review = restored(replace(decision, view=decision.view | {"form": {}}), draft)
    return review, sections


def _row(row: Row, readings: Standing, units: Units) -> sheet.Row:
    def figure(unit: Unit, value: float | None) -> Cell:
        return Cell("–", float("inf")) if value is None else number_cell(unit, value)

    tone: Tone = "danger" if row.status != "ok" else "warning" if row.cautions else "plain"
    standing = _STANDINGS[tone]
    if row.overruled:
        standing = say("{standing}, overruled", standing=standing)
    name = str(file_title(row.forecast.replace("\\", "/").rpartition("/")[2]))
    note = str(row.note)
    cells = (
        Cell(str(row.number), row.number),
        Cell(str(row.when)),
        Cell(name if len(name) <= 26 else f"…{name[-25:]}"),
        figure(units.level, row.true_level),
        *(
            figure(units.flow, value)
            for value in (row.true_release, row.came, row.expected, row.advised, row.chosen)
        ),
        Cell(f"{row.load:.2f}", row.load),
        Cell(_INDENT + str(standing)),
        Cell(str(STANDINGS[readings])),
        Cell("–", float("inf")) if row.issue is None else Cell(str(row.issue.number), row.issue.number),
        Cell(note if len(note) <= 40 else f"{note[:39]}…"),
    )
    if readings in ("withdrawn", "superseded"):
        tone = "muted"
    return sheet.Row(str(row.number), cells, tone, hint=row.change or row.choice)
