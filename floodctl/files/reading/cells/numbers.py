"""Cells to numbers: decimal points and commas, thousands separators, and the marks for a missing value."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.phrases import row_place
from floodctl.words import Message, Words, coded, setting_name

Cell = str | float
"""A workbook's numbers stay numbers, so that no decimal mark has to be guessed for them."""

_MISSING_WORDS = frozenset(
    "m na n/a n.a. nan -nan null none nil nd missing nodata ? . / #n/a #na <na> nat #value! #div/0! #ref! "  # noqa: SIM905
    "#num! 缺 缺测 缺失 无 ice eqp ssn dis bkw rat mnt fld dry zfl pr brt art".split()
)
_SPACERS = " '’\u00a0\u202f\u2009"


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACERS}]\d{{3}})+|{lakhs}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", "," + _SPACERS), ",": str.maketrans(",", ".", "." + _SPACERS)}
_ENOUGH_VOTES = 20
_OTHER = {".": ",", ",": "."}


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: short, and without control characters."""
    text = "".join(c if c.isprintable() else " " for c in cell_text(cell)[:81])
    return f'"{text[:80]}…"' if len(text) > 80 else f'"{text}"'


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell.strip("-–—*") or cell.lower() in _MISSING_WORDS)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return len(cell) < 60 and bool(_SPELLINGS["."].fullmatch(cell) or _SPELLINGS[","].fullmatch(cell))


def without_sentinels(values: Floats) -> Floats:
    """NaN in place of −999, −9999.9 and their like, and of HEC-DSS's −3.4e38."""
    nines = [-round(10.0**digits - last, 3) for digits in range(3, 10) for last in (1, 0.1, 0.01, 0.001)]
    return np.where(np.isin(values, nines) | (np.abs(values) > 1e30), np.nan, values)


def proven_decimal(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that most of the cells which can be read in only one way have."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            point, comma = _SPELLINGS["."].fullmatch(cell), _SPELLINGS[","].fullmatch(cell)
            if bool(point) != bool(comma):
                votes["." if point else ","] += 1
                if max(votes.values()) == _ENOUGH_VOTES:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def doubtful_cell(cells: Sequence[Cell]) -> int | None:
    """The first number with a mark in it: where none proves the decimal mark, it can be read both ways."""
    marked = (
        i for i, c in enumerate(cells) if isinstance(c, str) and ("." in c or "," in c) and is_number(c)
    )
    return next(marked, None)


def likely_decimal(
    cells: Sequence[Cell], row: int, doubtful: str, separator: str, notes: list[Message]
) -> str:
    """The decimal mark of a column whose every mark is followed by three digits, as in 6,150."""
    mark = "," if "," in doubtful else "."
    if separator == "," and mark == ".":
        return "."
    texts = [cell.lstrip("+-") for cell in cells if isinstance(cell, str)]
    whole = [len(text.lstrip("0")) for text in texts if text.isdigit()]
    if (whole and max(whole) > 3) or f"-999{mark}000" in cells:
        return mark
    # Beside a bare 879, 6,150 cannot be a decimal: a fixed format pads both, and a free one pads neither.
    if whole and any(mark in text and text.endswith("0") for text in texts):
        decimal = _OTHER[mark]
    elif separator == "," or (mark == "." and separator != ";" and 3 not in whole):
        decimal = "."
    else:
        raise refusal(
            "decimal_mark_unclear",
            'The number "{number}" can mean {as_whole} or {as_decimal}. To say which mark comes before '
            'the decimals, set {setting} to "." (point) or "," (comma).',
            "decimal",
            number=doubtful,
            as_whole=doubtful.replace(mark, ""),
            as_decimal=doubtful.replace(mark, "."),
            setting=setting_name("decimal"),
        ).at(row_place(row))
    guess = coded(
        "decimal_mark_guessed",
        'The number "{number}" was read as {value}. If that is wrong, set {setting} to "{other_mark}".',
        number=doubtful,
        value=doubtful.translate(_TO_PYTHON[decimal]),
        setting=setting_name("decimal"),
        other_mark=_OTHER[decimal],
    )
    notes.append(guess.at(row_place(row)))
    return decimal


def to_numbers(cells: Sequence[Cell], rows: Sequence[int], name: Words, decimal: str) -> Floats:
    """NaN where a value is missing."""
    spelled, to_python = _SPELLINGS[decimal].fullmatch, _TO_PYTHON[decimal]
    values = []
    for row, cell in zip(rows, cells, strict=True):
        if not isinstance(cell, str):
            values.append(cell)
        elif spelled(cell):
            values.append(float(cell.translate(to_python)))
        elif is_missing(cell):
            values.append(np.nan)
        elif is_number(cell):
            raise refusal(
                "decimal_marks_mixed",
                'The number {cell} in {column} does not fit the decimal mark "{mark}". Write all the '
                'numbers alike, or set {setting} to the right mark: "." (point) or "," (comma).',
                "decimal",
                cell=quoted(cell),
                column=name,
                mark=decimal,
                setting=setting_name("decimal"),
            ).at(row_place(row))
        else:
            raise refusal(
                "cell_not_number",
                "The value {cell} in {column} is not a number. "
                "Correct it, or write NaN if the value is missing.",
                "file",
                cell=quoted(cell),
                column=name,
            ).at(row_place(row))
    return without_sentinels(np.array(values, dtype=float))
