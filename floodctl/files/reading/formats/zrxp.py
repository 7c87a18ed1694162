"""KISTERS ZRXP: blocks of readings, each under lines such as #SNAMEDam|*|CUNITm3/s|*|RINVAL-777|*|."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, measured_as
from floodctl.files.reading.cells.numbers import quoted, to_numbers
from floodctl.files.reading.cells.time_stamps import local_seconds, parse_stamp
from floodctl.files.reading.cells.zones import offsets_in
from floodctl.files.reading.phrases import row_place
from floodctl.files.reading.records import Flags, Record, Series, Times
from floodctl.files.reading.tables.delimited import split_lines
from floodctl.words import Message, say

OPENING = re.compile(r"(?:#.*[\r\n]+){0,20}?#.*(?:\|\*\||;\*;)")
_KEYWORD = re.compile(r"(SNAME|SANR|REXCHANGE|CNAME|CUNIT|RINVAL|RTIMELVL|RTYPE|TSPATH|TZ|LAYOUT)(.*)")
_MISSING, _MISSING_STATUS = "-777", "255"
_MEAN = re.compile(r"(?:mean|mittel(?:werte?)?)(?![a-z])")
_Rows = list[tuple[int, dict[str, str]]]


def zrxp_series(text: str) -> list[Series]:
    """In a forecast's layout, `timestamp` is when it was issued and `forecast` the time that it is for."""
    offered: list[Series] = []
    for keys, rows in _blocks(text):
        site = keys.get("SNAME") or keys.get("SANR") or keys.get("REXCHANGE", "")
        parameter, groups = keys.get("CNAME", ""), defaultdict(list)
        about = " ".join(keys.get(key, "").rpartition("/")[2] for key in ("RTYPE", "TSPATH")).lower()
        meaning = measured_as(parameter, keys.get("CUNIT", ""), "mean" if _MEAN.search(about) else None)
        meaning = replace(
            meaning, daily=keys.get("RTIMELVL", "").lower() == "daily" or bool(re.search("day|tag", about))
        )
        for row, cells in rows:
            groups[cells["timestamp"] * ("forecast" in cells), cells.get("member")].append((row, cells))
        limits.check(len(offered) + len(groups), limits.COLUMNS, "series")
        for (issued, member), own in groups.items():
            name = " ".join(filter(None, (site, parameter, issued and f"issued {issued}"))) or "values"
            series = Series(
                name, len(offered) + 1, meaning, partial(_record, keys, own, meaning), (site, parameter, name)
            )
            offered.append(
                series
                if member is None
                else replace(series, name=f"{name} member {member}", ensemble=name, member=member)
            )
    if not offered:
        raise refusal(
            "zrxp_has_no_readings",
            "The file has a header but no readings. Export it again for a period with data.",
            "file",
        )
    return offered


def _blocks(text: str) -> list[tuple[dict[str, str], _Rows]]:
    blocks: list[tuple[dict[str, str], _Rows]] = [({}, [])]
    for row, line in enumerate(split_lines(text), 1):
        if line.startswith("#") and not line.startswith("##"):
            if blocks[-1][1]:
                blocks.append(({key: value for key, value in blocks[-1][0].items() if key == "TZ"}, []))
            found = (_KEYWORD.fullmatch(part.strip()) for part in re.split(r"\|\*\||;\*;", line[1:]))
            blocks[-1][0].update({match[1]: match[2].strip() for match in found if match})
        elif line.strip() and not line.startswith("#"):
            layout = re.findall(r"\w+", blocks[-1][0].get("LAYOUT", "timestamp,value,status").lower())
            cells = dict(zip(layout, line.split(), strict=False))
            if not {"timestamp", "value"} <= cells.keys():
                raise refusal(
                    "zrxp_row_incomplete",
                    "This row lacks the timestamp or the value that the file's LAYOUT calls for. Correct it.",
                    "file",
                ).at(row_place(row))
            blocks[-1][1].append((row, cells))
    return blocks


def _record(keys: dict[str, str], rows: _Rows, meaning: Meaning) -> Record:
    numbers, local, notes = [row for row, _ in rows], [], list[Message]()
    for row, cells in rows:
        text = cells.get("forecast", cells["timestamp"])
        stamp = parse_stamp(f"{text[:8]} {text[8:]:0<6}")
        local.append(local_seconds(stamp, False) if stamp else np.nan)
        if np.isnan(local[-1]):
            raise refusal(
                "zrxp_time_unreadable",
                "The time {time} cannot be read. Write it like 20051001080000.",
                "file",
                time=quoted(text),
            ).at(row_place(row))
    for row, value in ((row, cells["value"]) for row, cells in rows if "," in cells["value"]):
        raise refusal(
            "zrxp_value_has_comma",
            "The value {value} has a comma, which ZRXP does not allow. Write a decimal point.",
            "file",
            value=quoted(value),
        ).at(row_place(row))
    values = to_numbers([cells["value"] for _, cells in rows], numbers, say("the column of values"), ".")
    values[values == to_numbers([keys.get("RINVAL", _MISSING)], [1], "RINVAL", ".")[0]] = np.nan
    offsets = offsets_in(keys.get("TZ", ""), np.array(local), notes)
    status = [cells.get("status") or cells.get("primary_status", "") for _, cells in rows]
    flags = Flags(status, {_MISSING_STATUS}, set(), set(status) - {_MISSING_STATUS, ""})
    return Record(
        Times(np.array(local), "clock", "timestamp", offsets, numbers),
        values,
        meaning,
        tuple(notes),
        flags=flags,
    )
