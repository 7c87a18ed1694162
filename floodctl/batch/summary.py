"""A batch in one table, a row per run: as CSV, as a workbook, and as a plot."""

import io
from collections.abc import Sequence
from typing import Any

from floodctl.batch.comparison import as_png, panels_of
from floodctl.batch.store import Outcome
from floodctl.files.writing.excel.charts import add_charts
from floodctl.files.writing.excel.sheets import ALARM, CAUTION, add_table, new_workbook
from floodctl.files.writing.tables import Table, as_csv
from floodctl.units import SI, SYSTEMS

SUMMARY_FILES = ("summary.csv", "summary.xlsx", "comparison.png")

_FIGURES = {
    "start_level": "level",
    "peak_inflow": "flow",
    "peak_level": "level",
    "peak_discharge": "flow",
    "peak_downstream": "flow",
    "end_level": "level",
}


def summary_table(outcomes: Sequence[Outcome]) -> Table:
    """Each run's figures stand in the columns of its own units, so a batch of both systems has both sets."""
    results = [outcome.result for outcome in outcomes]

    def axis(name: str) -> list[Any]:
        return [outcome.axes.get(name, getattr(outcome.result, name, None)) for outcome in outcomes]

    def figure(name: str) -> list[Any]:
        return [getattr(result, name, None) for result in results]

    table: Table = {
        "run": [outcome.run for outcome in outcomes],
        "status": [outcome.status for outcome in outcomes],
        **{
            name: axis(name)
            for name in ("scenario", "name", "flood", "scale", "preference", "algorithm", "seed")
        },
    }

    def in_own_units(figures: dict[str, str]) -> Table:
        used = [units for name, units in SYSTEMS.items() if name in figure("units")] or [SI]
        return {
            f"{name}_{unit.suffix}": [
                value / unit.size if value is not None and system == units.name else None
                for value, system in zip(figure(name), figure("units"), strict=True)
            ]
            for units in used
            for name, unit in ((name, getattr(units, quantity)) for name, quantity in figures.items())
        }

    return {
        **table,
        **in_own_units(_FIGURES),
        **{name: figure(name) for name in ("peak_cut_percent", "gap_percent", "broken_limits", "warnings")},
        "message": [outcome.message for outcome in outcomes],
        **in_own_units({"lowest_level": "level", "release_now": "flow"}),
        **{name: figure(name) for name in ("load", "holds_until_hours", "cautions", "search_gap_percent")},
        **in_own_units({"ordered_peak_level": "level", "ordered_peak_flow": "flow"}),
        "ordered_load": figure("ordered_load"),
    }


def summary_of(outcomes: Sequence[Outcome]) -> dict[str, bytes]:
    table, (csv, workbook, plot) = summary_table(outcomes), SUMMARY_FILES
    content = io.BytesIO()
    with new_workbook(content) as book:
        sheet = add_table(book, "Runs", table)
        sheet.freeze_panes(1, 2)
        not_ok = {"type": "cell", "criteria": "!=", "value": '"ok"', "format": book.add_format(ALARM)}
        sheet.conditional_format(1, 1, len(outcomes), 1, not_ok)
        cautioned = {"type": "no_blanks", "format": book.add_format(CAUTION)}
        place = list(table).index("cautions")
        sheet.conditional_format(1, place, len(outcomes), place, cautioned)
        if panels := panels_of(outcomes):
            page = book.add_worksheet("Comparison")
            page.hide_gridlines(2)
            page.fit_to_pages(1, 0)
            add_charts(book, page, 0, panels)
    return {csv: as_csv(table), workbook: content.getvalue(), plot: as_png(panels, outcomes)}
