"""HEC-DSS version 7, through the optional hecdss package."""

import re
import unicodedata
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.hec_dss import client
from floodctl.files.writing.dated_series import Series, dated_series, marks, remarks
from floodctl.units import HOUR
from floodctl.words import say

_PARAMETERS = {
    "inflow": "FLOW-IN",
    "discharge": "FLOW-OUT",
    "release": "FLOW-RELEASE",
    "spillway": "FLOW-SPILLWAY",
    "level": "ELEV",
    "volume": "STOR",
    "fixed": "CODE-FIXED",
    "downstream": "FLOW",
    "local": "FLOW-LOCAL",
    "ordered": "FLOW-ORDERED",
    "ordered level": "ELEV-ORDERED",
    "fan": "ELEV-FAN",
}
_UNITS = {"m": "M", "ft": "FT", "m3s": "CMS", "cfs": "CFS", "m3": "M3", "acft": "AC-FT", "flag": "N/A"}
_INTERVALS = {
    **{count * 60: f"{count}Minute" for count in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)},
    **{count * 3600: f"{count}Hour" for count in (1, 2, 3, 4, 6, 8, 12)},
    86_400: "1Day",
}
_LONGEST_PART = 64


def as_dss(decision: Decision) -> bytes:
    undated = ["NO-CLOCK"] * (decision.plan.scenario.flood.inflow.start is None)
    version = "-".join(["FLOODCTL", *marks(decision), *undated])
    notes = "\n".join(remarks(decision, "dss")).replace("³", "3").replace("–", "-").replace("\0", " ")
    text = {
        "path": f"//{_part(decision.plan.scenario.name, 'RESERVOIR')}/NOTES///{version}/",
        "text": notes.encode("ascii", "backslashreplace").decode(),
    }
    with client.scratch_file() as file:
        client.ask(
            file,
            "store",
            [*(_record(series, version) for series in dated_series(decision)), text],
            say("Choose another format."),
        )
        return file.read_bytes()


def _part(name: str, otherwise: str) -> str:
    """A path holds only ASCII, and its slashes part it."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = " ".join(re.findall(r"[A-Z0-9]+", plain.upper()))[:_LONGEST_PART].strip()
    return words if re.search("[A-Z]", words) else f"{otherwise} {words}"[:_LONGEST_PART].strip()


def _record(series: Series, version: str) -> dict[str, Any]:
    interval = _INTERVALS.get(series.interval or 0)
    if interval is None and series.kind == "mean":
        series = _with_known_start(series)
    times, zone = _zoned(series.times[series.kind == "mean" :])
    place = _part(series.place, "DOWNSTREAM" if series.name in ("downstream", "local") else "RESERVOIR")
    member = "" if series.member is None else f"C:{series.member:06}|"
    return {
        "times": [time.isoformat() for time in times],
        "values": series.values.tolist(),
        "units": _UNITS[series.unit.suffix],
        "data_type": "PER-AVER" if series.kind == "mean" else "INST-VAL",
        "time_zone_name": zone,
        "path": f"//{place}/{_PARAMETERS[series.name]}//{interval or 'IR-Month'}/{member}{version}/",
    }


def _with_known_start(series: Series) -> Series:
    """Irregular means do not say when the first one begins, and readers take it to be as long as the next.

    Where it is not, it is written as two equal periods (and, if its seconds are odd, one more second).
    """
    first, *later = np.diff(series.seconds).tolist()
    if later[:1] == [first] or first < 2:
        return series
    cuts = [first // 2, *[first - 1] * (first % 2)]
    seconds = np.insert(series.seconds, 1, series.seconds[0] + cuts)
    return replace(
        series, seconds=seconds, values=np.insert(series.values, 0, [series.values[0]] * len(cuts))
    )


def _zoned(times: list[datetime]) -> tuple[list[datetime], str]:
    """A zone must be named. Only whole hours have a name, so any other offset is written in UTC."""
    offset = times[0].utcoffset()
    if offset is None:
        return times, ""
    hours, rest = divmod(offset.total_seconds(), HOUR)
    if rest or not hours or not -12 <= hours <= 14:
        return [time.astimezone(UTC).replace(tzinfo=None) for time in times], "UTC"
    return [time.replace(tzinfo=None) for time in times], f"Etc/GMT{-hours:+.0f}"
