"""Converts a field's typed text to its value in the scenario file, and back."""

import math
import re
from collections.abc import Sequence
from typing import Any

from floodctl.errors import InputError, refusal
from floodctl.files.reading.sources import Choice
from floodctl.gui.state.editing.fields import OPTIONS_EXAMPLE, Field, Kind
from floodctl.units import Unit
from floodctl.words import say

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?")
_FIXED = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?\s*[=:]\s*(.+)")
_FLAGS = {"true": True, "false": False}


def parse_number(text: str) -> float:
    """Commas may group thousands, as the window itself shows them. A decimal comma is refused."""
    plain = text.strip().replace("−", "-")
    if _GROUPED.fullmatch(plain):
        plain = re.sub("[, ]", "", plain)
    if not _PLAIN.fullmatch(plain) or not math.isfinite(float(plain)):
        remedy = say("Write it without its unit, such as 317.5.")
        if "," in plain:
            remedy = say("Write decimals with a point, such as 317.5.")
        raise refusal("typed_not_a_number", "“{text}” is not a number.", text=text.strip()[:40]).then(remedy)
    return float(plain)


def number_text(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def parse_value(kind: Kind, text: str, columns: Sequence[Field] = ()) -> Any:
    if kind == "rows":
        return [_row(number, cells, columns) for number, cells in enumerate(cells_of(text), start=1)]
    text = text.strip()
    match kind:
        case "wholes":
            return [_whole(part) for part in re.split(r"[;,\s]+", text) if part]
        case "number":
            number = parse_number(text)
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
        case "numbers":
            return [parse_number(part) for part in _parts(text)]
        case "codes":
            return _parts(text)
        case "whole":
            return _whole(text)
        case "flag":
            return _FLAGS[text]
        case "name":
            return _name(text)
        case "members":
            return "all" if text.lower() == "all" else [_name(part) for part in _parts(text)]
        case "fixed":
            return [_fixed(part) for part in _parts(text)]
        case "options":
            return dict(_option(part) for part in _parts(text))
        case "text":
            return text


def value_text(kind: Kind, value: Any, columns: Sequence[Field] = ()) -> str:
    """The inverse of `parse_value`."""
    match kind:
        case "number":
            return number_text(value)
        case "rows":
            return rows_text(
                [[value_text(c.kind, row[c.key]) if c.key in row else "" for c in columns] for row in value]
            )
        case "numbers" | "wholes":
            return "; ".join(map(number_text, value))
        case "codes":
            return "; ".join(value)
        case "name":
            return f"#{value}" if isinstance(value, int) else str(value)
        case "members" if value != "all":
            return "; ".join(value_text("name", member) for member in value)
        case "fixed":
            return "; ".join(_fixed_text(**entry) for entry in value)
        case "options":
            return "; ".join(f"{name} = {value_text('text', option)}" for name, option in value.items())
        case _:
            return str(value).lower() if isinstance(value, bool) else str(value)


def cells_of(text: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.split("\t")] for line in text.splitlines() if line.strip()]


def rows_text(rows: list[list[str]]) -> str:
    return "\n".join(
        filter(None, ("\t".join(" ".join(cell.split()) for cell in row).rstrip() for row in rows))
    )


def pasted_over(rows: list[list[str]], text: str, row: int, column: int) -> list[list[str]]:
    """From that cell on, without any headings. Several rows pasted at the first cell replace the table."""
    pasted = cells_of(text if "\t" in text else re.sub("[ ;]+", "\t", text))
    pasted = [cells for cells in pasted if not cells[0][:1].isalpha()]
    whole = (row, column) == (0, 0) and len(pasted) > 1 and len(pasted[0]) > 1
    result = [*([] if whole else map(list, rows)), *([] for _ in pasted)]
    for cells, into in zip(pasted, result[row:], strict=False):
        into += [""] * (column - len(into))
        into[column : column + len(cells)] = cells
    return result


def _row(number: int, cells: list[str], columns: Sequence[Field]) -> dict[str, Any]:
    try:
        if any(cells[len(columns) :]):
            raise refusal(
                "typed_row_too_long",
                "This row has more cells than the table's {columns} columns. Paste only those columns.",
                columns=len(columns),
            )
        given = {c.key: parse_value(c.kind, cell) for c, cell in zip(columns, cells, strict=False) if cell}
        for column in (column for column in columns if column.required and column.key not in given):
            raise refusal("typed_cell_empty", "“{column}” is empty. Fill it in.", column=column.label)
    except InputError as error:
        raise error.at(say("Row {row}", row=number)) from None
    return given


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _whole(text: str) -> int:
    if re.fullmatch(r"\d{1,30}", text):
        return int(text)
    if not (number := parse_number(text)).is_integer():
        raise refusal("typed_not_whole", "This must be a whole number.")
    return int(number)


def _name(text: str) -> Choice:
    """#3 is the third column or sheet, whatever it is called."""
    return int(text[1:]) if re.fullmatch(r"#\d{1,9}", text) else text


def _fixed(text: str) -> dict[str, float | str]:
    if timed := re.fullmatch(r"(.+?) to (.+?)\s*=\s*(.+)", text):
        return {"start": timed[1], "end": timed[2], "release": parse_number(timed[3])}
    if (found := _FIXED.fullmatch(text)) is None:
        raise refusal(
            "typed_fixed_unreadable",
            "Write each step or range of steps with its release, such as 1 = 300; 2-4 = 450.",
        )
    through = {"through": int(found[2])} if found[2] else {}
    return {"step": int(found[1]), **through, "release": parse_number(found[3])}


def _fixed_text(release: float, step: int = 0, through: int = 0, start: object = "", end: object = "") -> str:
    when = f"{step}{f'-{through}' if through else ''}" if step else f"{start} to {end}"
    return f"{when} = {number_text(release)}"


def _option(text: str) -> tuple[str, object]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise refusal(
            "typed_option_unreadable",
            "Write each option with its value, such as {example}.",
            example=OPTIONS_EXAMPLE,
        )
    if _PLAIN.fullmatch(value):
        return name, int(value) if re.fullmatch(r"[+-]?\d{1,30}", value) else float(value)
    return name, _FLAGS.get(value.lower(), value.strip("\"'"))


def as_typed(reading: float | None, unit: Unit) -> str:
    """A reading in SI, as an operator would have typed it."""
    return "" if reading is None else f"{round(reading / unit.size, 3):.10g}"
