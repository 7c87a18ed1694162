"""Finds the sheet, column or series that a setting names."""

import re
from collections import Counter
from collections.abc import Sequence

from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import without_unit
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import plain
from floodctl.files.reading.sources import Choice
from floodctl.files.reading.tables.table import Column

_MOST_LISTED = 12


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(f'"{name}"' if "/" in name[:1] else quoted(name) for name in names[:_MOST_LISTED]) + more


def matches(choice: Choice, offers: Sequence[tuple[int, Sequence[str]]], key: str) -> list[int]:
    """The positions of the offers that fit best. Each offer is its number and its names, the main one first.

    A name counts in any letter case, without its unit, or by whole words of it.
    """
    wanted = _comparable(str(choice))
    words = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])")
    by_number = [index for index, (number, _) in enumerate(offers) if str(number) == wanted]
    by_name = [
        [index for index, (_, names) in enumerate(offers) if any(map(fits, names))]
        for fits in (
            lambda name: name == choice,
            lambda name: wanted == _comparable(name),
            lambda name: wanted == without_unit(name),
            lambda name: bool(wanted) and not wanted.isdigit() and bool(words.search(_comparable(name))),
        )
    ]
    found = next(
        filter(None, [by_number, by_name[1]] if isinstance(choice, int) else [*by_name, by_number]), None
    )
    if found is None:
        names = listed([names[0] for _, names in offers]) or "nothing"
        raise InputError(f"{key} = {quoted(str(choice))} is not in it. It offers {names}.", key)
    return found


def match(choice: Choice, offers: Sequence[tuple[int, Sequence[str]]], key: str) -> int:
    found = matches(choice, offers, key)
    if len(found) > 1:
        names = listed([offers[index][1][0] for index in found])
        raise InputError(
            f"{key} = {quoted(str(choice))} fits {names}. Give the whole name, or its number.", key
        )
    return found[0]


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """A name for each column that `named_column` takes back, even where two have the same header."""
    names = Counter(column.name for column in columns)
    return [column.name + f", column {column.number}" * (names[column.name] > 1) for column in columns]


def named_column(choice: Choice, columns: Sequence[Column], key: str) -> Column:
    names = zip(columns, distinct_names(columns), strict=True)
    return columns[match(choice, [(column.number, [name, column.name]) for column, name in names], key)]


def _comparable(name: str) -> str:
    """An HEC-DSS path is the same series whatever its block date."""
    parts = name.strip().split("/")
    if len(parts) == 8 and not parts[0]:
        parts[4] = ""
    return plain("/".join(parts))
