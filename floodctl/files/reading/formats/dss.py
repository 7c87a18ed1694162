"""HEC-DSS time series and paired data, through the optional hecdss package."""

import re
import struct
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from floodctl.errors import InputError, refusal
from floodctl.files.hec_dss import client
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, Sampling, meaning_of
from floodctl.files.reading.cells.numbers import without_sentinels
from floodctl.files.reading.cells.unit_names import header_unit
from floodctl.files.reading.cells.zones import offsets_in
from floodctl.files.reading.records import Flags, Record, Series, Times
from floodctl.files.reading.tables.table import Column, Table
from floodctl.units import DAY
from floodctl.words import Message, say

SIGNATURE = b"ZDSS"
_LENGTH_IN_WORDS = struct.Struct("<40xq")
_SAMPLING: dict[str, Sampling] = {"INST-VAL": "instant", "PER-AVER": "mean", "PER-CUM": "total"}
_MEMBER = re.compile(r"/C:([^|/]{6})\|(?=[^/]*/$)", re.IGNORECASE)
_MISSING = (-901.0, -902.0)
_MISSING_BIT, _QUESTIONABLE_BIT, _REJECT_BIT = 4, 8, 16
_REMEDY = say("Copy the file again, or export the series as CSV from HEC-DSSVue.")


def read_dss(data: bytes, open_files: ExitStack) -> tuple[list[Series], dict[str, Table]]:
    """The series, which can be loaded until `open_files` is closed; and the paired data, by path."""
    if len(data) < _LENGTH_IN_WORDS.size or not 0 < 8 * (_LENGTH_IN_WORDS.unpack_from(data)[0] - 1) <= len(
        data
    ):
        raise refusal("dss_file_cut_short", "The HEC-DSS file is cut short. Copy it again.", "file")
    if not client.is_installed():
        raise InputError(client.NEEDS_EXTRA, "file")
    copy = open_files.enter_context(client.scratch_file(data))
    catalogue, collections, offered = client.ask(copy, "catalogue", [], _REMEDY), defaultdict(list), []
    paths = sorted(set(catalogue["series"]))
    for path in paths:
        collections[_MEMBER.sub("/", path).upper()].append(path)
    fetchers = {name: cache(partial(_fetch, copy, members)) for name, members in collections.items()}
    for number, path in enumerate(paths, 1):
        member, collection, meaning = (
            _MEMBER.search(path),
            _MEMBER.sub("/", path),
            meaning_of(path.split("/")[3]),
        )
        load = partial(_record, fetchers[collection.upper()], path, meaning)
        series = Series(path, number, meaning, load, tuple(path.split("/")[2:4]))
        if member and len(collections[collection.upper()]) > 1:
            aliases = (*series.aliases, collection, member[1])
            series = replace(series, aliases=aliases, ensemble=collection, member=member[1])
        offered.append(series)
    return offered, {paired["path"]: _table(**paired) for paired in catalogue["paired"]}


def quality_flags(quality: list[int]) -> Flags:
    """HEC's bits, which CWMS shares."""
    unusable = {str(code) for code in set(quality) if code & (_MISSING_BIT | _REJECT_BIT)}
    return Flags(
        list(map(str, quality)), unusable, {str(code) for code in set(quality) if code & _QUESTIONABLE_BIT}
    )


def _fetch(copy: Path, paths: list[str]) -> dict[str, dict[str, Any]]:
    return dict(zip(paths, client.ask(copy, "series", paths, _REMEDY), strict=True))


def _record(fetch: Callable[[], dict[str, dict[str, Any]]], path: str, named: Meaning) -> Record:
    stored, notes = fetch()[path], list[Message]()
    local, values = np.array(stored["local"], float), np.array(stored["values"], float)
    limits.check(len(local), limits.ROWS, "series_values")
    if len(local) != len(values):
        raise refusal(
            "dss_times_do_not_match_values",
            'The record "{path}" has {times} times for {values} values.',
            "file",
            path=path,
            times=len(local),
            values=len(values),
        ).then(_REMEDY)
    kind, units, step = stored["type"], stored["units"], stored["interval"]
    meaning = replace(
        named, unit=(header_unit(units) or units) if units else None, sampling=_SAMPLING.get(kind)
    )
    of_periods, irregular = (
        meaning.sampling in ("mean", "total"),
        path.split("/")[5].upper().startswith("IR-"),
    )
    offsets = offsets_in(stored["zone"], local, notes)
    times = Times(
        local,
        "clock",
        "record times",
        # A regular record's steps are even, so its clock never changes for summer.
        offsets=offsets if irregular or offsets is None else np.full(len(local), offsets[0]),
        step=float(step) if step and 0 < step <= 7 * DAY else None,
        stamped_at="end" if of_periods else None,
        complete=of_periods and irregular,
    )
    return Record(
        times,
        without_sentinels(np.where(np.isin(values, _MISSING), np.nan, values)),
        meaning,
        tuple(notes),
        flags=quality_flags(stored["quality"]) if len(stored["quality"]) == len(values) else None,
        unknown_kind=kind if kind not in _SAMPLING else "",
    )


def _table(path: str, units: list[str], labels: list[str], columns: list[list[float]]) -> Table:
    """Part C names the quantities, as in ELEV-STOR. A curve of nothing but zeros is padding."""
    first, _, second = path.split("/")[3].partition("-")
    names = [
        f"{first} ({units[0]})",
        *(f"{second} {label}".strip() + f" ({units[1]})" for label in [*labels, *[""] * len(columns)]),
    ]
    kept = [
        (name, cells)
        for name, cells in zip(names, columns, strict=False)
        if np.abs(cells).max(initial=0) > 1e-300
    ]
    return Table(
        tuple(
            Column(
                number,
                name,
                meaning_of(name),
                "numbers",
                ["" if cell in _MISSING else cell for cell in cells],
            )
            for number, (name, cells) in enumerate(kept, 1)
        ),
        list(range(1, len(columns[0]) + 1)),
        "\t",
    )
