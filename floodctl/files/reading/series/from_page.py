"""Reads a series from an open document: which one, in what unit, and what is said of it."""

from dataclasses import replace

import numpy as np

from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import Role, meaning_of
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit
from floodctl.files.reading.cells.unit_names import FileUnit, Quantity
from floodctl.files.reading.description import SeriesDescription
from floodctl.files.reading.formats.table import Document, Page
from floodctl.files.reading.records import Record
from floodctl.files.reading.series.assembly import assemble, kind_of, on_its_days
from floodctl.files.reading.series.quality import usable
from floodctl.files.reading.series.selection import choose_series, on_offer
from floodctl.files.reading.sources import SeriesSource
from floodctl.reservoir.hydrograph import Hydrograph, Kind
from floodctl.units import Units, format_duration


def page_series(
    document: Document, page: Page, source: SeriesSource, units: Units | None, quantity: Quantity, want: Role
) -> tuple[Hydrograph, SeriesDescription]:
    """With no `units`, numbers that have no unit are only described, and are left as they are."""
    notes = document.notes
    chosen = choose_series(on_offer(page, source), source, quantity, want, notes)
    records = [on_its_days(usable(series.load(), source, notes)) for series in chosen]
    notes.extend(note for record in records for note in record.notes)
    kinds = (
        {kind_of(record, source, notes) for record in records}
        if quantity == "flow"
        else set[Kind](["instant"])
    )
    if len(kinds) > 1:
        raise InputError("some members are means and some are instant values. Set kind, or members.", "kind")
    kind = kinds.pop()
    names = [series.name for series in chosen]
    if quantity == "flow" and source.unit is None:
        _refuse_titled_levels(names[0], records[0])
    found = _member_units(names, records, source, quantity, kind, notes)
    unit = found[0] or (units and default_unit(names[0], quantity, "unit", units, notes))
    if unit is None:
        notes.append(
            f"{quoted(names[0])} has no unit. A scenario reads it in its own units, unless unit is set."
        )
    sizes = np.array([(own or unit or FileUnit(quantity, "", 1.0)).size for own in found])
    assembly = assemble(records, sizes * source.scale, kind, source, notes)

    times, used = assembly.readings.times, assembly.used
    values = assembly.readings.values[:, used] * (sizes / sizes[0])[:, None]
    if np.isnan(values).all():
        raise InputError("every value from start to end is missing. Choose another span.", "start")
    description = SeriesDescription(
        format=page.format,
        sheet=page.sheet,
        quantity=quantity,
        time_column=times.name,
        columns=tuple(names),
        unit=unit.label if unit else None,
        kind=kind,
        rows=values.shape[1],
        missing=int(np.isnan(values).any(axis=0).sum()),
        first=times.text(used.start),
        last=times.text(used.stop - 1),
        interval=None if assembly.interval is None else format_duration(assembly.interval),
        peak=float(np.nanmax(values)),
        peak_at=times.text(used.start + int(np.nanargmax(values)) % values.shape[1]),
        lowest=float(np.nanmin(values)),
        unit_is_assumed=found[0] is None,
    )
    members = tuple(series.member or series.name for series in chosen) if len(chosen) > 1 else ()
    return replace(assembly.hydrograph, members=members), description


def _refuse_titled_levels(name: str, record: Record) -> None:
    subjects = {meaning_of(remark).subject for remark in record.remarks}
    if record.meaning.subject is None and "level" in subjects and "flow" not in subjects:
        raise InputError(
            f"the text around {quoted(name)} speaks of a level, and a level cannot be used as a flow. "
            "If it does hold a flow, set unit.",
            "unit",
        )


def _member_units(
    names: list[str],
    records: list[Record],
    source: SeriesSource,
    quantity: Quantity,
    kind: Kind,
    notes: list[str],
) -> list[FileUnit | None]:
    """Each member's unit. One with none takes that of the others, as under a merged header."""
    found: list[FileUnit | None] = []
    for name, record in zip(names, records, strict=True):
        written = record.meaning.unit
        if record.meaning.is_total and isinstance(written, FileUnit):
            if kind != "mean" or source.unit is not None:
                raise InputError(f"{quoted(name)} is a volume in each period. Remove kind and unit.", "kind")
            notes.append(f"each value is a volume in {written.label}, and was spread evenly over its period.")
            found.append(written)
        elif written is None and found and records[0].meaning.unit is None:
            found.append(found[0])
        else:
            found.append(stated_unit(name, written, record.remarks, quantity, ("unit", source.unit), notes))
    stated = {unit for unit in found if unit}
    if None in found and stated:
        if len(stated) > 1:
            raise InputError("its members are in different units, and some have none. Set unit.", "unit")
        shared = stated.pop()
        notes.append(f"members with no unit were read in {shared.label}, like the others.")
        return [shared] * len(found)
    return found
