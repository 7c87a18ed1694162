"""`floodctl inspect`: say how a file is read."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from floodctl.files.reading.survey import Survey

JSON_FORMAT = 1
_MOST_SERIES_SHOWN = 60


def _option(help: str, metavar: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, metavar=metavar, show_default=False)
    return option


def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A flood, curve or rating.", show_default=False)
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    sheet: Annotated[str | None, _option("The workbook's sheet, by name or number.", "NAME")] = None,
    column: Annotated[str | None, _option("The column or series, by name or number.", "NAME")] = None,
    members: Annotated[
        str | None, _option("An ensemble's columns, with commas between, or all.", "LIST")
    ] = None,
    unit: Annotated[str | None, _option("The unit of the series, such as m3/s or cfs.", "UNIT")] = None,
    kind: Annotated[str | None, _option("Readings at an instant, or period means.", "instant|mean")] = None,
    interval: Annotated[
        str | None, _option("The time between rows that have none, such as 1h.", "TIME")
    ] = None,
    start: Annotated[str | None, _option("Read from this time stamp or elapsed time.", "TIME")] = None,
    end: Annotated[str | None, _option("Read up to this time stamp or elapsed time.", "TIME")] = None,
    max_gap: Annotated[str | None, _option("The longest gap to interpolate, such as 12h.", "TIME")] = None,
    missing: Annotated[str | None, _option("Numbers that mark a missing value, or none.", "LIST")] = None,
    bad_flags: Annotated[
        str | None, _option("Quality flags that mark an unusable value, or none.", "LIST")
    ] = None,
    time_column: Annotated[str | None, _option("The column of times.", "NAME")] = None,
    time_unit: Annotated[str | None, _option("The unit of elapsed times.", "s|min|h|d")] = None,
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False),
    ] = None,
    decimal: Annotated[str | None, _option("The decimal mark, a point or a comma.", "MARK")] = None,
    encoding: Annotated[str | None, _option("The text encoding, such as gb18030.", "NAME")] = None,
    level_column: Annotated[str | None, _option("A curve's or rating's levels.", "NAME")] = None,
    volume_column: Annotated[str | None, _option("A curve's volumes.", "NAME")] = None,
    flow_column: Annotated[str | None, _option("A rating's flows.", "NAME")] = None,
    level_unit: Annotated[str | None, _option("The unit of levels, such as m or ft.", "UNIT")] = None,
    volume_unit: Annotated[str | None, _option('The unit of volumes, such as "10^6 m3".', "UNIT")] = None,
    flow_unit: Annotated[str | None, _option("The unit of a rating's flows.", "UNIT")] = None,
) -> None:
    """Say how a file is read: columns, unit, rows, span, peak, and all that is assumed.

    Each option is the setting of the same name in a scenario file. If the file needs one before it can
    be used, what could be read is still shown, and the exit status is 2.
    """
    given = dict(locals())
    from floodctl.files.reading.survey import survey

    settings = {
        key: value for key, value in given.items() if value is not None and key not in ("file", "as_json")
    }
    if members not in (None, "all"):
        settings["members"] = [name.strip() for name in str(members).split(",")]
    result = survey(file, settings)
    if as_json:
        print(json.dumps(_as_dict(result), indent=2))
    elif lines := _lines(result):
        print("\n".join(lines))
    if result.problem is not None:
        raise result.problem


def _as_dict(result: "Survey") -> dict[str, object]:
    problem = result.problem
    return {
        "format_version": JSON_FORMAT,
        "file": result.name,
        "sha256": result.sha256,
        "holds": result.holds,
        **(asdict(result.description) if result.description else {}),
        "sheets": result.sheets,
        "series": [name for _, name in result.series],
        "warnings": result.warnings,
        "error": None if problem is None else {"message": str(problem), "setting": problem.key},
    }


def _lines(result: "Survey") -> list[str]:
    facts = result.description.lines() if result.description else []
    if len(result.sheets) > 1:
        facts.append(("Sheets", ", ".join(result.sheets)))
    if len(result.series) > 1:
        shown = [f"{number:>3}  {name}" for number, name in result.series[:_MOST_SERIES_SHOWN]]
        if len(result.series) > len(shown):
            shown.append(f"     and {len(result.series) - len(shown)} more, which --json lists")
        facts += [("" if index else "Series", text) for index, text in enumerate(shown)]
    title = [result.name + (f": a {result.holds}" if result.holds else "")] if facts else []
    lines = [*title, *(f"  {label:<8}{text}" for label, text in facts)]
    lines += [f"Warning: {warning}" for warning in result.warnings]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]
