"""Finds the table among a sheet's titles, comments and notes, and gives its columns their headers."""

import re
from collections import Counter
from itertools import islice, pairwise

from floodctl.errors import InputError, refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import meaning_of
from floodctl.files.reading.cells.numbers import (
    Cell,
    cell_text,
    is_missing,
    is_number,
    quoted,
)
from floodctl.files.reading.cells.time_stamps import parse_clock, parse_stamp
from floodctl.files.reading.cells.unit_names import parse_unit, plain
from floodctl.files.reading.phrases import row_place
from floodctl.files.reading.tables.delimited import Grid, Row, is_value
from floodctl.files.reading.tables.table import Column, Holds, Table
from floodctl.words import Message, coded, plural, say

TURNED = coded("table_turned", "The table runs across the page, so each column was read as a row.")
_NO_TABLE = coded(
    "no_table_of_numbers", "There is no table of numbers to read. Check that it is the right file."
)
_SAMPLE_ROWS = 100
_SUMMARY = re.compile(
    r"total|sum|mean|average|max|min|peak|count|note|source|[合总]计|平均|最[大小]|注", re.I
)
_SELDOM_USED = re.compile(r"|notes?|remarks?|comments?|备注")
_QUALIFIER = re.compile(
    r"[(\[].*[)\]]|units?:?|type|单位|inst-val|per-aver|[x×] ?10.*"
    r"|h|hrs?|hours?|min|[ymdh]{2,4}[-/.:].*"
)


def find_table(grid: Grid) -> Table:
    notes: list[Message] = []
    rows = _upright(grid.rows, notes)
    _refuse_hours_across(rows)
    valued = _value_columns(rows)
    first = _first_row(rows, valued)
    last = next((i for i in range(len(rows) - 1, first - 1, -1) if _belongs(rows[i][1], valued, True)), None)
    if last is None:
        raise InputError(_NO_TABLE, "file")
    above, below = rows[:first], rows[last + 1 :]
    comments = [row for row in grid.comments if row[0] < rows[first][0]]
    header, titles = _header(above, valued)
    if not header and comments and any(meaning_of(cell_text(cell)).subject for cell in comments[-1][1]):
        header, _ = _header(comments[-1:], valued)
    body = _body(rows[first : last + 1], above, valued, notes)
    _account_for(titles, below, valued, notes)
    width = max(len(cells) for _, cells in body)
    limits.check(width * len(body), limits.CELLS, "cells")
    columns = [[_at(cells, index) for _, cells in body] for index in range(width)]
    holds = [_holds(cells) for cells in columns]
    header = _aligned(header, body, holds, grid.separator)
    named = [*header, *[""] * (width - len(header))]
    remarks = [" ".join(map(cell_text, cells)) for _, cells in (titles + below + grid.comments)[:200]]
    if not header and above:
        remarks.append(" ".join(map(cell_text, above[-1][1])))
    return Table(
        tuple(
            Column(index + 1, named[index], meaning_of(named[index]), holds[index], cells)
            for index, cells in enumerate(columns)
            if named[index] or any(cell != "" for cell in cells)
        ),
        [number for number, _ in body],
        grid.separator,
        tuple(remarks),
        tuple(notes),
        _blank_row(rows[first : last + 1], grid.comments),
        grid.from_1904,
    )


def _account_for(titles: list[Row], below: list[Row], valued: list[int], notes: list[Message]) -> None:
    """Rows around the table that may be data are never dropped in silence."""

    def is_stray(cells: list[Cell]) -> bool:
        pieces = re.split(r"[,;\t| ]+", cell_text(cells[0])[:200])
        return _is_word(cells[0]) and len(pieces) > 1 and all(map(is_value, pieces))

    above = [row for row in titles[-3:] if is_stray(row[1])]
    for row in [*(above if len(above) > 1 else []), *(row for row in below[:3] if is_stray(row[1]))]:
        raise refusal(
            "row_separated_differently",
            "The row {text} is not separated like the other rows. Use the same separator in every row.",
            "file",
            text=_shown(row),
        ).at(row_place(row[0]))
    numeric = (
        row
        for row in below
        if cell_text(row[1][0])[:1].isdigit() or any(is_value(_at(row[1], index)) for index in valued)
    )
    for row in [*above, *islice(numeric, 1)]:
        aside = coded(
            "row_taken_as_note",
            "The row {text} was taken as a total or a note, and was left out.",
            text=_shown(row),
        )
        notes.append(aside.at(row_place(row[0])))


