"""The JSON of two US services: the weather service's NWPS, and the Corps of Engineers' CWMS Data API."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, Sampling, measured_as
from floodctl.files.reading.cells.numbers import without_sentinels
from floodctl.files.reading.formats.dss import quality_flags
from floodctl.files.reading.records import Record, Series, Times
from floodctl.words import coded

_CWMS_TYPES: dict[str, Sampling] = {"inst": "instant", "ave": "mean", "total": "total"}
_LAST_SECOND = 2e11


def json_series(text: str) -> list[Series]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(
            "json_broken", "The JSON is broken ({detail}). Download it again.", "file", detail=str(error)
        ) from None
    data = data if isinstance(data, dict) else {}
    if isinstance(data.get("values"), list) and isinstance(name := data.get("name"), str):
        return [_cwms(name, data)]
    if offered := list(_nwps(data)):
        return offered
    if "timeSeriesResponseType" in text[:2000] or "waterml" in text[:2000]:
        raise refusal(
            "json_is_waterml",
            "The file is WaterML as JSON, which floodctl does not read. Download it as RDB instead.",
            "file",
        )
    raise refusal(
        "json_holds_no_series",
        "The file is JSON, but not a time series of NWPS or CWMS. Export it as CSV or PI-XML instead.",
        "file",
    )


def _nwps(data: dict[str, Any]) -> Iterator[Series]:
    """A gauge's observed and forecast series come together, or one alone."""
    number = 0
    for part, found in (("", data), *data.items()):
        for side in (
            ("primary", "secondary")
            if isinstance(found, dict) and isinstance(found.get("data"), list)
            else ()
        ):
            if found["data"] and (unit := found.get(f"{side}Units")):
                name, number = str(found.get(f"{side}Name") or side), number + 1
                meaning = measured_as(name, str(unit), "instant")
                yield Series(
                    f"{part} {name}".strip(),
                    number,
                    meaning,
                    partial(_nwps_record, found["data"], side, meaning),
                    (name, part),
                )


def _nwps_record(points: list[Any], side: str, meaning: Meaning) -> Record:
    rows = [
        [point.get("validTime"), point.get(side)] if isinstance(point, dict) else point for point in points
    ]
    times, values = _points(rows, "validTime")
    return Record(times, values, meaning)


def _cwms(name: str, data: dict[str, Any]) -> Series:
    """The name is Location.Parameter.Type.Interval.Duration.Version."""
    location, parameter, kind, _, duration, *_ = *name.split("."), *[""] * 5
    meaning = measured_as(parameter, str(data.get("units") or ""), _CWMS_TYPES.get(kind.lower()))

    def load() -> Record:
        rows = data["values"]
        times, values = _points(rows, "date-time")
        if meaning.sampling in ("mean", "total"):
            times = replace(times, stamped_at="start" if duration.upper().endswith("BOP") else "end")
        quality = [row[2] if len(row) > 2 and isinstance(row[2], int) else 0 for row in rows]
        notes = []
        if data.get("next-page"):
            notes.append(
                coded(
                    "cwms_one_page_only",
                    "The file is only one page of a longer record. Download it with a larger page-size.",
                )
            )
        return Record(
            times,
            values,
            meaning,
            tuple(notes),
            flags=quality_flags(quality),
            unknown_kind="" if meaning.sampling else kind,
        )

    return Series(name, 1, meaning, load, (location, parameter))


def _points(rows: list[Any], name: str) -> tuple[Times, np.ndarray]:
    """A time is milliseconds from 1970, or ISO 8601. Both services keep UTC."""
    limits.check(len(rows), limits.ROWS, "series_values")
    seconds, values = np.empty(len(rows)), np.empty(len(rows))
    for index, row in enumerate(rows):
        try:
            time, value, *_ = row
            moment = datetime.fromisoformat(time) if isinstance(time, str) else None
            seconds[index] = (
                moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if moment else time / 1000
            )
            values[index] = np.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            seconds[index] = np.nan
        if not -0.1 * _LAST_SECOND < seconds[index] < _LAST_SECOND:
            raise refusal(
                "json_point_unreadable",
                "The series' point {point} is not a time and a number. Download the file again.",
                "file",
                point=index + 1,
            )
    return Times(seconds.round(), "clock", name, np.zeros(len(rows))), without_sentinels(values)
