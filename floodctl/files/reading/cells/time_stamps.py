"""Dates, clock times and zones as people write them, and the order of day and month in a column."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError, refusal
from floodctl.files.reading.phrases import row_place
from floodctl.units import DAY, HOUR
from floodctl.words import Message, coded, say, setting_name

EPOCH = datetime(1970, 1, 1)


class Stamp(NamedTuple):
    """`second` counts from midnight. Where `mark` is set, day and month are written 01/02 and may swap."""

    year: int
    month: int
    day: int
    second: float | None = None
    zone: str = ""
    mark: str = ""


_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2,
    "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "ast": -4, "adt": -3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "akst": -9, "akdt": -8, "hst": -10, "hdt": -9,
}  # fmt: skip
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_YEAR = r"(?P<year>\d{4}|\d\d(?!\d))"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_OFFSET = r"(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hours>\d\d?)(?::?(?P<zone_minutes>\d\d))?"
_CLOCK = (
    r"(?P<half>上午|下午)? ?(?:(?P<hour>\d{1,4}) ?[:时点h](?: ?(?P<minute>\d\d?)分?"
    r"(?::?(?P<second>\d\d?(?:[.,]\d+)?)秒?)?)?|(?P<digits>\d{1,4}|\d{6}))"
    r"(?: ?(?P<noon>[ap])\.?m\.?| uhr| hrs?)?"
)
_TAIL = rf"(?:(?:[ t,_:-]|, | at )?{_CLOCK} ?(?P<zone>[a-z]{{1,4}}|{_OFFSET})?)?"
_DATES = [
    re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?" + pattern + _TAIL)
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?)(?!\d)(?: ?[日号])?",
        r"(?P<year>(?:1[89]|2[01])\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])(?!\d(?:\d\d)?$)",
        rf"(?P<month>\d\d?)(?P<mark>[-/.]) ?(?P<day>\d\d?)(?P=mark) ?{_YEAR}(?![\d.])",
        rf"{_DAY}[-/. ]{{0,2}}{_MONTH}[-/., ]{{0,2}}{_YEAR}",
        rf"{_MONTH}[-/. ]{{0,2}}{_DAY}[-/, ]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}(?!\d)",
    )
]
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)[ T]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_CLOCK_ALONE = re.compile(rf"{_CLOCK} ?(?P<zone>[a-z]{{1,4}}|{_OFFSET})?")


def zone_offset(zone: str) -> float | None:
    """Seconds ahead of UTC, for "+08:00", "GMT+1" or "PDT"."""
    zone = zone.lower().replace(" ", "")
    if match := re.fullmatch(r"(.*\d)\.(\d\d?)", zone):  # Decimal hours.
        zone = f"{match[1]}:{round(float(f'0.{match[2]}') * 60):02}"
    if match := re.fullmatch(_OFFSET, zone):
        seconds = int(match["zone_hours"]) * HOUR + int(match["zone_minutes"] or 0) * 60
        return None if seconds > 14 * HOUR else seconds if match["sign"] == "+" else -seconds
    return _ZONES[zone] * HOUR if zone in _ZONES else None


def parse_stamp(text: str) -> Stamp | None:
    """None if the text is not shaped like a date. Whether that day exists is judged by `local_seconds`."""
    if iso := _ISO.fullmatch(text):
        year, month, day, hour, minute, seconds = map(int, iso.groups("0"))
        return Stamp(year, month, day, hour * HOUR + minute * 60 + seconds)
    text = " ".join(text[:80].lower().split())
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if match is None:
        return None
    parts = match.groupdict()
    second = None
    if parts["hour"] or parts["digits"]:
        second = _clock_seconds(match)
        if second is None or second > DAY:
            return None
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 50 else 1900
    month = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
    return Stamp(year, month, int(parts["day"]), second, parts["zone"] or "", parts.get("mark", ""))


def parse_clock(text: str) -> float | None:
    """Seconds in "8:30", "2:00 PM", "8时" or an elapsed "36:00". A bare number is not a clock."""
    match = _CLOCK_ALONE.fullmatch(" ".join(text[:40].lower().split()))
    return _clock_seconds(match) if match and (match["hour"] or match["noon"]) else None


def clock_zone(text: str) -> str:
    match = _CLOCK_ALONE.fullmatch(" ".join(text[:40].lower().split()))
    return (match["zone"] or "") if match else ""


def _clock_seconds(match: re.Match[str]) -> float | None:
    hours, minutes, seconds = match["hour"], match["minute"], match["second"]
    if digits := match["digits"]:
        digits = digits.zfill(len(digits) + len(digits) % 2)
        hours, minutes, seconds = digits[:2], digits[2:4], digits[4:]
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if minute > 59 or second >= 60:
        return None
    if half := match["noon"] or match["half"]:
        afternoon = half in ("p", "下午")
        if hour > 12 and not afternoon:
            return None
        hour = hour % 12 + 12 * afternoon
    return hour * HOUR + minute * 60 + second


def local_seconds(stamp: Stamp, day_first: bool) -> float:
    """Seconds from 1970 on the stamp's own clock; NaN if there is no such day."""
    month, day = (stamp.day, stamp.month) if stamp.mark and day_first else (stamp.month, stamp.day)
    try:
        days = (datetime(stamp.year, month, day) - EPOCH).days
    except (ValueError, OverflowError):
        return np.nan
    return days * DAY + (stamp.second or 0.0) if 1000 <= stamp.year < 9000 else np.nan


