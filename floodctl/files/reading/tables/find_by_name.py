"""Finds the sheet, column or series that a setting names."""

import re
from collections import Counter
from collections.abc import Sequence

from floodctl.errors import refusal
from floodctl.files.reading.cells.headers import without_unit
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import plain
from floodctl.files.reading.sources import Choice
from floodctl.files.reading.tables.table import Column
from floodctl.words import Figure, say, setting_name

_MOST_LISTED = 12


def quoted_names(names: Sequence[str]) -> Figure:
    """The first few, for a message. An HEC-DSS path is never cut short."""
    shown = tuple(f'"{name}"' if name.startswith("/") else quoted(name) for name in names[:_MOST_LISTED])
    if len(names) > len(shown):
        return say("{names} and {count} more", names=shown, count=len(names) - len(shown))
    return shown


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
        fault = refusal(
            "name_not_in_file",
            "The value {value} of the setting {setting} matches nothing in the file.",
            key,
            value=quoted(str(choice)),
            setting=setting_name(key),
        )
        if not offers:
            raise fault.then(say("The file offers nothing to choose from."))
        raise fault.then(
            say("The file offers {names}.", names=quoted_names([names[0] for _, names in offers]))
        )
    return found


def match(choice: Choice, offers: Sequence[tuple[int, Sequence[str]]], key: str) -> int:
    found = matches(choice, offers, key)
    if len(found) > 1:
        raise refusal(
            "name_fits_several",
            "The value {value} of the setting {setting} fits more than one name: {names}. Give the "
            "whole name, or its number.",
            key,
            value=quoted(str(choice)),
            setting=setting_name(key),
            names=quoted_names([offers[index][1][0] for index in found]),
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
