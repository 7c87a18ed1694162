"""The most input that is read. Each limit is well above real use."""

from floodctl.errors import refusal
from floodctl.words import say

FILE_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
ROWS = 2_000_000
COLUMNS = 5_000
ROW_CHARACTERS = 120_000
CELLS = 30_000_000
MEMBERS = 1_000

_COUNTED = {
    "bytes": say("bytes"),
    "unpacked_bytes": say("unpacked bytes"),
    "rows": say("rows"),
    "columns": say("columns"),
    "row_characters": say("characters in a row"),
    "cells": say("cells"),
    "sheet_cells": say("cells in a sheet"),
    "values": say("values"),
    "series": say("series"),
    "series_values": say("values in a series"),
    "series_events": say("events in a series"),
    "members": say("members"),
}


def check(count: int, limit: int, counted: str, key: str = "file") -> None:
    things = _COUNTED[counted]
    if count > limit:
        raise refusal(
            "table_past_limit",
            "The number of {things} is {count:,}, which is more than the limit of {limit:,}. "
            "Save the part that you need as a file of its own.",
            key,
            things=things,
            count=count,
            limit=limit,
        )
