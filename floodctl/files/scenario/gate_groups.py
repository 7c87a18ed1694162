"""From a scenario file's `[[gates]]` to a group of gates in SI."""

from collections.abc import Callable

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading.sources import GateSource
from floodctl.files.scenario.document import GatesSection
from floodctl.reservoir.gates import MAX_SETTINGS, GateFormula, GateGroup, GateRating
from floodctl.units import Units
from floodctl.words import setting_name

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
                raise refusal(
                    "no_such_gate",
                    "There is no gate {gate}: the gates are numbered 1 to {last}.",
                    f"{key}.{name}",
                    gate=number,
                    last=section.count,
                )
            if listed.count(number) > 1:
                raise refusal(
                    "gate_listed_twice",
                    "Gate {gate} is listed twice. List each once.",
                    f"{key}.{name}",
                    gate=number,
                )
    if left_out := [number for number in numbers if number not in (section.order or numbers)]:
        raise refusal(
            "gate_left_out",
            "The opening order leaves out gate {gate}. List all, those out of service too.",
            f"{key}.order",
            gate=left_out[0],
        )
    if section.openings is not None and len(section.openings) != section.count:
        raise refusal(
            "openings_miscounted",
            "Give one opening for each of the {gates} gates.",
            f"{key}.openings",
            gates=section.count,
        )
    gate = _gate(section, key, size, read)
    step = gate.max_opening if section.opening_step is None else section.opening_step * size
    if gate.max_opening / step * section.count > MAX_SETTINGS:
        raise refusal(
            "too_many_settings",
            "So small a movement gives these gates over {limit:,} settings. Use a larger one.",
            f"{key}.opening_step",
            limit=MAX_SETTINGS,
        )
    now = None if section.openings is None else tuple(opening * size for opening in section.openings)
    if max(now or (0.0,)) > gate.max_opening * (1 + 1e-6):
        full = units.level.text(gate.max_opening)
        raise refusal(
            "opening_above_full",
            "One opening is above the full opening, {full}. Correct it.",
            f"{key}.openings",
            full=full,
        )
    return GateGroup(section.name, gate, step, section.order or numbers, section.out_of_service, now)


def _gate(
    section: GatesSection, key: str, size: float, read: Callable[[GateSource], GateRating]
) -> GateRating | GateFormula:
    given = {name: value for name in _OF_FORMULA if (value := getattr(section, name)) is not None}
    if section.rating is None:
        if missing := [name for name in _OF_FORMULA if name not in given]:
            raise refusal(
                "gate_formula_incomplete",
                "This setting is missing. Give a rating, or all of {settings}.",
                f"{key}.{missing[0]}",
                settings=tuple(map(setting_name, _OF_FORMULA)),
            )
        return GateFormula(
            **{name: value * (1.0 if name == "coefficient" else size) for name, value in given.items()}
        )
    if extra := [name for name in given if name != "max_opening"]:
        raise refusal(
            "gate_formula_and_rating",
            "This setting belongs to the formula, but a rating is given too. Keep one of them.",
            f"{key}.{extra[0]}",
        )
    rating = read(section.rating)
    if (most := given.get("max_opening", np.inf) * size) >= rating.max_opening:
        return rating
    openings = np.append(rating.openings[rating.openings < most - 1e-9], most)
    return GateRating(openings, rating.levels, rating.flow(openings, rating.levels))
