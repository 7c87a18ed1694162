"""Settles a column's unit from the setting, the header and the title, in that order."""

import re
from collections.abc import Sequence

from floodctl.errors import InputError
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import (
    UNIT_NAMES,
    FileUnit,
    Quantity,
    header_unit,
    plain,
    unit_setting,
)
from floodctl.units import Units

# A figure with a unit, as in "crest at 338 m", says nothing about a column. A power of ten is no figure.
_FIGURE = re.compile(
    r"(?<![\d^,.a-z])(?!10{3,}\b|1,000\b|10\^|10[468] ?m3)\d[\d,.]* ?"
    r"(?:thousand|million|[kt]?af\b|ac(?:re)?\b|h?m3?\b|ft|feet|k?cfs|cms|cubic|[米万亿])"
)
_ONLY_A_UNIT = re.compile(r"(?:(?:flow |discharge )?units?(?: of measure)?|einheit|单位) ?[:=] ?\S+(?: \S+)?")
# The M of "(M = missing)" is no metre.
_LEGEND = re.compile(r"[(\[]\s*[^\s=()\[\]]{1,3} ?[=:] ?(?i:miss|no |not |estim|invalid)[^)\]]*[)\]]?")
_SCALED = re.compile(
    r"\bin (?:thousands|millions|billions)\b"
    r"|(?<!\d )(?<![\w.])(?:[x×] |(?-i:[x×]))10(?:00+\b|\^)|\b1,?000'?s\b",
    re.IGNORECASE,
)
_ABOUT = {"flow": re.compile("flow|discharge|release"), "volume": re.compile("volum|storage|content")}

NO_UNIT = "has no unit and was read in"


def stated_unit(
    name: str,
    written: FileUnit | str | None,
    remarks: Sequence[str],
    quantity: Quantity,
    setting: tuple[str, str | None],
    notes: list[str],
) -> FileUnit | None:
    """None where nothing gives one. `setting` is the key and its value."""
    key, value = setting
    if value is not None:
        unit = unit_setting(value, quantity, key)
        if (
            isinstance(written, FileUnit)
            and abs(written.size / unit.size - 1) + (written.quantity != quantity) > 1e-9
        ):
            notes.append(
                f"{quoted(name)} is marked {written.label}, but was read in {unit.label} as {key} says."
            )
        return unit
    if isinstance(written, str):
        raise InputError(f"the unit of {quoted(written)} is not understood. {_remedy(quantity, key)}", key)
    if written is not None and written.quantity != quantity:
        raise InputError(
            f"{quoted(name)} is in {written.label}, which measures a {written.quantity}, not a {quantity}. "
            f"Choose another column or, if the file is wrong about it, set {key}.",
            key,
        )
    stated = written or _unit_in_remarks(name, remarks, quantity, key, notes)
    if quantity != "level" and (stated is None or (written and not written.label[0].isdigit())):
        for remark in filter(_SCALED.search, remarks):
            about = {named for named, words in _ABOUT.items() if words.search(plain(remark))}
            if quantity in about or not about:
                raise InputError(f"{quoted(remark)} may scale {quoted(name)}. {_remedy(quantity, key)}", key)
    return stated


def default_unit(name: str, quantity: Quantity, key: str, units: Units, notes: list[str]) -> FileUnit:
    """The scenario's own unit. Volumes come in too many multiples for that to be safe."""
    if quantity == "volume":
        raise InputError(
            f"the volume in {quoted(name)} has no unit, and it is never guessed. {_remedy(quantity, key)}",
            key,
        )
    unit = units.level if quantity == "level" else units.flow
    notes.append(f"{quoted(name)} {NO_UNIT} {unit.label}. Set {key} if it is not.")
    return FileUnit(quantity, unit.label, unit.size)


def _remedy(quantity: Quantity, key: str) -> str:
    return f"Set {key} to one of: {', '.join(UNIT_NAMES[quantity])}."


def _unit_in_remarks(
    name: str, remarks: Sequence[str], quantity: Quantity, key: str, notes: list[str]
) -> FileUnit | None:
    """The unit in a line such as "Units: level m, storage 10^6 m3", if all such lines agree."""
    phrases = [p for remark in remarks for p in re.split(r"[;、。]|,(?!000)|(?<=[)\]])| and ", remark[:400])]
    labels = [phrase for phrase in phrases if not _FIGURE.search(plain(phrase))]
    labels = [_LEGEND.sub(" ", label) for label in labels]
    found = {
        unit.label: unit
        for unit in map(header_unit, labels)
        if isinstance(unit, FileUnit) and unit.quantity == quantity
    }
    for phrase in (phrase for phrase in labels if not found and _ONLY_A_UNIT.fullmatch(plain(phrase))):
        if not isinstance(header_unit(phrase), FileUnit):
            raise InputError(f"the unit in {quoted(phrase)} is not understood. {_remedy(quantity, key)}", key)
    if len(found) > 1:
        raise InputError(
            f"{quoted(name)} has no unit, and the text around it names {' and '.join(found)}. Set {key}.", key
        )
    for unit in found.values():
        notes.append(
            f"{quoted(name)} was read in {unit.label}, as the text around the table says. Set {key} if not."
        )
        return unit
    return None
