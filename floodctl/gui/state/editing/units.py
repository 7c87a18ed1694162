"""Switching the form between SI and US units, by hand or after its files."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from floodctl.errors import InputError
from floodctl.files.reading.description import SeriesDescription
from floodctl.gui.state.editing.checking import Preview
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.field_text import parse_value, value_text
from floodctl.gui.state.editing.fields import CURVE, INFLOW, Field, all_fields
from floodctl.units import SI, SYSTEMS, US, Unit, Units

_US_UNITS = ("ft", "cfs")


def with_units(draft: Draft, previews: Mapping[str, Preview], name: str) -> Draft:
    """Every number is converted. A table that names no unit keeps the one in which it was being read."""
    old, new = draft.units, SYSTEMS[name or "si"]
    texts = {"units": name}
    for field in _measured(draft) if old != new else ():
        with suppress(InputError):  # What is no number stays as it was typed.
            value = parse_value(field.kind, draft[field.key], field.columns)
            texts[field.key] = value_text(field.kind, _in_other_units(field, value, old, new), field.columns)
    for table, preview in previews.items():
        for setting, (quantity, unit) in _table_units(preview).items():
            if unit is None and old != new:
                texts[f"{table}.{setting}"] = {"m³/s": "m3/s"}.get(
                    label := getattr(old, quantity).label, label
                )
    return draft.with_texts(texts)


def units_of_files(draft: Draft, previews: Mapping[str, Preview]) -> str | None:
    """Those that the curve's levels, or else the inflow, are given in. None once a number has been typed."""
    for table in () if _measured(draft) else (CURVE, INFLOW):
        for _, unit in _table_units(previews[table]).values() if table in previews else ():
            if unit is not None:
                return US.name if any(word in unit for word in _US_UNITS) else ""
    return None


def _measured(draft: Draft) -> list[Field]:
    return [
        field
        for field in all_fields(draft.regions).values()
        if (field.quantity or field.columns) and draft[field.key].strip()
    ]


def _table_units(preview: Preview) -> dict[str, tuple[str, str | None]]:
    """By setting: the quantity, and the unit that the table gives it in."""
    if preview.reading is None:
        return {}
    if isinstance(read := preview.reading.description, SeriesDescription):
        return {"unit": ("flow", None if read.unit_is_assumed else read.unit)}
    columns = (column for column in read.columns if column.quantity != "volume")
    return {f"{c.quantity}_unit": ("flow" if c.quantity == "flow" else "level", c.unit) for c in columns}


def _in_other_units(field: Field, value: Any, old: Units, new: Units) -> object:
    if columns := {column.key: column for column in field.columns}:
        return [
            {key: _in_other_units(columns[key], cell, old, new) for key, cell in row.items()} for row in value
        ]
    units = (old.level, new.level) if field.quantity == "level" else (old.flow, new.flow)
    return _converted(value, *units) if field.quantity else value


def _converted(value: object, old: Unit, new: Unit) -> object:
    """The shortest decimal that is the same for all purposes, so that switching back gives what was typed."""
    if isinstance(value, list):
        return [_converted(part, old, new) for part in value]
    if isinstance(value, dict):
        return value | {"release": _converted(value["release"], old, new)}
    assert isinstance(value, int | float)
    exact = value * old.size / new.size
    close = 3e-7 / new.size if new in (SI.level, US.level) else 5e-8 * abs(exact)
    return next(
        near for digits in range(1, 18) if abs((near := float(f"{exact:.{digits}g}")) - exact) <= close
    )
