"""HEC-DSS time series, through the optional hecdss package.

The library opens a file for writing, and creates one that is absent, so it is only ever given a copy.
"""

import os
import re
import struct
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from floodctl.errors import InputError
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, Sampling, meaning_of
from floodctl.files.reading.cells.numbers import without_sentinels
from floodctl.files.reading.cells.unit_names import header_unit
from floodctl.files.reading.formats.silence import silenced
from floodctl.files.reading.records import Record, Series, Times
from floodctl.units import DAY

SIGNATURE = b"ZDSS"
_VERSION = slice(16, 17)
_LENGTH_IN_WORDS = struct.Struct("<40xq")
_SAMPLING: dict[str, Sampling] = {"INST-VAL": "instant", "PER-AVER": "mean", "PER-CUM": "total"}
_MEMBER = re.compile(r"/C:([^|/]{6})\|(?=[^/]*/$)", re.IGNORECASE)


def dss_series(data: bytes, open_files: ExitStack) -> list[Series]:
    """The series can be loaded until `open_files` is closed."""
    _check_header(data)
    try:
        from hecdss import HecDss
    except ImportError:
        raise InputError(
            'reading HEC-DSS needs an extra. In the floodctl folder, run: pip install ".[dss]"', "file"
        ) from None
    copy = Path(open_files.enter_context(scratch_folder()), "copy.dss")
    copy.write_bytes(data)
    with _library():
        file = HecDss(str(copy))
        open_files.callback(_close, file)
        paths = [str(path.path_without_date()) for path in file.get_catalog().items if path.is_time_series()]
    collections = Counter(_MEMBER.sub("/", path).upper() for path in paths)
    offered = []
    for number, path in enumerate(sorted(paths), 1):
        meaning = meaning_of(path.split("/")[3])
        series = Series(
            path, number, meaning, partial(_record, file, path, meaning), tuple(path.split("/")[2:4])
        )
        member, collection = _MEMBER.search(path), _MEMBER.sub("/", path)
        if member and collections[collection.upper()] > 1:
            aliases = (*series.aliases, collection, member[1])
            series = replace(series, aliases=aliases, ensemble=collection, member=member[1])
        offered.append(series)
    return offered


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """With a path in ASCII, if Windows has one to offer.

    hecdss passes a path as UTF-8, Windows takes it in the local code page, and the usual temporary
    folder is named after the user.
    """
    places = filter(None, (tempfile.gettempdir(), os.environ.get("PUBLIC")))
    place = next((place for place in places if place.isascii() and os.access(place, os.W_OK)), None)
    return tempfile.TemporaryDirectory(dir=place, ignore_cleanup_errors=True)


def _check_header(data: bytes) -> None:
    if data[_VERSION] == b"6":
        raise InputError("it is an HEC-DSS version 6 file. Convert it to version 7 in HEC-DSSVue.", "file")
    if len(data) < _LENGTH_IN_WORDS.size or not 0 < 8 * (_LENGTH_IN_WORDS.unpack_from(data)[0] - 1) <= len(
        data
    ):
        raise InputError("the HEC-DSS file is cut short. Copy it again.", "file")


@contextmanager
def _library() -> Iterator[None]:
    try:
        with silenced():
            yield
    except Exception as error:  # hecdss raises plain Exception, and OSError where it has no native library.
        raise InputError(
            f"HEC-DSS could not read it ({error}). Export the series as CSV from HEC-DSSVue.", "file"
        ) from None


def _close(file: Any) -> None:
    with silenced():
        file.close()


def _record(file: Any, path: str, named: Meaning) -> Record:
    with _library():
        stored = file.get(path)
    limits.check(len(stored.times), limits.ROWS, "values in a series")
    kind, units = stored.data_type.strip().upper(), stored.units.strip()
    if kind and kind not in _SAMPLING:
        raise InputError(f'"{path}" is of type {kind}. Choose one of {", ".join(_SAMPLING)}.', "column")
    epoch = datetime(1970, 1, 1)
    local = np.array(
        [round((time.replace(tzinfo=None) - epoch).total_seconds()) for time in stored.times], float
    )
    # A record's steps are even, so its clock never changes for summer.
    offset = stored.times[0].utcoffset() if len(local) else None
    step = getattr(stored, "interval", None)
    meaning = replace(
        named, unit=(header_unit(units) or units) if units else None, sampling=_SAMPLING.get(kind)
    )
    of_periods = meaning.sampling in ("mean", "total")
    times = Times(
        local,
        "clock",
        "record times",
        offsets=None if offset is None else np.full(len(local), offset.total_seconds()),
        step=float(step) if isinstance(step, int) and 0 < step <= 7 * DAY else None,
        stamped_at="end" if of_periods else None,
        complete=of_periods and path.split("/")[5].upper().startswith("IR-"),
    )
    return Record(times, without_sentinels(np.asarray(stored.values, dtype=float)), meaning)
