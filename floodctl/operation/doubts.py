"""Readings, and a choice of forecast, that are more likely slips than facts."""

import numpy as np

from floodctl.advice.log import Log
from floodctl.model.load import safe_flow
from floodctl.model.scenario import Scenario
from floodctl.operation.history import Expected, expected_at, history_of
from floodctl.operation.readings import begins_at, gauge_of, in_force
from floodctl.units import HOUR
from floodctl.words import Message, coded, say

_FAR_METRES, _FAR_SHARE = 0.9, 0.05
"""A level is far off by the less of these: a slip in the metres' digit, or a share of the range of levels."""

_BEYOND_NOISE, _TIMES_FORECAST = 10, 3
"""So is one off by so many gauge errors, if it takes so many times the forecast, or less than none."""

_FAR_FLOW = 0.1
"""Of the safe flow."""


def doubts(log: Log, scenario: Scenario) -> list[Message]:
    now = begins_at(log, scenario)
    expected = expected_at(log, now, scenario.dam)
    found = [_above_largest(scenario), _seems_older(log, scenario, now)]
    gauge = gauge_of(log)
    gauge = gauge.rows(~np.isnan(gauge.level) & (gauge.seconds > now - HOUR))
    if len(gauge.seconds):  # The gauge's levels have been checked against each other.
        found.append(_against_gauge(scenario, float(gauge.level[-1])))
    elif expected is not None:
        found.append(_level_far(log, scenario, expected))
    if expected is not None:
        found.append(_release_far(scenario, expected))
    return [doubt for doubt in found if doubt is not None]


def _above_largest(scenario: Scenario) -> Message | None:
    read, largest, flow = scenario.flood.start_discharge, scenario.dam.max_discharge, scenario.units.flow
    if read is None or read <= largest:
        return None
    return coded(
        "release_above_largest",
        "The release, {release}, is above the “Largest release”, {largest}.",
        release=flow.text(read),
        largest=flow.text(largest),
    )


def _seems_older(log: Log, scenario: Scenario, now: float) -> Message | None:
    plans = in_force(log)
    lost = float(plans[-1].planned.seconds[-1]) - now - scenario.flood.inflow.duration if plans else 0.0
    if lost <= scenario.timing.step:
        return None
    return coded(
        "forecast_seems_older",
        "The forecast ends {hours:.0f} h before the one that it replaces. Is it the newer?",
        hours=lost / HOUR,
    )


def _against_gauge(scenario: Scenario, logged: float) -> Message | None:
    read, level = scenario.flood.start_level, scenario.units.level
    if abs(read - logged) <= max(_BEYOND_NOISE * scenario.flood.gauge_error, 0.01):
        return None
    return coded(
        "level_is_not_the_gauges",
        "The level, {level}, is not the {logged} that the gauge last logged.",
        level=level.text(read),
        logged=level.text(logged),
    )


def _level_far(log: Log, scenario: Scenario, expected: Expected) -> Message | None:
    dam, read, level = scenario.dam, scenario.flood.start_level, scenario.units.level
    off, noise = read - expected.level, _BEYOND_NOISE * scenario.flood.gauge_error
    needed = (
        expected.inflow + float(dam.curve.volume(read) - dam.curve.volume(expected.level)) / expected.seconds
    )
    is_far = abs(off) > max(min(_FAR_METRES, _FAR_SHARE * (dam.max_level - dam.min_level)), noise)
    is_unlikely = abs(off) > max(noise, 0.01) and not 0 <= needed <= _TIMES_FORECAST * expected.inflow
    if not (is_far or is_unlikely):
        return None
    if off > 0:
        doubt = coded(
            "level_far_above_plan",
            "The level, {level}, is {by} above the {expected} that plan {number} expected.",
        )
    else:
        doubt = coded(
            "level_far_below_plan",
            "The level, {level}, is {by} below the {expected} that plan {number} expected.",
        )
    row, flow = expected.plan.row, scenario.units.flow
    doubt = doubt.given(
        level=level.text(read),
        by=level.text(abs(off)),
        expected=level.text(expected.level),
        number=row.number,
    )
    history = history_of(log, scenario)
    came = needed if history is None else history.mean_inflows()[-1][2]
    if needed < 0:
        takes = say("More water would have had to leave than was released.")
    else:
        takes = say("That would take an inflow of {flow}, where {forecast} was forecast.")
    return doubt.then(
        takes.given(flow=flow.text(came), forecast=flow.text(expected.inflow)),
        say(
            "Check it. If the slip was in plan {number}, which read {level}, correct or withdraw that.",
            number=row.number,
            level=level.text(row.true_level),
        ),
    )


def _release_far(scenario: Scenario, expected: Expected) -> Message | None:
    read, ordered, flow = scenario.flood.start_discharge, expected.release, scenario.units.flow
    if read is None or abs(read - ordered) <= max(
        _FAR_FLOW * min(safe_flow(scenario), ordered * 10), ordered / 2
    ):
        return None
    return coded(
        "release_far_from_plan",
        "The release, {release}, is far from the {ordered} that plan {number} ordered.",
        release=flow.text(read),
        ordered=flow.text(ordered),
        number=expected.plan.row.number,
    )
