"""Formats that are recognised, only to say what to export instead."""

import re

from floodctl.errors import refusal
from floodctl.files.reading.cells.text_encoding import opening
from floodctl.words import either, say

_SIGNATURES = {
    r"\A(?:CDF[\x01\x02\x05]|\x89HDF\r\n)": (
        either(["NetCDF", "HDF5"]),
        say("Export the series as CSV or PI-XML."),
    ),
    r"(?s)\AZDSS.{12}6": (say("HEC-DSS version 6"), say("Convert it to version 7 in HEC-DSSVue.")),
    r"(?m)^\.[ABE]R? +\w{3,8} +\d{4,8}\b": (
        "SHEF",
        say("Export the series as CSV, or as NWPS or CWMS JSON."),
    ),
    r"\A(?:\$[is]b .*\s+){0,9}\*[Zz]\b": ("UVF", say("Export the series as ZRXP or CSV.")),
    r"(?is)\A<.{0,3000}http://www\.(?:opengis\.net|cuahsi\.org)/waterml": (
        "WaterML",
        say("Export the series as CSV, RDB or PI-XML."),
    ),
}


def refuse_unread(data: bytes) -> None:
    heads = data[:100].decode("latin-1"), opening(data[:20_000])
    for signature, (name, remedy) in _SIGNATURES.items():
        if any(re.search(signature, head) for head in heads):
            raise refusal(
                "format_not_read", "The file is {format}, which floodctl does not read.", "file", format=name
            ).then(remedy)
