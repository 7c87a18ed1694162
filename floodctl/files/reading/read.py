"""The one reader behind the window, the command line and the API."""

import csv
import hashlib
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from floodctl.errors import InputError
from floodctl.files.reading.description import Choices, Reading, TableDescription
from floodctl.files.reading.sources import CurveSource, RatingSource, SeriesSource, Source
from floodctl.files.reading.unit_names import FileUnit, header_unit
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import DAY, HOUR, Units

__all__ = ["Choices", "Reading", "choices", "read_curve", "read_rating", "read_series"]


def _rows(source: Source, base: Path) -> tuple[list[list[str]], str, str]:
    data = (base / source.file).read_bytes() if source.file else (source.text or "").encode()
    rows = list(csv.reader(data.decode().strip().splitlines()))
    return rows, source.file or "pasted table", hashlib.sha256(data).hexdigest()


def _column(rows: list[list[str]], index: int) -> np.ndarray:
    unit = header_unit(rows[0][index])
    if not isinstance(unit, FileUnit):
        raise InputError(f"The column {rows[0][index]} has no unit.")
    return np.array([float(row[index]) for row in rows[1:]]) * unit.size


def read_series(
    source: SeriesSource, base: Path, units: Units, want: Literal["inflow", "outflow", "local"] = "inflow"
) -> Reading[Hydrograph]:
    rows, name, digest = _rows(source, base)
    daily = rows[0][0] == "date"
    mean = daily or "mean" in rows[0][1] or source.kind == "mean"
    start = None if rows[0][0] == "time (h)" else datetime.fromisoformat(rows[1][0])
    seconds = np.array(
        [
            (datetime.fromisoformat(r[0]) - start).total_seconds() if start else float(r[0]) * HOUR
            for r in rows[1:]
        ]
    )
    if mean:
        seconds = np.append(seconds, seconds[-1] + (DAY if daily else seconds[1]))
        start = start if daily or not start else start - (datetime.fromisoformat(rows[2][0]) - start)
    flood = Hydrograph(seconds, _column(rows, 1)[None] * source.scale, "mean" if mean else "instant", start)
    return Reading(flood, (), name, digest, TableDescription("text", None, (), len(rows) - 1))


def read_curve(source: CurveSource, base: Path, units: Units) -> Reading[Curve]:
    rows, name, digest = _rows(source, base)
    description = TableDescription("text", None, (), len(rows) - 1)
    return Reading(Curve(_column(rows, 0), _column(rows, 1)), (), name, digest, description)


def read_rating(source: RatingSource, base: Path, units: Units) -> Reading[Rating]:
    rows, name, digest = _rows(source, base)
    description = TableDescription("text", None, (), len(rows) - 1)
    return Reading(Rating(_column(rows, 0), _column(rows, 1)), (), name, digest, description)


def choices(source: Source, base: Path) -> Choices:
    return Choices((), tuple(_rows(source, base)[0][0]))
