"""Text to rows of cells, finding the separator from the lines that hold numbers."""

import csv
import re
from dataclasses import dataclass, field
from itertools import pairwise

from floodctl.files.reading import limits
from floodctl.files.reading.cells.numbers import Cell, is_missing, is_number
from floodctl.files.reading.cells.text_encoding import narrow
from floodctl.files.reading.cells.time_stamps import parse_clock, parse_stamp

Row = tuple[int, list[Cell]]
"""The row's number as an editor shows it, and its cells."""

_COMMENT = re.compile(r"\s*\"?(?:#(?![A-Z/]{3,5}[!0]?!?(?:[,;\t]|$))|//|%|!)+")
_ONE_COLUMN = ""
_TOKEN = re.compile(r'"[^"]*"|[^ \t]+')


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty. `comments` are kept apart, because the last may be the header."""

    rows: list[Row]
    separator: str = "\t"
    comments: list[Row] = field(default_factory=list)
    from_1904: bool = False


def split_lines(text: str) -> list[str]:
    limits.check(max(text.count("\n"), text.count("\r")), limits.ROWS, "rows")
    lines = re.split(r"\r{0,2}\n|[\r\x85\u2028]", narrow(text))
    limits.check(max(map(len, lines)), limits.ROW_CHARACTERS, "row_characters")
    return lines


def split_text(text: str, decimal: str | None) -> Grid:
    lines = split_lines(text)
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], flags=re.IGNORECASE)
    body, comments = [], []
    for number, line in enumerate(lines, 1):
        if mark := _COMMENT.match(line):
            comments.append((number, line[mark.end() :]))
        elif line.strip() and not (declared and number == 1):
            body.append((number, line))
    sample = [line[:5000] for _, line in body[:30] + body[30 :: len(body) // 100 + 1]]
    separator = declared[1] if declared else _separator(sample, decimal)
    if separator not in (_ONE_COLUMN, " "):
        limits.check(text.count(separator), limits.CELLS, "cells")
    rows = _split(_whole_headers(body), separator)
    return Grid([row for row in rows if any(row[1])], separator, _split(comments, separator))


def _whole_headers(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Rejoin a quoted header that a spreadsheet has broken over two lines, as "inflow⏎(cfs)"."""
    joined: list[tuple[int, str]] = []
    for number, line in lines[:50]:
        unclosed = joined and joined[-1][1].count('"') % 2 and len(joined[-1][1]) + len(line) < 5000
        if unclosed and '"' in line and not line.lstrip('"')[:1].isdigit():
            joined[-1] = (number, f"{joined[-1][1]} {line}")
        else:
            joined.append((number, line))
    return joined + lines[50:]


