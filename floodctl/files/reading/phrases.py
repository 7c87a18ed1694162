"""The places and names that many of the readers' messages share."""

from floodctl.words import Message, Words, say

QUANTITY_NAMES = {"level": say("level"), "flow": say("flow"), "volume": say("volume")}

_FORMAT_NAMES = {
    "workbook": say("workbook"),
    "delimited text": say("delimited text"),
    "CNRFC ensemble": say("CNRFC ensemble"),
}


def row_place(row: int) -> Message:
    return say("row {row}", row=row)


def format_name(format: str) -> Words:
    """Most formats have a proper name, which is the same in any language."""
    return _FORMAT_NAMES.get(format, format)
