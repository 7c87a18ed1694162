"""A table's column of quality flags, and what its codes mean by their own words or by a legend."""

import re

from floodctl.files.reading.cells.numbers import cell_text
from floodctl.files.reading.cells.unit_names import plain
from floodctl.files.reading.records import Flags
from floodctl.files.reading.tables.table import Column, Table

_HEADER = re.compile(
    r"(?<![a-z])(?:flags?|qual(?:ity|ifiers?|it[aäé]t?)?|status|qc|qa|validity|grade|cd$)(?![a-z])|质量|标志"
)
_UNUSABLE = (
    r"bad|invalid|reject\w*|missing|unusable|unreliable|erroneous|error|faulty|fail(?:ed)?"
    r"|void|do not use|not valid|ung[üu]ltig|fehl\w*|无效|缺测|错误"
)
_DOUBTFUL = r"suspect|doubtful|questionable|poor|estimated?|e|可疑"
_SOUND = (
    r"|0|[apv]|ok|good|fair|valid|reliable|approved|provisional|original"
    r"|checked|unchecked|measured|observed|raw|正常|r|\*"
)


def is_flags(column: Column) -> bool:
    return bool(_HEADER.search(plain(column.header))) and column.meaning.subject in (None, "other")


def flags_by_column(table: Table, values: list[Column]) -> dict[Column, Column]:
    """Each column of values with its flags: those that bear its name, or follow it, or are the only ones."""
    found, owners = [column for column in table.columns if is_flags(column)], {}
    by_number, by_name = {c.number: c for c in values}, {plain(c.header): c for c in values}
    for flags in found:
        named = by_name.get(" ".join(_HEADER.sub(" ", plain(flags.header)).split()) or "?")
        alone = values if len(found) == 1 and not named else []
        for owner in alone or filter(None, [named or by_number.get(flags.number - 1)]):
            owners[owner] = flags
    return owners


def flags_in(column: Column, legend: str) -> Flags:
    codes = [cell_text(cell).lower() for cell in column.cells]
    distinct = set(codes)

    def meaning(words: str) -> set[str]:
        listed = re.findall(
            rf"(?<![\w.-])(-?\w+(?:(?: ?[,/] ?| or | and )-?\d+)*)\"? ?(?:[=:-]|means|is|\() ?(?:{words})\b",
            legend,
        )
        named = {code for text in listed for code in re.findall(r"-?\w+", text)}
        return {
            code for code in distinct if code in named or re.fullmatch(rf"(?:[ap][ :,]+)?(?:{words})", code)
        }

    unusable, doubtful = meaning(_UNUSABLE), meaning(_DOUBTFUL)
    return Flags(codes, unusable, doubtful, distinct - unusable - doubtful - meaning(_SOUND))
