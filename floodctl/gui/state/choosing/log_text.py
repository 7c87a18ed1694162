"""The flood's log as the window shows it, and any one of its plans, to be looked at and not changed."""

from dataclasses import replace

from floodctl.advice.log import Log, Row
from floodctl.files.saved_run import earlier_plan
from floodctl.gui.state import sheet
from floodctl.gui.state.choosing.decisions import restored
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.sheet import Cell, Sheet, Tone, number_cell
from floodctl.units import Unit, Units


def log_sheet(log: Log, units: Units) -> Sheet:
    level, flow = units.level, units.flow
    flows = (f"{name}\n({flow.label})" for name in ("Release", "Came in", "Forecast", "Advised", "Chosen"))
    headings = (
        "Plan",
        "Time",
        "Forecast file",
        f"Level\n({level.label})",
        *flows,
        "Load",
        "   Standing",
        "Note",
    )
    return Sheet(headings, tuple(_row(entry.row, units) for entry in log))


def looked_at(log: Log, number: int) -> tuple[Review, list[tuple[str, list[str]]]]:
    """The plan, and headings with their sentences. This runs on a worker."""
    decision, row = earlier_plan(log, number), log[number - 1].row
    draft = Draft(regions=len(decision.plan.scenario.wishes))
    sections = [
        ("What changed", [row.change]),
        ("Choice", [row.choice]),
        ("Note", [row.note]),
        ("Broken limits", decision.problems),
        ("Cautions", [caution.message for caution in decision.advice.cautions]),
        ("Figures", [f"{name}: {text}" for name, text in decision.advice.facts]),
        ("Warnings", decision.warnings),
    ]
    return restored(replace(decision, view=decision.view | {"form": {}}), draft)[1], [
        (title, lines) for title, lines in sections if any(lines)
    ]


def _row(row: Row, units: Units) -> sheet.Row:
    def figure(unit: Unit, value: float | None) -> Cell:
        return Cell("–", float("inf")) if value is None else number_cell(unit, value)

    tone: Tone = "danger" if row.status != "ok" else "warning" if row.cautions else "plain"
    standing = {"danger": "Breaks a limit", "warning": "Caution", "plain": "Within limits"}[tone]
    name = row.forecast.replace("\\", "/").rpartition("/")[2]
    cells = (
        Cell(str(row.number), row.number),
        Cell(row.when),
        Cell(name if len(name) <= 26 else f"…{name[-25:]}"),
        figure(units.level, row.level),
        *(
            figure(units.flow, value)
            for value in (row.release, row.came, row.expected, row.advised, row.chosen)
        ),
        Cell(f"{row.load:.2f}", row.load),
        Cell(f"   {standing}" + ", overruled" * row.overruled),
        Cell(row.note if len(row.note) <= 40 else f"{row.note[:39]}…"),
    )
    return sheet.Row(str(row.number), cells, tone, hint=row.change or row.choice)
