"""Settles a column's unit from the setting, the header and the title, in that order."""

import re
from collections.abc import Sequence

from floodctl.errors import InputError, refusal
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import (
    UNIT_NAMES,
    FileUnit,
    Quantity,
    header_unit,
    plain,
    unit_setting,
)
from floodctl.files.reading.phrases import QUANTITY_NAMES
from floodctl.units import Units
from floodctl.words import Message, Words, coded, listed, say, setting_name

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


def stated_unit(
    name: Words,
    written: FileUnit | str | Message | None,
    remarks: Sequence[str],
    quantity: Quantity,
    given: tuple[str, str | None],
    notes: list[Message],
) -> FileUnit | None:
    """None where nothing gives one. `name` is as a message shows it. `given` is a setting's key and value."""
    key, value = given
    if value is not None:
        unit = unit_setting(value, quantity, key)
        if (
            isinstance(written, FileUnit)
            and abs(written.size / unit.size - 1) + (written.quantity != quantity) > 1e-9
        ):
            notes.append(
                coded(
                    "unit_overruled",
                    "In the file, {column} is marked {written_unit}, but it was read in {unit} because the "
                    "setting {setting} says so.",
                    column=name,
                    written_unit=written.label,
                    unit=unit.label,
                    setting=setting_name(key),
                )
            )
        return unit
    if isinstance(written, Message):
        raise InputError(written, key).then(_remedy(quantity, key))
    if isinstance(written, str):
        raise _not_understood(written, quantity, key)
    if written is not None and written.quantity != quantity:
        raise refusal(
            "unit_of_other_quantity",
            "The unit of {column} is {unit}, which measures {measured}, not {quantity}. Choose another "
            "column or, if the file has the unit wrong, set {setting} to the right one.",
            key,
            column=name,
            unit=written.label,
            measured=QUANTITY_NAMES[written.quantity],
            quantity=QUANTITY_NAMES[quantity],
            setting=setting_name(key),
        )
    stated = written or _unit_in_remarks(name, remarks, quantity, key, notes)
    if quantity != "level" and (stated is None or (written and not written.label[0].isdigit())):
        for remark in filter(_SCALED.search, remarks):
            about = {named for named, words in _ABOUT.items() if words.search(plain(remark))}
            if quantity in about or not about:
                raise refusal(
                    "unit_may_be_scaled",
                    "The text {remark} may mean that the numbers in {column} must be multiplied, so "
                    "their unit is not clear.",
                    key,
                    remark=quoted(remark),
                    column=name,
                ).then(_remedy(quantity, key))
    return stated


def default_unit(name: Words, quantity: Quantity, key: str, units: Units, notes: list[Message]) -> FileUnit:
    """The scenario's own unit. Volumes come in too many multiples for that to be safe."""
    if quantity == "volume":
        raise refusal(
            "volume_unit_not_given",
            "No unit is given for the volumes in {column}, and a volume's unit is never guessed.",
            key,
            column=name,
        ).then(_remedy(quantity, key))
    unit = units.level if quantity == "level" else units.flow
    if quantity == "flow":
        guess = coded(
            "flow_unit_assumed",
            "No unit of flow is given for {column}, so {unit} was assumed.",
            column=name,
            unit=unit.label,
        )
    else:
        guess = coded(
            "length_unit_assumed",
            "No unit of length is given for {column}, so {unit} was assumed.",
            column=name,
            unit=unit.label,
        )
    notes.append(
        guess.then(
            say("If that is wrong, give the right unit in the setting {setting}.", setting=setting_name(key))
        )
    )
    return FileUnit(quantity, unit.label, unit.size)


def unit_left_open(name: Words, key: str) -> Message:
    """For a file that is only described, with no scenario whose units it could take."""
    return coded(
        "unit_left_to_scenario",
        "No unit is given for {column}. A scenario will read it in the scenario's own units, "
        "unless the setting {setting} gives one.",
        column=name,
        setting=setting_name(key),
    )


def _not_understood(text: str, quantity: Quantity, key: str) -> InputError:
    fault = refusal("unit_not_understood", "The unit in {text} is not understood.", key, text=quoted(text))
    return fault.then(_remedy(quantity, key))


def _remedy(quantity: Quantity, key: str) -> Message:
    return say("Set {setting} to one of: {units}.", setting=setting_name(key), units=UNIT_NAMES[quantity])


def _unit_in_remarks(
    name: Words, remarks: Sequence[str], quantity: Quantity, key: str, notes: list[Message]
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
            raise _not_understood(phrase, quantity, key)
    if len(found) > 1:
        raise refusal(
            "unit_remarks_disagree",
            "No unit is given for {column}, and the text around the table names {units}. "
            "Set {setting} to the right one.",
            key,
            column=name,
            units=listed(found),
            setting=setting_name(key),
        )
    for unit in found.values():
        notes.append(
            coded(
                "unit_taken_from_remarks",
                "The unit of {column} was taken to be {unit}, as the text around the table says. If "
                "that is wrong, give the right unit in the setting {setting}.",
                column=name,
                unit=unit.label,
                setting=setting_name(key),
            )
        )
        return unit
    return None
