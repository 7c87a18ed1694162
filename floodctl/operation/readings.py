"""The one table of a flood's readings: those given with each plan, and the gauge's own.

Readings are facts, and people get them wrong. So any of them can be withdrawn or corrected, and nothing that
is worked out from them is kept: see `history`.
"""

from dataclasses import astuple, replace
from typing import Literal

import numpy as np

from floodctl.advice.log import Amendment, Entry, Log, Readings, Row
from floodctl.arrays import Bools, Floats
from floodctl.errors import refusal
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import seconds_between
from floodctl.reservoir.grid import SAME_TIME
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR

Standing = Literal["given", "gauge", "corrected", "superseded", "withdrawn"]
"""Of a plan's readings. They are superseded by a later plan for the same time, or by the gauge's."""

NO_READINGS = Readings(*np.empty((4, 0)))
_NEAR = HOUR
"""A gauge's reading this near in time stands for the same moment as a plan's."""


def in_force(log: Log) -> Log:
    """The plans that are not withdrawn, in order of time."""
    return tuple(sorted((e for e in log if not e.row.is_withdrawn), key=lambda entry: entry.row.begins))


def followed(log: Log, until: float) -> list[Entry]:
    """The plans that began before a time. Of several with one start, only the last was followed."""
    begun = (entry for entry in in_force(log) if entry.row.begins < until - SAME_TIME)
    return list({entry.row.begins: entry for entry in begun}.values())


def _clock_of(row: Row) -> Hydrograph:
    """A series of nothing that starts when the plan does, to measure other series' times against."""
    return Hydrograph(np.array([0.0, 1.0]), np.zeros((1, 2)), start=row.time, elapsed=row.elapsed)


def seconds_in(log: Log, series: Hydrograph) -> float:
    """How long after the flood's first plan a series starts."""
    last = log[-1].row
    later = seconds_between(_clock_of(last), series)
    if later is None:
        raise refusal(
            "clock_in_one_plan",
            "Only one of the new inflow and that of plan {number} has a clock. "
            "Give dates throughout a flood, or hours from one start.",
            "flood.inflow",
            number=last.number,
        )
    return round(last.begins + later, 3)


def begins_at(log: Log, scenario: Scenario) -> float:
    """How long after the flood's first plan the scenario starts. It cannot be before a plan in force."""
    return in_order(log, seconds_in(log, scenario.flood.inflow)) if log else 0.0


def in_order(log: Log, begins: float) -> float:
    """That time of the flood, once it is known not to lie before a plan in force."""
    plans = in_force(log)
    if not plans or begins > plans[-1].row.begins + SAME_TIME:
        return begins
    last = plans[-1].row
    if begins < last.begins - SAME_TIME:
        raise refusal(
            "before_last_plan",
            "This is before plan {number}, of {time}. Give a later time; hours count from one start "
            "throughout a flood. If that plan's time was a slip, withdraw it.",
            "flood.start_time",
            number=last.number,
            time=last.when,
        )
    return last.begins


def withdrawn(log: Log, number: int) -> Log:
    """Nothing is worked out from that plan any more: neither its readings nor its order."""
    return _amended(log, number, Amendment(len(log), withdrawn=True))


def corrected(
    log: Log, number: int, scenario: Scenario, level: float | None = None, release: float | None = None
) -> Log:
    """That plan's order is still taken to have been followed."""
    curve, unit = scenario.dam.curve, scenario.units.level
    if level is not None and not curve.covers(level):
        raise refusal(
            "correction_off_curve",
            "The corrected level, {level}, is outside the level–volume curve, which runs from {span}.",
            level=unit.text(level),
            span=unit.span(curve.levels[0], curve.levels[-1]),
        )
    if release is not None and not 0 <= release <= 1e9:
        raise refusal(
            "correction_out_of_range",
            "The corrected release must be zero or more, and less than a thousand million.",
        )
    return _amended(log, number, Amendment(len(log), level=level, release=release))


def entry_of(log: Log, number: int) -> Entry:
    if not 1 <= number <= len(log):
        raise refusal(
            "no_such_plan",
            "There is no plan {number}. This flood has {plans}.",
            number=number,
            plans=len(log),
        )
    return log[number - 1]


def _amended(log: Log, number: int, amendment: Amendment) -> Log:
    entry = entry_of(log, number)
    row = replace(entry.row, amendments=(*entry.row.amendments, amendment))
    return (*log[: number - 1], replace(entry, row=row), *log[number:])


