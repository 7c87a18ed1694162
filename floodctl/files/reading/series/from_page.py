"""Reads a series from an open document: which one, in what unit, and what is said of it."""

from dataclasses import replace

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading.cells.headers import Role, meaning_of
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_choice import default_unit, stated_unit, unit_left_open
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
from floodctl.words import Message, coded, setting_name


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
        raise refusal(
            "members_mix_kinds",
            "Some members are period means and some are instantaneous values. Set {kind} to read them all "
            'as "mean" or as "instant", or set {members} to members of one kind.',
            "kind",
            kind=setting_name("kind"),
            members=setting_name("members"),
        )
    kind = kinds.pop()
    names = [series.name for series in chosen]
    if quantity == "flow" and source.unit is None:
        _refuse_titled_levels(names[0], records[0])
    found = _member_units(names, records, source, quantity, kind, notes)
    unit = found[0] or (units and default_unit(quoted(names[0]), quantity, "unit", units, notes))
    if unit is None:
        notes.append(unit_left_open(quoted(names[0]), "unit"))
    sizes = np.array([(own or unit or FileUnit(quantity, "", 1.0)).size for own in found])
    assembly = assemble(records, sizes * source.scale, kind, source, notes)

    times, used = assembly.readings.times, assembly.used
    values = assembly.readings.values[:, used] * (sizes / sizes[0])[:, None]
    if np.isnan(values).all():
        raise refusal(
            "span_all_missing",
            "Every value in the span that the settings {start} and {end} give is missing. Choose "
            "another span.",
            "start",
            start=setting_name("start"),
            end=setting_name("end"),
        )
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
        first=times.when(used.start),
        last=times.when(used.stop - 1),
        interval=None if assembly.interval is None else format_duration(assembly.interval),
        peak=float(np.nanmax(values)),
        peak_at=times.when(used.start + int(np.nanargmax(values)) % values.shape[1]),
        lowest=float(np.nanmin(values)),
        unit_is_assumed=found[0] is None,
    )
    members = tuple(series.member or series.name for series in chosen) if len(chosen) > 1 else ()
    return replace(assembly.hydrograph, members=members), description


def _refuse_titled_levels(name: str, record: Record) -> None:
    subjects = {meaning_of(remark).subject for remark in record.remarks}
    if record.meaning.subject is None and "level" in subjects and "flow" not in subjects:
        raise refusal(
            "title_names_level",
            "The text around {column} speaks of a level, and a level cannot be used as a flow. If "
            "the column does hold a flow, give its unit in the setting {setting}.",
            "unit",
            column=quoted(name),
            setting=setting_name("unit"),
        )


def _member_units(
    names: list[str],
    records: list[Record],
    source: SeriesSource,
    quantity: Quantity,
    kind: Kind,
    notes: list[Message],
) -> list[FileUnit | None]:
    """Each member's unit. One with none takes that of the others, as under a merged header."""
    found: list[FileUnit | None] = []
    for name, record in zip(names, records, strict=True):
        written = record.meaning.unit
        if record.meaning.is_total and isinstance(written, FileUnit):
            if kind != "mean" or source.unit is not None:
                raise refusal(
                    "totals_take_no_settings",
                    "Each value of {column} is the volume that passed in its period, so the settings "
                    "{kind} and {unit} do not apply. Remove them.",
                    "kind",
                    column=quoted(name),
                    kind=setting_name("kind"),
                    unit=setting_name("unit"),
                )
            notes.append(
                coded(
                    "totals_spread_evenly",
                    "Each value is a volume in {unit}, and was spread evenly over its period to give a flow.",
                    unit=written.label,
                )
            )
            found.append(written)
        elif written is None and found and records[0].meaning.unit is None:
            found.append(found[0])
        else:
            found.append(
                stated_unit(quoted(name), written, record.remarks, quantity, ("unit", source.unit), notes)
            )
    stated = {unit for unit in found if unit}
    if None in found and stated:
        if len(stated) > 1:
            raise refusal(
                "members_mix_units",
                "The members are in different units, and some have none. Give each its unit in the file, "
                "or set {setting} to one unit for them all.",
                "unit",
                setting=setting_name("unit"),
            )
        shared = stated.pop()
        notes.append(
            coded(
                "members_share_unit",
                "The members with no unit were read in {unit}, like the others.",
                unit=shared.label,
            )
        )
        return [shared] * len(found)
    return found
