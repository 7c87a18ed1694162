"""A zone's offset from UTC at each of a record's times, by its abbreviation, its offset or its place."""

from collections.abc import Sequence
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.cells.time_stamps import EPOCH, zone_offset
from floodctl.files.reading.phrases import row_place
from floodctl.words import Message, coded, say

_HOURS = r"[-+] ?\d\d?(?::?\d\d|\.\d\d?)?(?![\d-]|\.\d)"
FROM_UTC = rf"(?<!not )(?<![A-Za-z])(?i:utc|gmt)(?: ?{_HOURS}|(?![A-Za-z]| ?[-+] ?\d))"
_PLACE = r"Etc/[\w+-]+|[A-Z][A-Za-z]+/(?!(?i:utc|gmt))[A-Za-z_/+\d-]+"
ZONE = rf"{FROM_UTC}|{_PLACE}|{_HOURS}|(?<!not )\b[A-Z]{{3,4}}\b"
"""How one may be written. `is_zone` says whether it is one."""


def is_zone(name: str) -> bool:
    return zone_offset(name) is not None or ("/" in name and _place(name) is not None)


def offsets_in(name: str, local: Floats, notes: list[Message], summer: bool | None = None) -> Floats | None:
    """`summer` says whether the clock changes for it; by default a place's does and an abbreviation's not.

    Of an hour that comes twice, the second pass is the later.
    """
    place, fixed = _place(name), zone_offset(name)
    summer = fixed is None if summer is None else summer
    if not len(local) or not name:
        return None
    # On its own, CST is as likely to be China's as Chicago's.
    if fixed is not None and not (summer and (place or name.isalpha())) and name.lower() != "cst":
        return np.full(len(local), fixed)
    if place is None:
        notes.append(
            coded(
                "time_zone_unsure",
                'The time zone "{zone}" is not known for sure, so the times are kept as they are written.',
                zone=name,
            )
        )
        return None
    moments = [EPOCH + timedelta(seconds=second) for second in (local if summer else local[:1]).tolist()]
    if not summer:
        standard = (place.utcoffset(moments[0]) or timedelta()) - (place.dst(moments[0]) or timedelta())
        return np.full(len(local), standard.total_seconds())
    forward = local if local[0] <= local[-1] else -local
    again = (
        np.append(False, forward[1:] <= np.maximum.accumulate(forward)[:-1]) == (local[0] <= local[-1])
    ).tolist()
    offsets = (
        place.utcoffset(moment.replace(fold=int(fold))) for moment, fold in zip(moments, again, strict=True)
    )
    return np.array([(offset or timedelta()).total_seconds() for offset in offsets])


def _place(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return None


def column_offsets(
    zones: Sequence[str], rows: Sequence[int], local: Floats, notes: list[Message]
) -> Floats | None:
    """Each row's offset from UTC, by its own zone; None where the rows name none."""
    offsets = {zone: zone_offset(zone) for zone in set(zones)}
    if len(offsets) == 1:
        return offsets_in(zones[0] if "/" in zones[0] else zones[0].upper(), local, notes)
    for row, zone in zip(rows, zones, strict=True):
        if offsets[zone] is None:
            if zone:
                fault = refusal("row_zone_unknown", 'The time zone "{zone}" is not known.', "file", zone=zone)
            else:
                fault = refusal("row_lacks_zone", "This row has no time zone, though other rows do.", "file")
            raise fault.at(row_place(row)).then(say("Give every row an offset from UTC, such as +08:00."))
    return np.array([offsets[zone] for zone in zones], dtype=float)
