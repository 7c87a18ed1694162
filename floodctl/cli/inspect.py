"""`floodctl inspect`: say how a file is read."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.words import Fact, say, tr

if TYPE_CHECKING:
    from floodctl.files.reading.description import Description
    from floodctl.files.reading.survey import Survey

JSON_FORMAT = 1
_MOST_SERIES_SHOWN = 60


def _option(help: str, metavar: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, metavar=metavar, show_default=False)
    return option


HELP = say(
    "Say how a file is read: columns, unit, rows, span, peak, and all that is assumed.\n\nEach option is "
    "the setting of the same name in a scenario file. If the file needs one before it can be used, what "
    "could be read is still shown, and the exit status is 2."
)


def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help=tr("A flood, curve or rating."), show_default=False)
    ],
    as_json: Annotated[bool, typer.Option("--json", help=tr("Print JSON, for scripts."))] = False,
    sheet: Annotated[str | None, _option(tr("The workbook's sheet, by name or number."), "NAME")] = None,
    column: Annotated[str | None, _option(tr("The column or series, by name or number."), "NAME")] = None,
    members: Annotated[
        str | None, _option(tr("An ensemble's columns, with commas between, or all."), "LIST")
    ] = None,
    unit: Annotated[str | None, _option(tr("The unit of the series, such as m3/s or cfs."), "UNIT")] = None,
    kind: Annotated[
        str | None, _option(tr("Readings at an instant, or period means."), "instant|mean")
    ] = None,
    interval: Annotated[
        str | None, _option(tr("The time between rows that have none, such as 1h."), "TIME")
    ] = None,
    start: Annotated[str | None, _option(tr("Read from this time stamp or elapsed time."), "TIME")] = None,
    end: Annotated[str | None, _option(tr("Read up to this time stamp or elapsed time."), "TIME")] = None,
    max_gap: Annotated[
        str | None, _option(tr("The longest gap to interpolate, such as 12h."), "TIME")
    ] = None,
    missing: Annotated[str | None, _option(tr("Numbers that mark a missing value, or none."), "LIST")] = None,
    bad_flags: Annotated[
        str | None, _option(tr("Quality flags that mark an unusable value, or none."), "LIST")
    ] = None,
    time_column: Annotated[str | None, _option(tr("The column of times."), "NAME")] = None,
    time_unit: Annotated[str | None, _option(tr("The unit of elapsed times."), "s|min|h|d")] = None,
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help=tr("How to read 01/02/2024."), show_default=False),
    ] = None,
    decimal: Annotated[str | None, _option(tr("The decimal mark, a point or a comma."), "MARK")] = None,
    encoding: Annotated[str | None, _option(tr("The text encoding, such as gb18030."), "NAME")] = None,
    level_column: Annotated[str | None, _option(tr("A curve's or rating's levels."), "NAME")] = None,
    volume_column: Annotated[str | None, _option(tr("A curve's volumes."), "NAME")] = None,
    flow_column: Annotated[str | None, _option(tr("A rating's flows."), "NAME")] = None,
    level_unit: Annotated[str | None, _option(tr("The unit of levels, such as m or ft."), "UNIT")] = None,
    volume_unit: Annotated[str | None, _option(tr('The unit of volumes, such as "10^6 m3".'), "UNIT")] = None,
    flow_unit: Annotated[str | None, _option(tr("The unit of a rating's flows."), "UNIT")] = None,
) -> None:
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
        **(_described(result.description) if result.description else {}),
        "sheets": result.sheets,
        "series": [name for _, name in result.series],
        "warnings": [str(warning) for warning in result.warnings],
        "error": None if problem is None else {"message": str(problem), "setting": problem.key},
    }


def _described(description: "Description") -> dict[str, object]:
    """A script finds "row 7" in place of a time, whatever the language."""
    described = asdict(description)
    for key in ("first", "last", "peak_at"):
        if isinstance(described.get(key), int):
            described[key] = f"row {described[key]}"
    return described


def _lines(result: "Survey") -> list[str]:
    facts = result.description.facts() if result.description else []
    if len(result.sheets) > 1:
        facts.append(Fact("sheets", say("Sheets"), tr(", ").join(result.sheets)))
    if len(result.series) > 1:
        first, *others = _series_lines(result.series)
        facts.append(Fact("series", say("Series"), first))
        facts += [Fact("series", "", line) for line in others]
    lines = [_title(result)] if facts else []
    lines += [f"  {fact.label!s:<7} {fact.text}" for fact in facts]
    lines += [tr("Warning: {warning}", warning=warning) for warning in result.warnings]
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def _title(result: "Survey") -> str:
    from floodctl.files.reading.survey import CONTENT_NAMES

    if result.holds is None:
        return result.name
    return tr("{file}: {content}", file=result.name, content=CONTENT_NAMES[result.holds])


def _series_lines(series: tuple[tuple[int, str], ...]) -> list[str]:
    lines = [f"{number:>3}  {name}" for number, name in series[:_MOST_SERIES_SHOWN]]
    if len(series) > len(lines):
        more = tr("and {count} more, which --json lists", count=len(series) - len(lines))
        lines.append(f"     {more}")
    return lines
