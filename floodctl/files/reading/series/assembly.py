"""From records to a hydrograph: cut out the flood, fill its short gaps, and describe it."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.description import figure
from floodctl.files.reading.records import Record, Times
from floodctl.files.reading.series.cutting import requested_span
from floodctl.files.reading.series.gaps import Spacing, find_spacing, judge_gaps
from floodctl.files.reading.series.ordering import Readings, in_order, refuse_clashes
from floodctl.files.reading.series.quality import refuse_implausible
from floodctl.files.reading.sources import SeriesSource
from floodctl.reservoir.hydrograph import Hydrograph, Kind
from floodctl.units import DAY, format_duration, parse_duration


@dataclass(frozen=True, eq=False)
class Assembly:
    """`used` picks the readings that were asked for. `interval` is None where they are uneven."""

    hydrograph: Hydrograph
    readings: Readings
    used: slice
    interval: float | None


def on_its_days(record: Record) -> Record:
    """A daily mean that is stamped 00:00, on its own clock or in UTC, is that calendar day's."""
    times, meaning = record.times, record.meaning
    if (
        not (meaning.daily and meaning.sampling == "mean" and times.axis == "clock")
        or times.as_2400
        or times.stamped_at == "end"
    ):
        return record
    if not (times.local % DAY).any():
        return replace(record, times=replace(times, axis="days"))
    in_utc = times.offsets is not None and not ((times.local - times.offsets) % DAY).any()
    return replace(record, times=replace(times, stamped_at="start")) if in_utc else record


def kind_of(record: Record, source: SeriesSource, notes: list[str]) -> Kind:
    times, sampling = record.times, record.meaning.sampling
    declared = sampling in ("mean", "total") or times.stamped_at is not None
    if source.kind is not None:
        if (declared and source.kind == "instant") or (sampling == "instant" and source.kind == "mean"):
            notes.append(f'it was read as kind = "{source.kind}", though the file says otherwise.')
        return source.kind
    if record.unknown_kind:
        raise InputError(
            f"its values are of the type {record.unknown_kind}, which is not known. "
            'Set kind to "instant" or "mean".',
            "kind",
        )
    if sampling == "instant" or not (declared or times.axis == "days"):
        return "instant"
    if not declared:
        notes.append("its rows have only a date, so each was read as that day's mean. Set kind if it is not.")
    elif times.axis in ("clock", "elapsed") and times.stamped_at is None:
        notes.append(
            "each value was read as the mean of the period that ends at its time. Set kind if it is not."
        )
    return "mean"


def assemble(
    records: list[Record], sizes: Floats, kind: Kind, source: SeriesSource, notes: list[str]
) -> Assembly:
    """`sizes` turn each member's numbers into a flow; a total's are then divided by its period."""
    if any(np.count_nonzero(~np.isnan(record.values)) < (1 if kind == "mean" else 2) for record in records):
        raise InputError(
            "the series has fewer than two values. Choose another, or a longer record.", "column"
        )
    readings = in_order(records, notes)
    times = readings.times
    spacing = find_spacing(readings.seconds, _declared_step(readings, kind, source), times.complete)
    if not spacing.usual:
        raise InputError("all its rows have the same time. Correct them, or set time_column.", "time_column")
    opens, closes = _periods(readings, spacing, kind)
    origin = 0.0 if times.axis == "elapsed" else float(opens[0])
    asked_first, asked_last, clock = requested_span(readings, source, origin, notes)
    first, last = _span(readings, (opens, closes), (asked_first, asked_last), notes)
    used = _rows_between(opens, closes, asked_first, asked_last)
    refuse_clashes(readings, used.start, used.stop - 1)
    refuse_implausible(readings, used, source.missing)
    max_gap = None if source.max_gap is None else parse_duration(source.max_gap)
    judge_gaps(readings, spacing, (opens, closes), (first, last), max_gap, notes)

    flows = readings.values * sizes[:, None]
    if any(totals := [record.meaning.is_total for record in records]):
        flows[totals] /= closes - opens
    edges = np.unique(np.concatenate((opens, closes)))
    centres = (opens + closes) / 2
    wanted = (edges[:-1] + edges[1:]) / 2 if kind == "mean" else edges
    filled = np.array([np.interp(wanted, centres[~np.isnan(row)], row[~np.isnan(row)]) for row in flows])
    hydrograph = Hydrograph(edges - edges[0], filled, kind).window(first - edges[0], last - edges[0])
    if times.has_clock:
        index = max(int(np.searchsorted(readings.seconds, first, side="right")) - 1, 0)
        clock = times.moment(index, first - readings.seconds[index])
    elif clock is not None:
        clock += timedelta(seconds=first - opens[0])
    elif times.axis == "elapsed" and first < 0 <= readings.seconds[0]:
        notes.append(f"its first value is the mean up to {times.text(0)}, so it begins before hour 0.")
    _note_oddities(readings, used, notes)
    interval = _interval(spacing, used, times, notes)
    elapsed = 0.0 if times.has_clock else first - origin
    return Assembly(replace(hydrograph, start=clock, elapsed=elapsed), readings, used, interval)


