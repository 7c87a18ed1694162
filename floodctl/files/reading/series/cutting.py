"""Turns the `start` and `end` settings into times of a record."""

import re
from datetime import date, datetime, timedelta, timezone

import numpy as np

from floodctl.errors import InputError, refusal
from floodctl.files.reading.cells.text_encoding import narrow
from floodctl.files.reading.cells.time_stamps import EPOCH, local_seconds, parse_stamp, zone_offset
from floodctl.files.reading.series.ordering import Readings
from floodctl.files.reading.sources import Moment, SeriesSource
from floodctl.units import DAY, parse_duration
from floodctl.words import Message, coded, setting_name


def requested_span(
    readings: Readings, source: SeriesSource, origin: float, notes: list[Message]
) -> tuple[float, float, datetime | None]:
    """The first and last second asked for, and the clock that `start` gives a record with none.

    An elapsed time counts from `origin`. A day as `end` is included whole.
    """
    start, end = _parsed(source.start, "start", source), _parsed(source.end, "end", source)
    clock = None
    if isinstance(start, datetime) and not readings.times.has_clock:
        notes.append(
            coded(
                "start_gives_clock",
                "The table has no dates, so it was taken to begin at {time}, as the setting {setting} says.",
                time=str(source.start),
                setting=setting_name("start"),
            )
        )
        clock, start = start, None
    if isinstance(end, datetime) and not readings.times.has_clock:
        if clock is None:
            raise refusal(
                "end_needs_elapsed_time",
                'The table has no dates, so set {setting} to an elapsed time, such as "48h".',
                "end",
                setting=setting_name("end"),
            )
        end = (end.replace(tzinfo=None) - clock.replace(tzinfo=None)).total_seconds()
    first = -np.inf if start is None else _seconds(start, readings, origin, notes)
    last = np.inf if end is None else _seconds(end, readings, origin, notes)
    if first >= last:
        raise refusal(
            "end_not_after_start",
            "The setting {end} ({end_time}) is not after the setting {start} ({start_time}). Change "
            "one of them.",
            "end",
            end=setting_name("end"),
            end_time=str(source.end),
            start=setting_name("start"),
            start_time=str(source.start),
        )
    return first, last, clock


def _parsed(moment: Moment | None, key: str, source: SeriesSource) -> datetime | float | None:
    if moment is None or isinstance(moment, datetime):
        return moment
    text = moment.isoformat() if isinstance(moment, date) else narrow(moment).strip()
    stamp = parse_stamp(text)
    if stamp is None and re.fullmatch(r"[\d. ]+[a-zA-Z][a-zA-Z\d. ]*", text):
        try:
            return parse_duration(text)
        except InputError as error:
            raise error.at(setting_name(key)).under(key) from None
    orders = (False, True) if source.day_first is None else (source.day_first,)
    readings = {s for order in orders if stamp and not np.isnan(s := local_seconds(stamp, order))}
    offset = zone_offset(stamp.zone) if stamp else None
    if stamp is None or len(readings) != 1 or (stamp.zone and offset is None):
        raise refusal(
            "span_time_unclear",
            'The value "{value}" of the setting {setting} is not a clear time. Write a date and '
            'time like "2005-10-01 08:00", or an elapsed time like "24h".',
            key,
            value=text,
            setting=setting_name(key),
        )
    whole_day = DAY if key == "end" and stamp.second is None else 0.0
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return (EPOCH + timedelta(seconds=readings.pop() + whole_day)).replace(tzinfo=zone)


def _seconds(moment: datetime | float, readings: Readings, origin: float, notes: list[Message]) -> float:
    if not isinstance(moment, datetime):
        return origin + moment
    local = (moment.replace(tzinfo=None) - EPOCH).total_seconds()
    offset = moment.utcoffset()
    if offset is not None and readings.times.offsets is not None:
        return local - offset.total_seconds()
    if offset is not None:
        notes.append(
            coded(
                "span_zone_ignored",
                "The file names no time zone, so {time} was taken as {local_time} on the file's own clock.",
                time=str(moment),
                local_time=str(moment.replace(tzinfo=None)),
            )
        )
    nearest = np.argmin(np.abs(readings.times.local - local))
    return float(readings.seconds[nearest] + local - readings.times.local[nearest])
