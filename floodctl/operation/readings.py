"""What the levels and releases that were read say about the time since the last plan."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import takewhile

import numpy as np

from floodctl.advice.log import Entry, Log, Row, Track
from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.load import safe_flow
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import seconds_between
from floodctl.reservoir.grid import SAME_TIME
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.reservoir.routing import NO_SPILLWAY, route, spillway_by_volume
from floodctl.units import HOUR
from floodctl.words import Message, coded, say

FAR = 0.1
"""A reading this share of the range of levels, or of the safe flow, from the plan is asked about."""

OFF = 0.1
"""A forecast that misses by this share is said to run low or high."""

LAST_FORECASTS = 4
"""So many count toward the factor by which forecasts run low."""

_LEVEL_READING = 0.01
"""Metres. No inflow is inferred from a difference that a gauge cannot show."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """From one plan's start to the next one's: as that plan `expected` it, and as it `came`."""

    expected: Track
    came: Track

    def mean_inflows(self) -> tuple[float, float]:
        """As expected, and as it came."""
        lengths = np.diff(self.came.seconds)
        return float(np.average(self.expected.inflow, weights=lengths)), float(
            np.average(self.came.inflow, weights=lengths)
        )


def begins_at(log: Log, scenario: Scenario) -> float:
    """How long after the flood's first plan the scenario starts. It cannot be before the last plan."""
    if not log:
        return 0.0
    last = log[-1].row
    if (later := seconds_after(last, scenario)) is None:
        raise refusal(
            "clock_in_one_plan",
            "Only one of the new inflow and that of plan {number} has a clock. "
            "Give dates throughout a flood, or hours from one start.",
            "flood.inflow",
            number=last.number,
        )
    if later < -SAME_TIME:
        raise refusal(
            "before_last_plan",
            "This is before plan {number}, of {time}. Give a later time; hours count from one start "
            "throughout a flood.",
            "flood.start_time",
            number=last.number,
            time=last.when,
        )
    return last.begins + max(later, 0.0)


def seconds_after(row: Row, scenario: Scenario) -> float | None:
    then = Hydrograph(np.array([0.0, 1.0]), np.zeros((1, 2)), start=row.time, elapsed=row.elapsed)
    return seconds_between(then, scenario.flood.inflow)


def followed(log: Log, until: float) -> list[Entry]:
    """The plans that began before a time. Of several with one start, only the last was followed."""
    return list({entry.row.begins: entry for entry in log if entry.row.begins < until - SAME_TIME}.values())


def stretch_before(log: Log, scenario: Scenario) -> Stretch | None:
    """The forecast's shape, scaled until the water balance ends at the level that was read.

    The plan's releases are taken as made. A release that was read and differs replaces the last of them.
    """
    now = begins_at(log, scenario)
    if not (before := followed(log, now)):
        return None
    expected, curve = _until(before[-1].planned, now), scenario.dam.curve
    release, read = expected.release, scenario.flood.start_discharge
    flow = scenario.units.flow
    if (
        read is not None
        and flow.number(read) != flow.number(release[-1])
        and abs(read - release[-1]) > 0.01 * release[-1]
    ):
        last_setting = np.logical_and.accumulate(np.isclose(release, release[-1], rtol=0.01)[::-1])[::-1]
        release = np.where(last_setting, read, release)
    lengths = np.diff(expected.seconds)
    shape = np.maximum(expected.inflow, 0.0) if expected.inflow.max() > 0 else np.ones(len(lengths))
    spillway = (
        NO_SPILLWAY if scenario.dam.spillway is None else spillway_by_volume(scenario.dam.spillway, curve)
    )
    start, end = curve.volume(np.array([expected.levels[0], scenario.flood.start_level]))
    scale, slope = 0.0, float(shape @ lengths)
    tried: tuple[float, float] | None = None
    for _ in range(50):  # The secant method. One round settles it unless water spills.
        volumes, spill = route(start, scale * shape * lengths, release, lengths, spillway)
        if abs(end - volumes[-1]) < 1e-9 * curve.volumes[-1]:
            break
        if tried is not None:
            slope = max((volumes[-1] - tried[1]) / (scale - tried[0]), 0.1 * slope)
        tried, scale = (scale, volumes[-1]), scale + (end - volumes[-1]) / slope
    discharge = release + (spill[:-1] + spill[1:]) / 2
    river = discharge
    if scenario.downstream is not None:  # The river is slower than a change at the dam, so only less is sure.
        river = expected.river + min(float((discharge - expected.discharge).min()), 0.0)
    return Stretch(
        expected, Track(expected.seconds, curve.level(volumes), scale * shape, release, discharge, river)
    )


def likely_level(stretch: Stretch, scenario: Scenario) -> float:
    """At its end, by the forecast's median. An ensemble's plan is made for a higher level than that."""
    track = stretch.expected
    stored = float((track.inflow - track.discharge) @ np.diff(track.seconds))
    return float(scenario.dam.curve.level(scenario.dam.curve.volume(float(track.levels[0])) + stored))


