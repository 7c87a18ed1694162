"""Where a moment, or another series, lies in the time of a flood."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time

from floodctl.errors import refusal
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import format_duration, parse_duration
from floodctl.words import Message, Words, coded, either


def seconds_into(flood: Hydrograph, moment: str | date) -> tuple[float, list[Message]]:
    """How long after the flood's start a moment is, and what had to be assumed.

    "24h" is hour 24 as the file labels it or, if the flood has a clock, a day after its start.
    """
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment.strip())
        except ValueError:
            return parse_duration(str(moment)) - (0.0 if flood.start else flood.elapsed), []
    if flood.start is None:
        raise refusal(
            "time_without_clock", 'The inflow has no dates. Give a time since its start, such as "24h".'
        )
    clock = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    if clock.tzinfo is not None and flood.start.tzinfo is not None:
        return (clock - flood.start).total_seconds(), []
    seconds = (clock.replace(tzinfo=None) - flood.start.replace(tzinfo=None)).total_seconds()
    if clock.tzinfo is None:
        return _on_wall_clock(flood, clock) if flood.clock_changes else seconds, []
    return seconds, [
        coded(
            "zone_ignored",
            "{time} has a time zone and the series it is matched to has none; the zone is ignored.",
            time=str(clock),
        )
    ]


def _on_wall_clock(flood: Hydrograph, clock: datetime) -> float:
    """By the offset in force. Where the table leaves open which that was, it is asked for."""
    assert flood.start is not None
    zones = [flood.start.tzinfo, *(change.zone for change in flood.clock_changes)]
    firsts = [-math.inf, *(change.after for change in flood.clock_changes)]
    lasts = [*(change.by for change in flood.clock_changes), math.inf]
    readings = [clock.replace(tzinfo=zone) for zone in zones]
    seconds = [(reading - flood.start).total_seconds() for reading in readings]
    possible = [n for n, second in enumerate(seconds) if firsts[n] < second < lasts[n]]
    if len({seconds[n] for n in possible}) == 1:
        return seconds[possible[0]]
    choices = (readings[n].isoformat(" ", "minutes") for n in possible or range(len(zones)))
    raise refusal(
        "clock_changes_then",
        "The clocks change at about that time, so it could be either of two. Write it as {times}.",
        times=either(f'"{choice}"' for choice in dict.fromkeys(choices)),
    )


def in_zone_of(flood: Hydrograph, moment: str | date) -> Hydrograph:
    """For a flood that starts at that moment: on its clock, if it shows that the clocks have changed."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(moment.strip()) if isinstance(moment, str) else moment
    if flood.start is None or not flood.clock_changes or not isinstance(moment, datetime):
        return flood
    change, *later = flood.clock_changes
    changed = flood.start.astimezone(change.zone)
    if change.after >= 0 or changed.replace(tzinfo=None) != moment.replace(tzinfo=None):
        return flood
    return replace(flood, start=changed, clock_changes=tuple(later))


def offset_of(flood: Hydrograph, other: Hydrograph, name: Words) -> tuple[float, list[Message]]:
    """How far into another series the flood starts: by the clock if both have one, else by their hours."""
    if flood.start is None or other.start is None:
        one_clock = coded(
            "one_clock",
            "Only one of the inflow and {other} has a clock; its first time is taken as the other's hour 0.",
            other=name,
        )
        return flood.elapsed - other.elapsed, [] if flood.start == other.start else [one_clock]
    one_zone = coded(
        "one_zone",
        "Only one of the inflow and {other} has a time zone; both are taken to be in it.",
        other=name,
    )
    agree = (flood.start.tzinfo is None) == (other.start.tzinfo is None)
    return seconds_into(other, flood.start)[0], [] if agree else [one_zone]


def moment_text(flood: Hydrograph, seconds: float) -> str:
    """As `seconds_into` reads it: by the clock, or else the hour as the file labels it."""
    if (clock := flood.clock(round(seconds, 3))) is None:
        return format_duration(round(flood.elapsed + seconds, 3))
    return clock.isoformat(" ", "auto" if clock.second or clock.microsecond else "minutes")


def seconds_between(earlier: Hydrograph, later: Hydrograph) -> float | None:
    """From the start of one to that of the other. None if only one has a clock."""
    return offset_of(later, earlier, "")[0] if (earlier.start is None) == (later.start is None) else None