def column_seconds(
    stamps: Sequence[Stamp],
    texts: Sequence[str],
    rows: Sequence[int],
    day_first: bool | None,
    notes: list[Message],
) -> Floats:
    """Each stamp's `local_seconds`, with one order of day and month for the whole column."""
    marked = next((index for index, stamp in enumerate(stamps) if stamp.mark), None)
    orders = (False, True) if day_first is None and marked is not None else (bool(day_first),)
    readings = {order: np.array([local_seconds(stamp, order) for stamp in stamps]) for order in orders}
    possible = [order for order in orders if not np.isnan(readings[order]).any()]
    if not possible:
        best = min(orders, key=lambda order: np.isnan(readings[order]).sum())
        index = int(np.argmax(np.isnan(readings[best])))
        raise _no_such_date(texts[index], stamps[index], best).at(row_place(rows[index]))
    if marked is None or len(possible) == 1 or np.array_equal(readings[False], readings[True]):
        return readings[possible[0]]
    # Read the wrong way round, a record leaps by a month at each midnight.
    unbroken = [order for order in orders if np.abs(np.diff(readings[order])).max(initial=0) < 20 * DAY]
    if len(unbroken) == 1 and len({stamp.second for stamp in stamps}) > 1:
        day_first = unbroken[0]
        reason = say("Only in that order does each row follow on from the one before.")
    elif stamps[marked].mark == "." and True in unbroken:
        day_first = True
        reason = say("That is the usual order for dates that are written with dots.")
    else:
        raise refusal(
            "day_order_unclear",
            'The date "{date}" can have the day or the month first, and no other row settles it. '
            "Set {setting} to true (day first) or false (month first).",
            "day_first",
            date=texts[marked],
            setting=setting_name("day_first"),
        ).at(row_place(rows[marked]))
    notes.append(_order_guessed(texts[marked], day_first, reason))
    return readings[day_first]


def _no_such_date(text: str, stamp: Stamp, day_first: bool) -> InputError:
    if not stamp.mark:
        return refusal(
            "date_does_not_exist", 'There is no such date as "{date}". Correct it.', "file", date=text
        )
    if day_first:
        return refusal(
            "date_does_not_exist_day_first",
            'With the day first, there is no such date as "{date}". '
            "Correct it, or set {setting} to false (month first).",
            "day_first",
            date=text,
            setting=setting_name("day_first"),
        )
    return refusal(
        "date_does_not_exist_month_first",
        'With the month first, there is no such date as "{date}". '
        "Correct it, or set {setting} to true (day first).",
        "day_first",
        date=text,
        setting=setting_name("day_first"),
    )


def _order_guessed(text: str, day_first: bool, reason: Message) -> Message:
    if day_first:
        guess = coded("day_first_guessed", 'Dates such as "{date}" were read with the day first.', date=text)
        remedy = say(
            "If that is wrong, set {setting} to false (month first).", setting=setting_name("day_first")
        )
    else:
        guess = coded(
            "month_first_guessed", 'Dates such as "{date}" were read with the month first.', date=text
        )
        remedy = say(
            "If that is wrong, set {setting} to true (day first).", setting=setting_name("day_first")
        )
    return guess.then(reason, remedy)