def _blank_row(rows: list[Row], comments: list[Row]) -> int | None:
    """The first empty row within the table, unless every row is followed by one."""
    numbers = sorted(number for number, _ in rows + comments if rows[0][0] <= number <= rows[-1][0])
    blanks = [number + 1 for number, following in pairwise(numbers) if following > number + 1]
    evenly = len({following - number for number, following in pairwise(numbers)}) == 1
    return blanks[0] if blanks and not evenly else None


def _at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def _shown(row: Row) -> str:
    return quoted(" ".join(cell_text(cell) for cell in row[1] if cell != ""))


def _is_word(cell: Cell) -> bool:
    return not is_missing(cell) and not is_value(cell)


def _refuse_hours_across(rows: list[Row]) -> None:
    for number, cells in rows[:30]:
        hours = [
            parse_clock(cell_text(cell).replace("時", "时"))
            for cell in cells[:100]
            if cell != "" and not is_number(cell)
        ]
        if len({hour for hour in hours if hour is not None}) >= 8 and len(rows) > 1:
            raise refusal(
                "hours_across_columns",
                "The hours run across the columns, and floodctl does not read that layout. "
                "Give one row for each time.",
                "file",
            ).at(row_place(number))


def _upright(rows: list[Row], notes: list[Message]) -> list[Row]:
    """Turn a table that runs across the page, with its headers down the left."""
    long = [cells for _, cells in rows if sum(cell != "" for cell in cells) > 4] if len(rows) < 8 else []
    starts = [next(cell for cell in cells if cell != "") for cells in long]
    if not long or not all(_is_word(cell) and meaning_of(cell_text(cell)).subject for cell in starts):
        return rows
    if any(sum(map(_is_word, cells)) > 1 for cells in long):
        return rows
    notes.append(TURNED)
    turned = [(index + 1, [_at(cells, index) for cells in long]) for index in range(max(map(len, long)))]
    return [row for row in turned if any(cell != "" for cell in row[1])]


