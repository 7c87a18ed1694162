"""From records to a hydrograph: cut out the flood, fill its short gaps, and describe it."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.description import figure
from floodctl.files.reading.records import Record, Times
from floodctl.files.reading.series.cutting import requested_span
from floodctl.files.reading.series.gaps import Spacing, find_spacing, judge_gaps
from floodctl.files.reading.series.ordering import Readings, in_order, refuse_clashes
from floodctl.files.reading.series.quality import refuse_implausible
from floodctl.files.reading.sources import SeriesSource
from floodctl.reservoir.hydrograph import ClockChange, Hydrograph, Kind
from floodctl.units import DAY, format_duration, parse_duration
from floodctl.words import Message, coded, plural, say, setting_name

_IF_INSTANT = say(
    'If the values are instantaneous, set {setting} to "instant".', setting=setting_name("kind")
)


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


def kind_of(record: Record, source: SeriesSource, notes: list[Message]) -> Kind:
    times, sampling = record.times, record.meaning.sampling
    declared = sampling in ("mean", "total") or times.stamped_at is not None
    if source.kind is not None:
        if (declared and source.kind == "instant") or (sampling == "instant" and source.kind == "mean"):
            notes.append(_kind_overruled(source.kind))
        return source.kind
    if record.unknown_kind:
        raise refusal(
            "value_type_unknown",
            "The file says that its values are of the type {type}, which is not known. Set {setting} to "
            '"instant" for instantaneous values, or to "mean" for period means.',
            "kind",
            type=record.unknown_kind,
            setting=setting_name("kind"),
        )
    if sampling == "instant" or not (declared or times.axis == "days"):
        return "instant"
    if not declared:
        guess = coded(
            "daily_means_assumed",
            "The rows have a date but no time of day, so each value was read as that day's mean.",
        )
        notes.append(guess.then(_IF_INSTANT))
    elif times.axis in ("clock", "elapsed") and times.stamped_at is None:
        guess = coded(
            "period_end_assumed", "Each value was read as the mean of the period that ends at its time."
        )
        notes.append(guess.then(_IF_INSTANT))
    return "mean"


def _kind_overruled(kind: Kind) -> Message:
    if kind == "mean":
        return coded(
            "kind_overruled_as_mean",
            "The file says that its values are instantaneous, but they were read as period means "
            "because the setting {setting} says so.",
            setting=setting_name("kind"),
        )
    return coded(
        "kind_overruled_as_instant",
        "The file says that each value covers a period, but they were read as instantaneous "
        "because the setting {setting} says so.",
        setting=setting_name("kind"),
    )


def assemble(
    records: list[Record], sizes: Floats, kind: Kind, source: SeriesSource, notes: list[Message]
) -> Assembly:
    """`sizes` turn each member's numbers into a flow; a total's are then divided by its period."""
    if any(np.count_nonzero(~np.isnan(record.values)) < (1 if kind == "mean" else 2) for record in records):
        raise refusal(
            "series_too_short",
            "The series has fewer than two values. Choose another series, or a longer record.",
            "column",
        )
    readings = in_order(records, notes)
    times = readings.times
    spacing = find_spacing(readings.seconds, _declared_step(readings, kind, source), times.complete)
    if not spacing.usual:
        raise refusal(
            "series_times_all_equal",
            "All the rows have the same time. Correct them, or set {setting} to the column that gives "
            "the times.",
            "time_column",
            setting=setting_name("time_column"),
        )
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
        notes.append(
            coded(
                "series_begins_before_zero",
                "The first value is the mean of the period up to {time}, so the series begins before hour 0.",
                time=times.text(0),
            )
        )
    _note_oddities(readings, used, notes)
    interval = _interval(spacing, used, times, notes)
    elapsed = 0.0 if times.has_clock else first - origin
    changes = _clock_changes(readings, first, last)
    return Assembly(
        replace(hydrograph, start=clock, elapsed=elapsed, clock_changes=changes), readings, used, interval
    )


def _clock_changes(readings: Readings, first: float, last: float) -> tuple[ClockChange, ...]:
    """Where the rows' offset from UTC changes, as it does with summer time."""
    offsets, seconds = readings.times.offsets, readings.seconds - first
    if offsets is None:
        return ()
    changes = (
        ClockChange(float(seconds[n]), float(seconds[n + 1]), float(offsets[n + 1]))
        for n in np.flatnonzero(np.diff(offsets))
    )
    return tuple(change for change in changes if change.by > 0 and change.after < last - first)