def joined(tracks: list[Track]) -> Track:
    """Each begins where the one before ends."""
    parts = {}
    for name in (field.name for field in fields(Track)):
        shared = name in ("seconds", "levels")
        parts[name] = np.concatenate(
            [getattr(track, name)[shared and n > 0 :] for n, track in enumerate(tracks)]
        )
    return Track(**parts)


def past_of(log: Log, scenario: Scenario) -> Track | None:
    """From the flood's first plan until this scenario's start."""
    if (last := stretch_before(log, scenario)) is None:
        return None
    return joined([*filter(None, (entry.since for entry in followed(log, last.came.seconds[-1]))), last.came])


def doubts(log: Log, scenario: Scenario) -> list[Message]:
    """Readings, or a choice of forecast, that are more likely slips than facts."""
    level, flow, read, found = scenario.units.level, scenario.units.flow, scenario.flood.start_discharge, []
    if read is not None and read > scenario.dam.max_discharge:
        found.append(
            coded(
                "release_above_largest",
                "The release, {release}, is above the “Largest release”, {largest}.",
                release=flow.text(read),
                largest=flow.text(scenario.dam.max_discharge),
            )
        )
    lost = float(log[-1].planned.seconds[-1]) - begins_at(log, scenario) - scenario.flood.inflow.duration
    if lost > scenario.timing.step:
        found.append(
            coded(
                "forecast_seems_older",
                "The forecast ends {hours:.0f} h before the one that it replaces. Is it the newer?",
                hours=lost / HOUR,
            )
        )
    if (stretch := stretch_before(log, scenario)) is None:
        return found
    planned, released = float(stretch.expected.levels[-1]), float(stretch.expected.release[-1])
    off, came = scenario.flood.start_level - planned, stretch.mean_inflows()[1]
    low, high = sorted((planned, likely_level(stretch, scenario)))
    far = FAR * (scenario.dam.max_level - scenario.dam.min_level)
    if not low - far <= scenario.flood.start_level <= high + far or (came < 0 and off < -10 * _LEVEL_READING):
        if off > 0:
            doubt = coded(
                "level_far_above_plan", "The level, {level}, is {by} above the {planned} that was planned."
            )
        else:
            doubt = coded(
                "level_far_below_plan", "The level, {level}, is {by} below the {planned} that was planned."
            )
        doubt = doubt.given(
            level=level.text(scenario.flood.start_level), by=level.text(abs(off)), planned=level.text(planned)
        )
        found.append(doubt.then(say("That would take an inflow of {flow}.", flow=flow.text(came))))
    if read is not None and abs(read - released) > max(
        FAR * min(safe_flow(scenario), released * 10), released / 2
    ):
        found.append(
            coded(
                "release_far_from_plan",
                "The release, {release}, is far from the {planned} that was planned.",
                release=flow.text(read),
                planned=flow.text(released),
            )
        )
    return found


def change_in_last_hour(seconds: Floats, releases: Floats, before: float | None) -> float | None:
    """From the release between each two times up to now, and that `before` them. None if there was none."""
    first = int(np.searchsorted(seconds, seconds[-1] - HOUR + SAME_TIME)) - 1
    then = before if first < 0 and before is not None else releases[max(first, 0)]
    return None if np.isclose(releases[-1], then, rtol=1e-9) else float(releases[-1] - then)


def came_over_forecast(means: Sequence[tuple[float, float]]) -> float | None:
    """From inflows as forecast and as they came, oldest first. None unless the last two ran low."""
    low = list(takewhile(lambda pair: pair[1] > (1 + OFF) * pair[0] > 0, reversed(means[-LAST_FORECASTS:])))
    return (
        round(sum(came for _, came in low) / sum(forecast for forecast, _ in low), 3)
        if len(low) > 1
        else None
    )


def describe_forecast_error(stretch: Stretch | None, scenario: Scenario) -> Message | None:
    """None unless the forecast missed by more than a gauge's error could explain."""
    if stretch is None:
        return None
    (expected, came), flow = stretch.mean_inflows(), scenario.units.flow
    noise = np.ptp(scenario.dam.curve.volume(scenario.flood.start_level + np.array([0.0, _LEVEL_READING])))
    if abs(came - expected) <= max(OFF * abs(expected), noise / np.ptp(stretch.came.seconds)):
        return None
    if came > expected:
        told = coded("last_forecast_low", "The last forecast ran low: {came} came in, against {expected}.")
    else:
        told = coded("last_forecast_high", "The last forecast ran high: {came} came in, against {expected}.")
    return told.given(came=flow.text(came), expected=flow.number(expected))


def _until(track: Track, now: float) -> Track:
    """Past its end, its last flows and level are held."""
    seconds = np.append(track.seconds[track.seconds < now - SAME_TIME], now)
    intervals = np.minimum(np.arange(len(seconds) - 1), len(track.inflow) - 1)
    flows = (track.inflow, track.release, track.discharge, track.river)
    return Track(seconds, np.interp(seconds, track.seconds, track.levels), *(f[intervals] for f in flows))