def _split(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    rows: list[Row] = []
    for number, line in lines:
        cells = _cells(line, separator)
        limits.check(len(cells), limits.COLUMNS, "columns")
        rows.append((number, list(cells)))
    return rows


def _cells(line: str, separator: str) -> list[str]:
    if separator == _ONE_COLUMN:
        return [line.strip().strip('"')]
    if separator == " ":
        return _spaced_cells(line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [unwrapped(cell) for cell in cells or line.split(separator)]


def unwrapped(cell: str) -> str:
    """Without padding, and without the ="…" or the apostrophe that keeps a spreadsheet cell as text."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")


def _spaced_cells(line: str) -> list[str]:
    """Split at spaces, but keep a date with its time, and a bracket with the word before it."""
    tokens = _TOKEN.findall(line)
    if len(tokens) > limits.COLUMNS or not any(map(is_number, tokens)):
        wide = re.split(r"[ \t]{2,}|\t", line.strip())
        if len(wide) > 1 and len(wide) >= len(tokens) / 4 and not parse_stamp(tokens[0]):
            return [cell.strip('"') for cell in wide]
    cells: list[str] = []
    for token in tokens:
        last = cells[-1] if cells else ""
        opened = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        unit = token[0] in "([" and last[-1:] not in ")]"
        clock = not is_number(token) and len(cells) < 4 and _continues_time(last, token)
        if opened or unit or clock:
            cells[-1] += f" {token}"
        else:
            cells.append(token.strip('"'))
    return cells


def _continues_time(last: str, token: str) -> bool:
    worded = parse_clock(token) is not None or re.fullmatch(r"[AP]M|[A-Z]{2,3}[TZ]|UTC|[-+]\d\d:\d\d", token)
    return bool(worded and parse_stamp(f"{last} {token}"))


def _separator(lines: list[str], decimal: str | None) -> str:
    data = [line for line in lines if 2 * sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))]
    data = data if len(data) > len(lines) / 3 else lines
    if _is_one_column(lines, data, decimal):
        return _ONE_COLUMN
    used = [mark for mark in "\t;|, " if sum(mark in line.strip() for line in data) > len(data) / 2]
    if used[:1] == ["\t"] and all(re.search(r"[,;]\t|\t[,;]", line) for line in data[-3:]):
        used.remove("\t")
    return max(used, key=lambda mark: _recognised(data, mark), default=_fallback(data))


def _fallback(data: list[str]) -> str:
    """Where most lines hold one cell, a separator on the others still parts their cells."""
    return next((mark for mark in "\t;," if any(mark in line for line in data)), _ONE_COLUMN)


def _recognised(lines: list[str], separator: str) -> tuple[float, int]:
    """The share of lines that split into values alone; a tab, semicolon or bar outranks the rest."""
    if separator in "\t;|":
        split = [[cell for cell in _cells(line, separator) if cell] for line in lines]
        merged = sum(any(_holds_two_numbers(cell) for cell in cells) for cells in split)
        return (0.0 if merged > len(lines) / 2 else 2.0), 0
    cells = [_cells(line, separator) for line in lines]
    values = sum(sum(map(is_value, row)) / len(row) for row in cells if len(row) > 1)
    digits_in_text = sum(any(_holds_two_numbers(cell) for cell in row) for row in cells)
    return (values - digits_in_text) / len(lines), separator == ","


def _holds_two_numbers(cell: str) -> bool:
    return not is_value(cell) and sum(map(is_number, re.split("[ ,]+", cell))) > 1 and cell[0].isdigit()


def is_value(cell: Cell) -> bool:
    """A number, a date or a clock time."""
    if not isinstance(cell, str) or is_number(cell):
        return True
    return len(cell) > 1 and (parse_stamp(cell) is not None or parse_clock(cell) is not None)


def _is_one_column(lines: list[str], data: list[str], decimal: str | None) -> bool:
    """Whether "6437,5" and "6 150" are one number each, and not two cells."""
    numbers = [line.strip() for line in data if is_number(line.strip()) or is_missing(line.strip())]
    if len(numbers) < 0.8 * len(data) or not numbers:
        return False
    halves = [re.split("[, ]", number) for number in numbers if not is_missing(number)]
    if any(len(parts) == 1 for parts in halves):
        return sum(len(parts) == 1 for parts in halves) > 2 or not _rises_or_falls(halves)
    first = next(index for index, line in enumerate(lines) if line.strip() in numbers)
    if first and re.search(r"[^\s,]\s*,\s*[^\s,]", re.sub(r"[(\[].*?[)\]]", "", lines[first - 1])):
        return False
    return (decimal == "," and "," in numbers[0]) or not _rises_or_falls(halves)


def _rises_or_falls(halves: list[list[str]]) -> bool:
    """Whether the first halves could be times or levels, allowing for a faulty row or two."""
    keys = [
        float(parts[0].replace(".", "", parts[0].count(".") - 1) or 0)
        for parts in halves
        if parts[0].lstrip("+-").replace(".", "").isdigit() and len(parts) > 1
    ]
    steps = [later - earlier for earlier, later in pairwise(keys)]
    return max(sum(step > 0 for step in steps), sum(step < 0 for step in steps)) >= max(0.9 * len(steps), 1)
