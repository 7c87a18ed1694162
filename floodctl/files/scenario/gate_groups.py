"""From a scenario file's `[[gates]]` to a group of gates in SI."""

from collections.abc import Callable

import numpy as np

from floodctl.errors import InputError
from floodctl.files.reading.sources import GateSource
from floodctl.files.scenario.document import GatesSection
from floodctl.reservoir.gates import MAX_SETTINGS, GateFormula, GateGroup, GateRating
from floodctl.units import Units

_OF_FORMULA = ("width", "crest", "coefficient", "max_opening")


def gate_group(
    n: int, section: GatesSection, units: Units, read: Callable[[GateSource], GateRating]
) -> GateGroup:
    """With no `opening_step`, a gate is only open or shut."""
    size, key, numbers = units.level.size, f"gates.{n}", tuple(range(1, section.count + 1))
    for name in ("order", "out_of_service"):
        listed = getattr(section, name) or ()
        for number in listed:
            if number not in numbers:
                raise InputError(
                    f"names gate {number}, but the gates are numbered 1 to {section.count}.", f"{key}.{name}"
                )
            if listed.count(number) > 1:
                raise InputError(f"names gate {number} twice. List each once.", f"{key}.{name}")
    if left_out := [number for number in numbers if number not in (section.order or numbers)]:
        raise InputError(
            f"leaves out gate {left_out[0]}. List all, those out of service too.", f"{key}.order"
        )
    if section.openings is not None and len(section.openings) != section.count:
        raise InputError(f"needs one opening for each of the {section.count} gates.", f"{key}.openings")
    gate = _gate(section, key, size, read)
    step = gate.max_opening if section.opening_step is None else section.opening_step * size
    if gate.max_opening / step * section.count > MAX_SETTINGS:
        raise InputError(
            f"gives these gates over {MAX_SETTINGS:,} settings. Use a larger one.", f"{key}.opening_step"
        )
    now = None if section.openings is None else tuple(opening * size for opening in section.openings)
    if max(now or (0.0,)) > gate.max_opening * (1 + 1e-6):
        full = units.level.text(gate.max_opening)
        raise InputError(f"has one above the full opening, {full}. Correct it.", f"{key}.openings")
    return GateGroup(section.name, gate, step, section.order or numbers, section.out_of_service, now)


def _gate(
    section: GatesSection, key: str, size: float, read: Callable[[GateSource], GateRating]
) -> GateRating | GateFormula:
    given = {name: value for name in _OF_FORMULA if (value := getattr(section, name)) is not None}
    if section.rating is None:
        if missing := [name for name in _OF_FORMULA if name not in given]:
            raise InputError(
                f"is missing. Give a rating, or all of {', '.join(_OF_FORMULA)}.", f"{key}.{missing[0]}"
            )
        return GateFormula(
            **{name: value * (1.0 if name == "coefficient" else size) for name, value in given.items()}
        )
    if extra := [name for name in given if name != "max_opening"]:
        raise InputError(
            "belongs to the formula, but a rating is given too. Keep one of them.", f"{key}.{extra[0]}"
        )
    rating = read(section.rating)
    if (most := given.get("max_opening", np.inf) * size) >= rating.max_opening:
        return rating
    openings = np.append(rating.openings[rating.openings < most - 1e-9], most)
    return GateRating(openings, rating.levels, rating.flow(openings, rating.levels))