def _declared_step(readings: Readings, kind: Kind, source: SeriesSource) -> float | None:
    steps = np.diff(readings.seconds)
    if source.interval is None:
        step = DAY if readings.times.axis == "days" and kind == "mean" else readings.times.step
        return step if step and steps.min(initial=step) >= step else None
    step = parse_duration(source.interval)
    if len(steps) and abs(steps.min() / step - 1) > 0.1:
        raise InputError(
            f'its rows are {format_duration(steps.min())} apart, but interval = "{source.interval}". '
            "Remove interval, which is for rows with no times.",
            "interval",
        )
    return step


def _periods(readings: Readings, spacing: Spacing, kind: Kind) -> tuple[Floats, Floats]:
    """When each reading starts and ends. An instant does both at once."""
    seconds, periods = readings.seconds, spacing.periods
    if kind == "instant":
        return seconds, seconds
    first, last = (periods[0], periods[-1]) if len(periods) else (spacing.usual, spacing.usual)
    if readings.times.has_clock and 28 * DAY <= spacing.usual <= 31 * DAY:
        stamps = readings.times.local.astype("datetime64[s]")
        if ((months := stamps.astype("datetime64[M]")) == stamps).all():
            first, last = (
                monthrange(month.year, month.month)[1] * DAY for month in (months[[0, -1]] - [1, 0]).tolist()
            )
    if readings.times.axis == "days" or readings.times.stamped_at == "start":
        return seconds, seconds + np.append(periods, last)
    return seconds - np.append(first, periods), seconds


def _span(
    readings: Readings, covers: tuple[Floats, Floats], asked: tuple[float, float], notes: list[str]
) -> tuple[float, float]:
    """As much of what was asked for as every member has values for."""
    (opens, closes), times = covers, readings.times
    good = ~np.isnan(readings.values)
    head, tail = int(good.argmax(axis=1).max()), len(opens) - 1 - int(good[:, ::-1].argmax(axis=1).max())
    first, last = max(asked[0], opens[head]), min(asked[1], closes[tail])
    extent = f"{times.text(head)} to {times.text(tail)}"
    if first >= last:
        if opens[head] >= closes[tail]:
            raise InputError("its values share no span of time. Choose other members.", "members")
        key = "start" if asked[0] >= closes[tail] else "end"
        raise InputError(f"{key} leaves none of its values, which run from {extent}. Change {key}.", key)
    if -np.inf < asked[0] < first or last < asked[1] < np.inf:
        notes.append(
            f"start and end ask for more than its values cover, which is {extent}. The rest is left out."
        )
    # A table of period means often opens with an empty row that only marks the start.
    marking_rows = int(opens[0] < closes[0] and times.stamped_at == "end")
    if asked[0] == -np.inf and head > marking_rows:
        notes.append(f"{times.where(0)}values are missing at the start, so it begins at {times.text(head)}.")
    if asked[1] == np.inf and tail < len(opens) - 1:
        notes.append(
            f"{times.where(tail + 1)}values are missing at the end, so it stops at {times.text(tail)}."
        )
    return float(first), float(last)


def _rows_between(opens: Floats, closes: Floats, first: float, last: float) -> slice:
    """The readings that bear on a span, with the one before or after where it ends between two."""
    start = max(int(np.searchsorted(opens, first, side="right")) - 1, 0)
    return slice(start, min(int(np.searchsorted(closes, last)) + 1, len(opens)))


def _interval(spacing: Spacing, used: slice, times: Times, notes: list[str]) -> float | None:
    periods = spacing.periods[used.start : used.stop - 1]
    if not len(periods) or periods.max() <= 1.1 * periods.min():
        return float(np.median(periods)) if len(periods) else spacing.usual
    # Only floodctl's own tables are sure to be whole; an irregular record elsewhere may have lost rows.
    if not times.complete or times.rows is None:
        longest = used.start + int(periods.argmax())
        notes.append(
            f"its readings are from {format_duration(periods.min())} to {format_duration(periods.max())} "
            f"apart, the most after {times.text(longest)}. No row was taken to be missing."
        )
    return None


def _note_oddities(readings: Readings, used: slice, notes: list[str]) -> None:
    times, values = readings.times, readings.values[:, used]
    if count := int(np.sum(values < 0)):
        index = used.start + int(np.nanargmin(values)) % values.shape[1]
        notes.append(
            f"{times.where(index)}{count} negative value{'s were' if count > 1 else ' was'} kept, "
            f"down to {figure(np.nanmin(values))} at {times.text(index)}."
        )
    highest = np.sort(np.nan_to_num(values).max(axis=0))
    if len(highest) > 2 and highest[-1] > (8 if len(highest) > 10 else 30) * highest[-2] > 0:
        index = used.start + int(np.nanargmax(values)) % values.shape[1]
        notes.append(
            f"{times.where(index)}{figure(highest[-1])} at {times.text(index)} is far above all the rest. "
            "It was kept: check that it is not a slip or a mark for a missing value."
        )
