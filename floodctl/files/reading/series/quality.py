"""Readings that are marked as unusable, and those that no river could have had."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.description import figure
from floodctl.files.reading.records import Flags, Record, Times
from floodctl.files.reading.series.ordering import Readings
from floodctl.files.reading.sources import SeriesSource
from floodctl.words import Message, coded, either, plural, setting_name

_CODE = re.compile(r"-?(\d)\1{2,}(?:\.\1+)?|-99(?:\.9+)?|-90[12]|-?3276[78]")
_FAR_ABOVE = 100


def usable(record: Record, source: SeriesSource, notes: list[Message]) -> Record:
    """With NaN for each value that its flag, or a setting, rules out."""
    values = np.where(np.isin(record.values, source.missing_values), np.nan, record.values)
    if (flags := record.flags) is None:
        return replace(record, values=values)
    codes, present = np.array(flags.codes), ~np.isnan(values)
    given = None if source.bad_flags is None else [code.lower() for code in source.bad_flags]
    bad = present & np.isin(codes, list(flags.unusable) if given is None else given)
    doubtful = present & ~bad & np.isin(codes, list(flags.doubtful))
    _note_flagged(record.times, bad, doubtful, notes)
    if bad.any() and (present & ~bad).sum() < 2:
        raise refusal(
            "series_flagged_unusable",
            "The file flags its values as unusable, and fewer than two are left. Get another forecast, or "
            'set {setting} to "none" to use them all the same.',
            "bad_flags",
            setting=setting_name("bad_flags"),
        )
    values[bad] = np.nan
    if given is None:
        _question_unknown(record, flags, values, notes)
    return replace(record, values=values)


def _note_flagged(times: Times, unusable: np.ndarray, doubtful: np.ndarray, notes: list[Message]) -> None:
    if unusable.any():
        first = int(unusable.argmax())
        dropped = coded(
            "unusable_values_dropped",
            plural(
                "{count} value, at {time}, is flagged as unusable and was taken as missing.",
                "{count} values are flagged as unusable and were taken as missing. The first is at {time}.",
            ),
            count=unusable.sum(),
            time=times.text(first),
        )
        notes.append(dropped.at(times.where(first)))
    if doubtful.any():
        first = int(doubtful.argmax())
        kept = coded(
            "doubtful_values_kept",
            plural(
                "{count} value, at {time}, is flagged as doubtful but was kept.",
                "{count} values are flagged as doubtful but were kept. The first is at {time}.",
            ),
            count=doubtful.sum(),
            time=times.text(first),
        )
        notes.append(kept.at(times.where(first)))


def _question_unknown(record: Record, flags: Flags, values: Floats, notes: list[Message]) -> None:
    """A code whose meaning is not known must be settled if it marks only one figure, such as 0."""
    codes, present = np.array(flags.codes), ~np.isnan(values)
    seen, counts = np.unique(codes[present], return_counts=True)
    rare = (
        [str(code) for code in np.delete(seen, counts.argmax()) if code in flags.unknown] if len(seen) else []
    )
    for code in rare:
        marked, others = values[present & (codes == code)], values[present & (codes != code)]
        if (
            np.ptp(marked) == 0
            and not others.min() / 2 < marked[0] < others.max() * 2
            and marked[0] not in others
        ):
            first = int(np.argmax(present & (codes == code)))
            raise refusal(
                "flag_needs_meaning",
                "The value {value} at {time} has the quality flag {flag}, and the file does not say what "
                'that means. If values with this flag are unusable, set {setting} to "{code}". '
                'If they are sound, set it to "none".',
                "bad_flags",
                value=figure(marked[0]),
                time=record.times.text(first),
                flag=quoted(code),
                setting=setting_name("bad_flags"),
                code=code,
            ).at(record.times.where(first))
    if rare:
        notes.append(
            coded(
                "unknown_flags_kept",
                "Some values have the quality flag {flags}, and the file does not say what that means. "
                "They were kept. If they are unusable, set {setting} to the flags that mark them.",
                flags=either(map(quoted, rare[:6])),
                setting=setting_name("bad_flags"),
            )
        )


def implausible(values: Floats) -> int | None:
    """The first value that looks like a code: far below zero between positives, or far above all the rest.

    An inflow that is worked out from the level is noisy, and so may dip below zero by as much as it swings.
    """
    places = np.flatnonzero(~np.isnan(values))
    known = values[places]
    for odd in (known.min(initial=0.0), known.max(initial=0.0)):
        others = known[known != odd]
        if not len(others) or odd == 0 or others.max() <= 0:
            continue
        like_code = bool(_CODE.fullmatch(f"{odd:.10g}"))
        if odd > 0:
            suspect = (
                len(others) > 2 and others.min() > 0 and odd > (3 if like_code else _FAR_ABOVE) * others.max()
            )
        else:
            suspect = odd < 4 * min(others.min(), 0.0) and (
                like_code or -odd > 0.5 * np.median(others[others > 0])
            )
            suspect = suspect or (
                like_code and bool(_CODE.fullmatch(f"{others.min():.10g}")) and others.min() < 0
            )
        if suspect:
            return int(places[np.argmax(known == odd)])
    return None


def _is_among_members(value: float, members: Floats) -> bool:
    """One wet member may stand far above its own series. A code stands far above the others too."""
    return len(members) > 1 and 0 < value <= 3 * members[members < value].max(initial=0.0)


def refuse_implausible(readings: Readings, used: slice, settled: Sequence[str] | None) -> None:
    times, members = readings.times, readings.values[:, used]
    for values in members if "none" not in (settled or ()) else ():
        index = implausible(values)
        if index is not None and not _is_among_members(values[index], members):
            raise refusal(
                "flow_implausible",
                "The value {value} at {time} is not a plausible flow. If it is a code for a missing value, "
                'set {setting} to "{codes}". If it is a real flow, set {setting} to "none".',
                "missing",
                value=figure(values[index]),
                time=times.text(used.start + index),
                setting=setting_name("missing"),
                codes="; ".join([*(settled or ()), f"{values[index]:.15g}"]),
            ).at(times.where(used.start + index))
