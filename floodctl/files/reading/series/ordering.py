"""Puts the readings of one series, or of an ensemble's members, on one rising line of time."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.errors import refusal
from floodctl.files.reading import limits
from floodctl.files.reading.records import Record, Times
from floodctl.units import DAY, HOUR
from floodctl.words import Message, coded, setting_name


@dataclass(frozen=True, eq=False)
class Readings:
    """`seconds` rises, unbroken by changes of the clock. `values` has a row per member.

    `clashes` are the readings whose time came twice in the file, with different values.
    """

    seconds: Floats
    values: Floats
    times: Times
    clashes: Ints


def in_order(records: list[Record], notes: list[Message]) -> Readings:
    first = records[0].times
    if all(np.array_equal(record.times.local, first.local) for record in records):
        return _sorted(first, np.array([record.values for record in records]), notes)
    members = [_sorted(record.times, record.values[None], notes) for record in records]
    seconds, where = np.unique(np.concatenate([m.seconds for m in members]), return_index=True)
    limits.check(len(seconds) * len(members), limits.CELLS, "values")
    values = np.full((len(members), len(seconds)), np.nan)
    for row, member in zip(values, members, strict=True):
        row[np.searchsorted(seconds, member.seconds)] = member.values[0]
    local = np.concatenate([member.times.local for member in members])[where]
    times = replace(first, local=local, offsets=None if first.offsets is None else local - seconds, rows=None)
    clashes = np.concatenate([np.searchsorted(seconds, m.seconds[m.clashes]) for m in members])
    return Readings(seconds, values, times, clashes)


def _sorted(times: Times, values: Floats, notes: list[Message]) -> Readings:
    seconds = times.local if times.offsets is None else times.local - times.offsets
    order = np.arange(len(seconds))
    if np.sum(np.diff(seconds) < 0) > np.sum(np.diff(seconds) > 0):
        order = order[::-1]
        notes.append(
            coded(
                "rows_reversed", "The rows run from the latest to the earliest, so they were read in reverse."
            )
        )
    times, values, seconds = _taken(times, order), values[:, order], seconds[order]
    if times.axis == "clock" and times.offsets is None:
        seconds = _without_clock_changes(times, notes)
    back = np.flatnonzero(np.diff(seconds) < 0)
    if back.size:
        late = int(back[0]) + 1
        unsorted = coded(
            "rows_sorted",
            "The reading at {time} is out of order, so the rows were sorted by time.",
            time=times.text(late),
        )
        notes.append(unsorted.at(times.where(late)))
    order = np.argsort(seconds, kind="stable")
    times, values, seconds = _taken(times, order), values[:, order], seconds[order]
    seconds, firsts, places = np.unique(seconds, return_index=True, return_inverse=True)
    if len(firsts) == len(places):
        return Readings(seconds, values, times, firsts[:0])
    highest, lowest = np.fmax.reduceat(values, firsts, axis=1), np.fmin.reduceat(values, firsts, axis=1)
    again = int(np.flatnonzero(np.diff(places) == 0)[0]) + 1
    repeated = coded(
        "time_repeated",
        "The reading at {time} comes twice. Each repeated time was read once.",
        time=times.text(again),
    )
    notes.append(repeated.at(times.where(again)))
    lasts = np.append(firsts[1:], len(places)) - 1
    return Readings(seconds, highest, _taken(times, lasts), np.flatnonzero((highest > lowest).any(axis=0)))


def _taken(times: Times, indices: Ints) -> Times:
    return replace(
        times,
        local=times.local[indices],
        offsets=None if times.offsets is None else times.offsets[indices],
        rows=None if times.rows is None else np.asarray(times.rows)[indices].tolist(),
    )


def _without_clock_changes(times: Times, notes: list[Message]) -> Floats:
    """Where clocks went back, an hour in the night comes twice: its second pass is an hour later."""
    local = times.local
    seconds = local.copy()
    for hour in np.unique(local[1:][np.diff(local) <= 0] // HOUR * HOUR)[:1000]:
        inside = np.flatnonzero((local >= hour) & (local < hour + HOUR))
        _, firsts, counts = np.unique(local[inside], return_index=True, return_counts=True)
        moment = times.moment(int(inside[0]))
        that_night = moment.weekday() == 6 and moment.hour <= 3 and moment.month in (3, 4, 9, 10, 11)
        nearby = local[np.abs(local - hour) < DAY / 4]
        alone = len(nearby) - len(np.unique(nearby)) == len(inside) - len(firsts)
        if that_night and alone and counts.max() == 2 and np.mean(counts == 2) > 0.5:
            second_pass = np.delete(inside, firsts)
            seconds[second_pass] += HOUR
            seconds[local >= hour + HOUR] += HOUR
            index = int(second_pass[0])
            clocks_back = coded(
                "daylight_saving_end_assumed",
                "The hour from {time} comes twice, which was taken as the end of daylight saving. "
                "Later times stay on the earlier clock.",
                time=times.text(int(inside[0])),
            )
            notes.append(clocks_back.at(times.where(index)))
    return seconds


def refuse_clashes(readings: Readings, first: int, last: int) -> None:
    """Refuse two values for one time, between two readings that are used."""
    for index in readings.clashes[(readings.clashes >= first) & (readings.clashes <= last)][:1]:
        raise refusal(
            "time_has_two_values",
            "The reading at {time} comes more than once, with different values. Correct the time or delete "
            "a row. If another column gives the times, set {setting} to that column.",
            "time_column",
            time=readings.times.text(index),
            setting=setting_name("time_column"),
        ).at(readings.times.where(index))
