"""Readings that are marked as unusable, and those that no river could have had."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.description import figure
from floodctl.files.reading.records import Flags, Record
from floodctl.files.reading.series.ordering import Readings
from floodctl.files.reading.sources import SeriesSource

_CODE = re.compile(r"-?(\d)\1{2,}(?:\.\1+)?|-99(?:\.9+)?|-90[12]|-?3276[78]")
_FAR_ABOVE = 100


def usable(record: Record, source: SeriesSource, notes: list[str]) -> Record:
    """With NaN for each value that its flag, or a setting, rules out."""
    values = np.where(np.isin(record.values, source.missing_values), np.nan, record.values)
    if (flags := record.flags) is None:
        return replace(record, values=values)
    codes, present = np.array(flags.codes), ~np.isnan(values)
    given = None if source.bad_flags is None else [code.lower() for code in source.bad_flags]
    bad = present & np.isin(codes, list(flags.unusable) if given is None else given)
    for marked, told in (
        (bad, "unusable, and taken as missing"),
        (present & ~bad & np.isin(codes, list(flags.doubtful)), "doubtful, and kept"),
    ):
        if count := int(marked.sum()):
            first = int(marked.argmax())
            notes.append(
                f"{record.times.where(first)}{count} value{'s were' if count > 1 else ' was'} flagged "
                f"{told}, from {record.times.text(first)} on."
            )
    if bad.any() and (present & ~bad).sum() < 2:
        raise InputError(
            'its values are flagged as unusable. Get another forecast, or set bad_flags = "none".',
            "bad_flags",
        )
    values[bad] = np.nan
    if given is None:
        _question_unknown(record, flags, values, notes)
    return replace(record, values=values)


def _question_unknown(record: Record, flags: Flags, values: Floats, notes: list[str]) -> None:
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
            raise InputError(
                f"{record.times.where(first)}{figure(marked[0])} at {record.times.text(first)} has "
                f"the flag {quoted(code)}, whose meaning is not given. "
                f'If such values are unusable, set bad_flags = "{code}"; if not, "none".',
                "bad_flags",
            )
    if rare:
        notes.append(
            f"some values have the flag {_either(rare[:6])}, whose meaning is not given. They were "
            "kept. Set bad_flags if they are unusable."
        )


def _either(codes: Iterable[str]) -> str:
    return " or ".join(map(quoted, codes))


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
        coded = bool(_CODE.fullmatch(f"{odd:.10g}"))
        if odd > 0:
            suspect = (
                len(others) > 2 and others.min() > 0 and odd > (3 if coded else _FAR_ABOVE) * others.max()
            )
        else:
            suspect = odd < 4 * min(others.min(), 0.0) and (
                coded or -odd > 0.5 * np.median(others[others > 0])
            )
            suspect = suspect or (
                coded and bool(_CODE.fullmatch(f"{others.min():.10g}")) and others.min() < 0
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
        if (index := implausible(values)) is not None and not _is_among_members(values[index], members):
            codes = ", ".join([*(settled or ()), f"{values[index]:.15g}"])
            raise InputError(
                f"{times.where(used.start + index)}{figure(values[index])} at "
                f"{times.text(used.start + index)} is no plausible flow. "
                f'If it marks a missing value, set missing = [{codes}]; if it is real, missing = "none".',
                "missing",
            )
