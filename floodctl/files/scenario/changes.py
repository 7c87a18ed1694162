"""Settings of a scenario file, changed by lines such as `gates[2].out_of_service=[3]`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from floodctl.errors import InputError, refusal
from floodctl.files.scenario.document import TABLES
from floodctl.words import say

_LINE = re.compile(r"(reservoir|schedule|downstream|gates\[(\d{1,3})\])\.(\w+)\s*=(.*)")
_OF_FILES = {*(key for _, key in TABLES), "rating"}


def change_settings(data: dict[str, Any], lines: Iterable[str]) -> list[str]:
    """In place. Values are written as in the file, and checked when it is parsed. An empty one is removed.

    Returns the keys, as they were written.
    """
    keys = []
    for line in lines:
        try:
            keys.append(_change(data, line.strip()))
        except InputError as error:
            raise error.at(f"--change {line}") from None
    return keys


def _change(data: dict[str, Any], line: str) -> str:
    parts = _LINE.fullmatch(line)
    if parts is None:
        raise refusal(
            "change_unreadable",
            "Give a key of reservoir, schedule, downstream or gates, and its value, as in "
            "reservoir.max_discharge=900 or gates[2].out_of_service=[3].",
        )
    name, number, key, text = parts.groups()
    sections = {f"gates[{n}]": group for n, group in enumerate(data.get("gates", ()), start=1)} | data
    if name not in sections:
        remedy = say("Its groups of gates are counted from 1.") if number else say("Add it to the file.")
        raise refusal("change_of_no_section", "The scenario has no {section}.", section=name).then(remedy)
    if key in _OF_FILES:
        raise refusal("change_of_table", "A table cannot be changed here. Do that in the file or the window.")
    section = sections[name]
    # The file has one key for both.
    was_by_date = key == "flood_limit_level" and section.pop("flood_limit_by_date", None)
    if text.strip():
        section[key] = _value(text.strip())
    elif section.pop(key, None) is None and not was_by_date:
        raise refusal("change_of_no_setting", "The scenario has no such setting to remove. Check its name.")
    return f"{name}.{key}"


def _value(text: str) -> Any:
    """Text needs no quotes, since a shell would take them off."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
