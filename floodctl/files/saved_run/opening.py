"""Open a saved run of any format, or say why it cannot be."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic import ValidationError

from floodctl.advice.decision import Decision
from floodctl.advice.log import Entry, Log, Readings, Row, Track
from floodctl.arrays import Floats
from floodctl.errors import InputError, refusal, unreadable
from floodctl.files.flood_file import INDEX, SUFFIX, run_in
from floodctl.files.saved_run.layout import (
    FORMAT,
    KIND,
    Index,
    check_size,
    shown_length,
)
from floodctl.files.saved_run.older_formats import as_logged, with_messages
from floodctl.files.saved_run.restoring import SavedRun, restore
from floodctl.files.settings_file import check_format
from floodctl.operation.event import logged
from floodctl.operation.news import conditions_of
from floodctl.operation.readings import entry_of
from floodctl.words import Words, say

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
)


def open_run(path: Path) -> SavedRun:
    """`path` is the file, or a folder of results that holds one."""
    path = run_in(path)
    with _told_as(str(path)):
        check_size(path.stat().st_size, 0, str(path))
        with path.open("rb") as file:
            saved = _unpacked(file, str(path))
    return saved if saved.decision.log else replace(saved, decision=logged(saved.decision))


def earlier_plan(log: Log, number: int) -> Decision:
    """Plan `number` as it was decided, with the log up to it."""
    plan = entry_of(log, number).plan
    return replace(
        plan if isinstance(plan, Decision) else earlier_run(log, number).decision, log=log[:number]
    )


def earlier_run(log: Log, number: int) -> SavedRun:
    """Of a plan that is still packed."""
    entry, origin = entry_of(log, number), say("plan {number}", number=number)
    assert isinstance(entry.plan, bytes)
    with _told_as(origin):
        saved = _unpacked(io.BytesIO(entry.plan), origin)
        return replace(saved, decision=as_logged(saved.decision, entry))


def _unpacked(file: BinaryIO, origin: Words) -> SavedRun:
    if file.read(2) != b"PK":
        raise _foreign(origin)
    with zipfile.ZipFile(file) as archive:
        index = _read_index(archive, origin)
        arrays = {name: _read_array(archive, name, shape) for name, shape in index.arrays.items()}
        if [row.number for row in index.log] != list(range(1, len(index.log) + 1)):
            raise ValueError("log")
        log = [_entry(archive, arrays, row, is_last=row is index.log[-1]) for row in index.log]
    saved = restore(index, arrays, origin)
    if not log:
        return saved
    decision = as_logged(saved.decision, log[-1])
    row = replace(log[-1].row, conditions=log[-1].row.conditions or conditions_of(decision.plan.scenario))
    log[-1] = replace(log[-1], row=row, plan=decision)
    return replace(saved, decision=replace(decision, log=tuple(log)))


def _entry(archive: zipfile.ZipFile, arrays: dict[str, Floats], row: Row, is_last: bool) -> Entry:
    gauge = arrays.get(f"log/{row.number}-gauge")
    if gauge is not None and not (np.isfinite(gauge[0]).all() and (np.diff(gauge[0]) > 0).all()):
        raise ValueError("log")
    return Entry(
        row,
        _as_track(arrays[f"log/{row.number}-planned"]),
        None if is_last else _read_member(archive, f"plans/{row.number}{SUFFIX}"),
        None if gauge is None else Readings(*gauge),
        None if row.issue is None else _read_member(archive, f"orders/{row.number}.pdf"),
    )


@contextmanager
def _told_as(origin: Words) -> Iterator[None]:
    """Whatever goes wrong in reading a saved run, as an error that names it."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise unreadable(error).at(origin) from error
    except _DAMAGE as error:
        part = error.errors()[0]["loc"][0] if isinstance(error, ValidationError) else error
        raise refusal(
            "run_damaged",
            "This saved run is damaged ({part}). Open another copy, or solve again.",
            part=str(part),
        ).at(origin) from error


def _foreign(origin: Words) -> InputError:
    return refusal(
        "not_a_saved_run",
        "This is not a saved floodctl run. Choose a file that was saved as {suffix}.",
        suffix=SUFFIX,
    ).at(origin)


def _read_index(archive: zipfile.ZipFile, origin: Words) -> Index:
    if INDEX not in archive.namelist():
        raise _foreign(origin)
    check_size(sum(m.file_size for m in archive.infolist()), archive.getinfo(INDEX).file_size, origin)
    data = json.loads(_read_member(archive, INDEX))
    if not isinstance(data, dict) or data.get("kind") != KIND:
        raise _foreign(origin)
    if type(data.get("format")) is not int or data["format"] < 1:
        raise ValueError("format")
    check_format(data, FORMAT, origin)
    shown_length(data)
    return with_messages(Index.model_validate(data))


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the archive declares, which has been checked against the limit."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(name)
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _read_array(archive: zipfile.ZipFile, name: str, shape: tuple[int, int]) -> Floats:
    array = np.frombuffer(_read_member(archive, f"{name}.f64"), "<f8").reshape(shape).astype(float)
    has_blanks = name.startswith("log/")
    if (np.isinf(array) if has_blanks else ~np.isfinite(array)).any():
        raise ValueError(name)
    return array


def _as_track(rows: Floats) -> Track:
    """Format 2 had no row for the local inflow."""
    if rows.shape[1] < 2 or not (np.diff(rows[0]) > 0).all() or np.isnan(rows[:6]).any():
        raise ValueError("log")
    local = rows[6:] if len(rows) > 6 else np.full((1, rows.shape[1]), np.nan)
    return Track(*rows[:2], *rows[2:6, :-1], *local[:, :-1])
