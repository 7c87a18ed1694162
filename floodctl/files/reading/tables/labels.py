"""The columns of a long table that say whose value a row holds: site, variable, member or forecast."""

import re

from floodctl.files.reading.cells.headers import meaning_of
from floodctl.files.reading.cells.numbers import cell_text
from floodctl.files.reading.cells.unit_names import plain
from floodctl.files.reading.tables.flag_columns import is_flags
from floodctl.files.reading.tables.table import Column, Table

MEMBER = re.compile(r"(?:ensemble ?)?member(?: ?(?:id|index))?|ensemble|ens|trace|reali[sz]ation|成员")
VARIABLE = re.compile(r"parameter(?: ?(?:id|name))?|variable|sensor type|要素")
SAMPLING = re.compile(r"(?:data |value )?(?:type|kind)|statistic|aggregation")
_PLACE = re.compile(
    r"(?:station|site|location|gauge|reservoir|sensor|river)(?: ?(?:id|no|name|code|num|number))?"
    r"|schedule|scenario|duration|dur code|stcd|[测站]站?(?:号|名|码|编码|名称)"
)
_ISSUED = re.compile(
    r"(?:forecast ?)?(?:issued?|issuance|reference|init\w*|basis|run)"
    r"(?: ?(?:at|date|time|datetime))?(?: \(.*\))?|t0|发布时间"
)


def is_headed(column: Column, words: re.Pattern[str]) -> bool:
    return bool(words.fullmatch(plain(column.header)))


def label_columns(table: Table) -> list[Column]:
    """By their headers; and any column of names that tells apart rows with the same time."""
    found = [
        column
        for column in table.columns
        if any(is_headed(column, words) for words in (MEMBER, VARIABLE, SAMPLING, _PLACE))
        and not (
            is_headed(column, SAMPLING)
            and not all(meaning_of(cell_text(cell)).sampling for cell in set(column.cells))
        )
        and (column.holds == "text" or len(set(column.cells)) < len(column.cells) / 1.5)
    ]
    timed = [c for c in table.columns if c.holds in ("stamps", "clocks") or c.meaning.subject == "time"]
    issues = [c for c in timed if c.holds == "stamps" and is_headed(c, _ISSUED) and len(timed) > 1]
    timed = [column for column in timed if column not in issues]
    if not timed:
        return found

    def repeats(labels: list[Column]) -> int:
        return len(table.rows) - len(set(zip(*(c.cells for c in (*timed, *labels)), strict=True)))

    found += [column for column in issues if len(set(column.cells)) < len(column.cells) / 1.5]
    names = [c for c in table.columns if c.holds == "text" and c not in found and not is_flags(c)]
    for column in names[:20]:
        if (before := repeats(found)) >= len(table.rows) / 3 and repeats([*found, column]) <= before / 2:
            found.append(column)
    return found
