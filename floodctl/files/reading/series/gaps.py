"""Finds what is missing from a record, rows as well as values, and judges whether it may be filled."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.series.ordering import Readings
from floodctl.units import HOUR, format_duration
from floodctl.words import Message, coded, plural, setting_name

SHORT_GAP = 6 * HOUR
"""A gap no longer than this, or one that a single reading would close, is filled without being asked."""
_GAPS_NAMED = 8


@dataclass(frozen=True, eq=False)
class Spacing:
    """`periods` are the steps between readings, less the `holes` where rows are absent."""

    periods: Floats
    holes: Floats
    usual: float


def find_spacing(seconds: Floats, step: float | None, complete: bool) -> Spacing:
    """A long step is a hole among even steps. Among uneven ones it must be four times its neighbours."""
    steps = np.diff(seconds)
    if not len(steps):
        return Spacing(steps, steps, step or 0.0)
    usual = step or float(np.sort(steps)[(len(steps) - 1) // 2])
    if complete:
        return Spacing(steps, np.zeros_like(steps), usual)
    if step:
        expected, factor = np.full_like(steps, step), 1.5
    elif np.mean(np.abs(steps / usual - 1) < 0.1) >= 0.7:
        # Three equal steps in a row are a change of interval, such as from hourly to six-hourly.
        padded = np.pad(steps, 2, constant_values=np.nan)
        same = padded[1:] == padded[:-1]
        triple = same[1:] & same[:-1]
        own = np.where(triple[:-2] | triple[1:-1] | triple[2:], steps, usual)
        expected, factor = np.maximum(own, _longer_neighbour(own, usual)), 1.5
    else:
        expected, factor = _longer_neighbour(steps, usual), 4.0
    holes = np.where(steps > factor * expected, steps - expected, 0.0)
    return Spacing(steps - holes, holes, usual)


def _longer_neighbour(steps: Floats, least: float) -> Floats:
    padded = np.pad(steps, 1)
    return np.maximum(np.maximum(padded[:-2], padded[2:]), least)


def judge_gaps(
    readings: Readings,
    spacing: Spacing,
    covers: tuple[Floats, Floats],
    span: tuple[float, float],
    max_gap: float | None,
    notes: list[Message],
) -> None:
    """Refuse a long gap within the span, and name the others. `covers` is each reading's start and end."""
    opens, closes = covers
    found: dict[tuple[int, int], float] = {}
    for member in readings.values:
        good = np.flatnonzero(~np.isnan(member))
        before, after = good[:-1], good[1:]
        broken = (after > before + 1) | (spacing.holes[before] > 0)
        broken &= (opens[after] > span[0]) & (closes[before] < span[1])
        for a, b in zip(before[broken].tolist(), after[broken].tolist(), strict=True):
            found[a, b] = float(opens[b] - closes[a])
    times = readings.times
    one_missing = 2 * spacing.usual - float(closes[0] - opens[0])
    limit = max(SHORT_GAP, one_missing) if max_gap is None else max_gap
    longest = sorted(found, key=found.__getitem__, reverse=True)
    if longest and found[longest[0]] > limit:
        a, b = longest[0]
        raise refusal(
            "gap_too_long",
            "There is a gap of {length} in the values between {before} and {after}, and gaps are filled only "
            "up to {limit}. Set {start} and {end} to a span that avoids it, or set {max_gap} to "
            '"{length}" to interpolate across it.',
            "max_gap",
            length=_length(found[a, b]),
            before=times.text(a),
            after=times.text(b),
            limit=_length(limit),
            start=setting_name("start"),
            end=setting_name("end"),
            max_gap=setting_name("max_gap"),
        ).at(times.where(a + 1))
    for a, b in sorted(longest[:_GAPS_NAMED]):
        filled = coded(
            "gap_interpolated",
            "A gap of {length} in the values between {before} and {after} was interpolated.",
            length=_length(found[a, b]),
            before=times.text(a),
            after=times.text(b),
        )
        notes.append(filled.at(times.where(a + 1)))
    rest = longest[_GAPS_NAMED:]
    if rest:
        notes.append(
            coded(
                "more_gaps_interpolated",
                plural(
                    "{count} more gap, of {length}, was interpolated.",
                    "{count} more gaps, of up to {length}, were interpolated.",
                ),
                count=len(rest),
                length=_length(found[rest[0]]),
            )
        )


def _length(seconds: float) -> str:
    in_hours = seconds > HOUR and seconds % (HOUR / 4) == 0
    return f"{seconds / HOUR:.12g}h" if in_hours else format_duration(seconds)