def _declared_step(readings: Readings, kind: Kind, source: SeriesSource) -> float | None:
    steps = np.diff(readings.seconds)
    if source.interval is None:
        step = DAY if readings.times.axis == "days" and kind == "mean" else readings.times.step
        return step if step and steps.min(initial=step) >= step else None
    step = parse_duration(source.interval)
    if len(steps) and abs(steps.min() / step - 1) > 0.1:
        raise refusal(
            "interval_contradicts_times",
            "The rows are {spacing} apart, but {setting} is set to {interval}. "
            "Remove that setting: it is only for rows with no times.",
            "interval",
            spacing=format_duration(steps.min()),
            setting=setting_name("interval"),
            interval=source.interval,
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
    readings: Readings, covers: tuple[Floats, Floats], asked: tuple[float, float], notes: list[Message]
) -> tuple[float, float]:
    """As much of what was asked for as every member has values for."""
    (opens, closes), times = covers, readings.times
    good = ~np.isnan(readings.values)
    head, tail = int(good.argmax(axis=1).max()), len(opens) - 1 - int(good[:, ::-1].argmax(axis=1).max())
    first, last = max(asked[0], opens[head]), min(asked[1], closes[tail])
    earliest, latest = times.text(head), times.text(tail)
    if first >= last:
        if opens[head] >= closes[tail]:
            raise refusal(
                "members_share_no_span",
                "There is no span of time in which every member has values. Choose other members.",
                "members",
            )
        key = "start" if asked[0] >= closes[tail] else "end"
        raise refusal(
            "span_outside_series",
            "The setting {setting} leaves out all the values, which run from {first} to {last}. Change it.",
            key,
            setting=setting_name(key),
            first=earliest,
            last=latest,
        )
    if -np.inf < asked[0] < first or last < asked[1] < np.inf:
        notes.append(
            coded(
                "span_longer_than_series",
                "The settings {start} and {end} ask for more time than the values cover, which is "
                "{first} to {last}. The rest is left out.",
                start=setting_name("start"),
                end=setting_name("end"),
                first=earliest,
                last=latest,
            )
        )
    # A table of period means often opens with an empty row that only marks the start.
    marking_rows = int(opens[0] < closes[0] and times.stamped_at == "end")
    if asked[0] == -np.inf and head > marking_rows:
        late = coded(
            "values_missing_at_start",
            "Values are missing at the start, so the series begins at {time}.",
            time=earliest,
        )
        notes.append(late.at(times.where(0)))
    if asked[1] == np.inf and tail < len(opens) - 1:
        early = coded(
            "values_missing_at_end",
            "Values are missing at the end, so the series stops at {time}.",
            time=latest,
        )
        notes.append(early.at(times.where(tail + 1)))
    return float(first), float(last)


def _rows_between(opens: Floats, closes: Floats, first: float, last: float) -> slice:
    """The readings that bear on a span, with the one before or after where it ends between two."""
    start = max(int(np.searchsorted(opens, first, side="right")) - 1, 0)
    return slice(start, min(int(np.searchsorted(closes, last)) + 1, len(opens)))


def _interval(spacing: Spacing, used: slice, times: Times, notes: list[Message]) -> float | None:
    periods = spacing.periods[used.start : used.stop - 1]
    if not len(periods) or periods.max() <= 1.1 * periods.min():
        return float(np.median(periods)) if len(periods) else spacing.usual
    # Only floodctl's own tables are sure to be whole; an irregular record elsewhere may have lost rows.
    if not times.complete or times.rows is None:
        longest = used.start + int(periods.argmax())
        notes.append(
            coded(
                "readings_unevenly_spaced",
                "The readings are from {shortest} to {longest} apart, with the longest step after {time}. "
                "No row was taken to be missing.",
                shortest=format_duration(periods.min()),
                longest=format_duration(periods.max()),
                time=times.text(longest),
            )
        )
    return None


def _note_oddities(readings: Readings, used: slice, notes: list[Message]) -> None:
    times, values = readings.times, readings.values[:, used]
    count = int(np.sum(values < 0))
    if count:
        index = used.start + int(np.nanargmin(values)) % values.shape[1]
        negative = coded(
            "negative_values_kept",
            plural(
                "{count} negative value was kept: {lowest} at {time}.",
                "{count} negative values were kept. The lowest is {lowest} at {time}.",
            ),
            count=count,
            lowest=figure(np.nanmin(values)),
            time=times.text(index),
        )
        notes.append(negative.at(times.where(index)))
    highest = np.sort(np.nan_to_num(values).max(axis=0))
    if len(highest) > 2 and highest[-1] > (8 if len(highest) > 10 else 30) * highest[-2] > 0:
        index = used.start + int(np.nanargmax(values)) % values.shape[1]
        spike = coded(
            "spike_kept",
            "The value {value} at {time} is far above all the rest. It was kept: check that it is not "
            "a typing error or a code for a missing value.",
            value=figure(highest[-1]),
            time=times.text(index),
        )
        notes.append(spike.at(times.where(index)))