def _value_columns(rows: list[Row]) -> list[int]:
    """The columns that mostly hold numbers or times, starting with the one that marks a row as data."""
    values: Counter[int] = Counter()
    words: Counter[int] = Counter()
    times: Counter[int] = Counter()
    for _, cells in rows[:: len(rows) // _SAMPLE_ROWS + 1]:
        found = {index for index, cell in enumerate(cells) if is_value(cell)}
        if found:
            values.update(found)
            times.update(index for index in found if not is_number(cells[index]))
            words.update(i for i, cell in enumerate(cells) if i not in found and not is_missing(cell))
    most = max(values.values(), default=0)
    valued = [index for index, count in values.items() if count >= words[index] and count > most / 10]
    if not valued:
        raise InputError(_NO_TABLE, "file")
    return sorted(valued, key=lambda i: (values[i] + words[i] < 0.7 * most, times[i] < values[i] / 2, i))


def _first_row(rows: list[Row], valued: list[int]) -> int:
    def is_clean(cells: list[Cell]) -> bool:
        own = [_at(cells, index) for index in valued]
        return sum(map(is_value, own)) >= min(2, len(own)) and not any(map(_is_word, own))

    def heads_table(cells: list[Cell]) -> bool:
        return not any(is_value(_at(cells, index)) for index in valued) and bool(
            _header([(0, cells)], valued)[0]
        )

    def is_faulty(index: int) -> bool:
        cells = rows[index][1]
        numeric = any(is_value(cell) or re.search(r" \d+(?:\.\d+)?$", cell_text(cell)) for cell in cells)
        headed = any(heads_table(c) and _names_something(c) for _, c in rows[max(index - 1, 0) : index])
        return numeric and headed and not _names_something(cells) and not _qualifies(cells)

    # A title may hold numbers too, but a header then follows it closely.
    clean = (index for index, (_, cells) in enumerate(rows) if is_clean(cells))
    starts = (
        index
        for index in clean
        if _header(rows[max(index - 1, 0) : index], valued)[0]
        or not any(heads_table(cells) and _names_something(cells) for _, cells in rows[index + 1 : index + 3])
    )
    first = next(starts, None)
    if first is None:
        first = next((i for i, (_, cells) in enumerate(rows) if _belongs(cells, valued, False)), None)
    if first is None:
        raise InputError(_NO_TABLE, "file")
    while first and (_belongs(rows[first - 1][1], valued, False) or is_faulty(first - 1)):
        first -= 1
    return first


def _names_something(cells: list[Cell]) -> bool:
    return any(meaning_of(cell_text(cell)).subject for cell in cells)


def _belongs(cells: list[Cell], valued: list[int], below: bool) -> bool:
    """Whether a row at the table's edge is data. A faulty one is, so that it is refused and not lost."""
    key, *others = (_at(cells, index) for index in valued)
    if _names_something([cell for cell in (key, *others) if _is_word(cell)]) and not below:
        return False
    if is_value(key):
        return True
    if _SUMMARY.match(cell_text(key)):
        return False
    if not others:
        return (
            is_missing(key) and key not in ("", "m") and (below or len(cell_text(key)) < 4)
        ) or _is_garbled(key)
    filled = any(map(is_value, others)) and not any(map(_is_word, others))
    return filled and (_is_garbled(key) or (is_missing(key) and key != ""))


def _is_garbled(cell: Cell) -> bool:
    text = cell_text(cell)
    digits = sum(map(str.isdigit, text))
    return (
        digits > 0
        and digits >= sum(map(str.isalpha, text))
        and parse_unit(text) is None
        and text[0] not in "(["
    )


def _header(above: list[Row], valued: list[int]) -> tuple[list[str], list[Row]]:
    """The headers, joined from as many rows as they take, and the title rows that are left."""
    above = [row for row in above if any(cell_text(cell).strip("-=_+:| ") for cell in row[1])]
    parts: list[list[Cell]] = []
    while above and len(parts) < 8:
        cells = above[-1][1]
        filled = [index for index, cell in enumerate(cells) if cell != ""]
        if len(valued) > 1 and len(filled) == 1 and filled[0] <= min(valued) and not _qualifies(cells):
            break
        if parts and not (_qualifies(parts[0]) or _qualifies(cells) or _completes(cells, parts, valued)):
            break
        parts.insert(0, cells)
        above = above[:-1]
    width = max(map(len, parts), default=0)
    joined = (" ".join(cell_text(_at(cells, index)) for cells in parts) for index in range(width))
    return [" ".join(text.split()) for text in joined], above


def _qualifies(cells: list[Cell]) -> bool:
    """Whether a row gives units or formats, and so is only a part of the header."""
    texts = [plain(cell_text(cell)) for cell in cells if not is_missing(cell) or cell == "m"]
    known = [bool(_QUALIFIER.fullmatch(text) or parse_unit(text)) for text in texts]
    labelled = bool(texts) and texts[0].rstrip(":") in ("unit", "units", "type", "单位") and len(texts) > 1
    return labelled or (any(known) and sum(known) >= len(known) / 2 and not texts[0].startswith("m1"))


def _completes(cells: list[Cell], parts: list[list[Cell]], valued: list[int]) -> bool:
    """Whether a row names columns that the rows below it leave unnamed, as merged cells do."""
    unnamed = [i for i in valued if not any(meaning_of(cell_text(_at(part, i))).subject for part in parts)]
    blank = [i for i in unnamed if all(_at(part, i) == "" for part in parts)]
    wanted = unnamed if len(unnamed) == len(valued) > 1 else blank
    return sum(cell != "" for cell in cells) > 1 and any(
        meaning_of(cell_text(_at(cells, i))).subject for i in wanted
    )


def _body(rows: list[Row], above: list[Row], valued: list[int], notes: list[Message]) -> list[Row]:
    """Without the headers and lines of text that printing repeats on each page."""
    repeats = [cells for _, cells in above[-8:]]
    body = []
    for row in rows:
        key = _at(row[1], valued[0])
        if isinstance(key, str) and not key[:1].isdigit() and not any(map(is_value, row[1])):
            if row[1] in repeats:
                again = coded(
                    "header_repeated",
                    "The header comes again here. The rows below it were read as more of the same table.",
                )
                notes.append(again.at(row_place(row[0])))
                continue
            if len(valued) > 1 and sum(not is_missing(cell) for cell in row[1]) <= 1:
                empty = coded(
                    "row_holds_no_data", "The row {text} holds no data, so it was left out.", text=_shown(row)
                )
                notes.append(empty.at(row_place(row[0])))
                continue
        body.append(row)
    return body


def _holds(cells: list[Cell]) -> Holds:
    filled = [cell for cell in cells if not is_missing(cell)]
    sample = [cell_text(cell) for cell in filled[:: len(filled) // 30 + 1]]
    stamps = sum(parse_stamp(text) is not None for text in sample)
    numbers = sum(map(is_number, sample))
    clocks = sum(parse_clock(text) is not None for text in sample)
    if stamps > len(sample) / 2 and stamps >= numbers:
        return "stamps"
    return "clocks" if clocks > len(sample) / 2 else "numbers" if 2 * numbers >= len(sample) else "text"


def _aligned(header: list[str], body: list[Row], holds: list[Holds], separator: str) -> list[str]:
    """The header with one name for each cell. A row that cannot be matched with it is refused."""
    widths = Counter(len(cells) for _, cells in body)
    usual = widths.most_common(1)[0][0]
    if "stamps" in holds and header:
        date = holds.index("stamps")
        beside = [cell_text(_at(cells, date + 1)) for _, cells in body[:50]]
        if len(header) == usual - 1 and all(
            parse_clock(t) is not None or re.fullmatch(r"\d{4}", t) for t in beside
        ):
            header = [*header[: date + 1], "time", *header[date + 1 :]] if len(header) > date + 1 else header
        elif separator == " " and len(header) == usual + 1 and meaning_of(header[date + 1]).subject == "time":
            header = [*header[:date], " ".join(header[date : date + 2]), *header[date + 2 :]]
    if separator == " " and len(header) != usual:
        header = _regrouped(header, usual)
    expected = len(header) or usual
    # In ragged rows, the end of a number with a comma in it can hide in a last column that is seldom used.
    while len(widths) > 1 and expected > 1 and header and _SELDOM_USED.fullmatch(plain(header[expected - 1])):
        expected -= 1
    for number, cells in body if separator in ", " else []:
        spilled = any(is_number(cell) for cell in cells[expected:])
        uneven = (
            not header and len(cells) < expected and all(kind != "text" for kind in holds) and len(cells) > 1
        )
        short = separator == " " and 1 < len(cells) < expected and holds[len(cells)] == "numbers"
        if spilled or uneven or short:
            remedy = (
                say("A number with a comma in it needs quotes, or semicolons between the cells.")
                if separator == ","
                else say("Write NaN for a missing value, and write numbers without spaces.")
            )
            fault = refusal(
                "row_has_wrong_cell_count",
                plural(
                    "This row has {count} cell, but should have {expected}.",
                    "This row has {count} cells, but should have {expected}.",
                ),
                "file",
                count=len(cells),
                expected=expected,
            )
            raise fault.at(row_place(number)).then(remedy)
    return header


def _regrouped(words: list[str], count: int) -> list[str]:
    """Join the words of a spaced header, such as "water level (m) storage (hm3)", into `count` names."""
    names: list[str] = []
    for word in " ".join(words).split():
        last = names[-1] if names else ""
        closed = last[-1:] in ")]"
        mine, theirs = meaning_of(word).subject, meaning_of(last).subject
        finished = closed or (theirs is not None and (mine not in (None, theirs) or theirs == "time" != mine))
        inside = last.count("(") + last.count("[") > last.count(")") + last.count("]") or word[0] in "(["
        if not names or (finished and not inside and parse_unit(word) is None):
            names.append(word)
        else:
            names[-1] += f" {word}"
    return names if len(names) == count else []