def with_gauge(log: Log, gauge: Readings, now: float) -> Log:
    """For a next plan at `now`. The log keeps the rows from the first that it lacks or has otherwise."""
    before = (*log[:-1], replace(log[-1], gauge=None))
    first = min(entry.row.begins for entry in log)
    gauge = gauge.rows((gauge.seconds >= first - SAME_TIME) & (gauge.seconds <= now + SAME_TIME))
    known = set(map(_as_key, np.column_stack(astuple(gauge_of(before)))))
    news = [n for n, row in enumerate(np.column_stack(astuple(gauge))) if _as_key(row) not in known]
    return (*log[:-1], replace(log[-1], gauge=gauge.rows(slice(news[0], None)))) if news else before


def _as_key(row: Floats) -> bytes:
    return np.round(row, 6).tobytes()


def gauge_of(log: Log) -> Readings:
    """Where two of its files cover one time, the later counts. One from a withdrawn plan does not."""
    gauge = NO_READINGS
    for entry, after in zip(log, (*log[1:], None), strict=False):
        if entry.gauge is not None and not (after and after.row.is_withdrawn):
            first, last = entry.gauge.seconds[[0, -1]]
            gauge = _together(gauge.rows((gauge.seconds < first) | (gauge.seconds > last)), entry.gauge)[0]
    return gauge


def readings_of(log: Log, scenario: Scenario) -> tuple[Readings, Bools]:
    """From the first plan in force up to the scenario's own, which are last. And which rows are the gauge's.

    The gauge takes the place of what was typed, unless that has been corrected by hand.
    """
    now, flood = begins_at(log, scenario), scenario.flood
    rows, gauge = [entry.row for entry in followed(log, now)], gauge_of(log)
    gauge = gauge.rows((gauge.seconds >= rows[0].begins - SAME_TIME) & (gauge.seconds <= now + SAME_TIME))
    by_hand = np.array([row.begins for row in rows if row.amendments])
    gauge = gauge.rows(~_is_near(gauge.seconds, by_hand))
    given = [(row.begins, row.true_level, row.true_release, row.downstream) for row in rows]
    typed = Readings(
        *np.array([*given, (now, flood.start_level, flood.start_discharge, flood.start_downstream)], float).T
    )
    is_earlier = typed.seconds < now
    columns = [
        np.where(is_earlier & _is_near(typed.seconds, gauge.seconds[~np.isnan(logged)]), np.nan, own)
        for own, logged in zip(astuple(typed)[1:], astuple(gauge)[1:], strict=True)
    ]
    # The record must begin with a level, at the first plan's very time.
    if np.isnan(columns[0][0]):
        has_level = ~np.isnan(gauge.level)
        columns[0][0] = np.interp(typed.seconds[0], gauge.seconds[has_level], gauge.level[has_level])
    return _together(Readings(typed.seconds, *columns), gauge)


def standings(log: Log) -> list[Standing]:
    """Of each plan's readings."""
    gauge, last_at = gauge_of(log), {entry.row.begins: entry for entry in in_force(log)}
    gauge = gauge.rows(~np.isnan(gauge.level))
    is_logged = _is_near(np.array([entry.row.begins for entry in log]), gauge.seconds)
    found: list[Standing] = []
    for entry, logged in zip(log, is_logged, strict=True):
        row = entry.row
        if row.is_withdrawn:
            found.append("withdrawn")
        elif row.amendments:
            found.append("corrected")
        elif last_at[row.begins] is not entry:
            found.append("superseded")
        elif logged:
            is_its_own = abs(np.interp(row.begins, gauge.seconds, gauge.level) - row.level) < 0.005
            found.append("gauge" if is_its_own else "superseded")
        else:
            found.append("given")
    return found


def _is_near(seconds: Floats, others: Floats) -> Bools:
    """`others` rise."""
    return np.asarray(
        np.searchsorted(others, seconds - _NEAR, "right") < np.searchsorted(others, seconds + _NEAR)
    )


def _together(first: Readings, second: Readings) -> tuple[Readings, Bools]:
    """One row for each time, with the first's figure where both have one. And which times the second has."""
    one, other = np.column_stack(astuple(first)), np.column_stack(astuple(second))
    times, places = np.unique(np.append(one[:, 0], other[:, 0]).round(3), return_inverse=True)
    table = np.full((len(times), 4), np.nan)
    own, others = places[: len(one)], places[len(one) :]
    table[others] = other
    table[own] = np.where(np.isnan(one), table[own], one)
    return Readings(*table.T), np.isin(np.arange(len(times)), others)
