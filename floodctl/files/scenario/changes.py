"""Settings of a scenario file, changed by lines such as `gates[2].out_of_service=[3]`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from floodctl.errors import InputError
from floodctl.files.scenario.document import TABLES

_LINE = re.compile(r"(reservoir|schedule|downstream|gates\[(\d{1,3})\])\.(\w+)\s*=(.*)")
_OF_FILES = {*(key for _, key in TABLES), "rating"}


def change_settings(data: dict[str, Any], lines: Iterable[str], again: bool = False) -> None:
    """In place. Values are written as in the file, and checked when it is parsed. An empty one is removed."""
    for line in lines:
        if not (parts := _LINE.fullmatch(line.strip())):
            raise InputError(
                f"--change {line}: give a key of reservoir, schedule, downstream or gates, and its "
                "value, as in "
                "reservoir.max_discharge=900 or gates[2].out_of_service=[3]."
            )
        name, number, key, text = parts.groups()
        sections = {f"gates[{n}]": group for n, group in enumerate(data.get("gates", ()), start=1)} | data
        if name not in sections:
            remedy = "Its groups of gates are counted from 1." if number else "Add it to the file."
            raise InputError(f"--change {line}: the scenario has no {name}. {remedy}")
        if key in _OF_FILES:
            raise InputError(
                f"--change {line}: a table cannot be changed here. Do that in the file or the window."
            )
        if key == "flood_limit_level" and sections[name].pop("flood_limit_by_date", None):
            sections[name][key] = "by date"  # The file has one key for both.
        if text.strip():
            sections[name][key] = _value(text.strip())
        elif sections[name].pop(key, None) is None and not again:
            raise InputError(f"--change {line}: the scenario has no such setting to remove. Check its name.")


def _value(text: str) -> Any:
    """Text needs no quotes, since a shell would take them off."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
