"""The uncontrolled flow at each level. It limits nothing, and is part of the water balance."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Rule, Setting
from floodctl.model.scenario import Scenario

SPILLWAY = Setting("reservoir.spillway", "Spillway", "rating", "uncontrolled flow, by level")


def _words(scenario: Scenario) -> Facts:
    if (spillway := scenario.dam.spillway) is None:
        return []
    crest = spillway.levels[max(int((spillway.flows == 0).sum()) - 1, 0)]
    return [(SPILLWAY.label, f"uncontrolled above {scenario.units.level.text(crest)}")]


def _check(scenario: Scenario) -> list[str]:
    if (spillway := scenario.dam.spillway) is not None and spillway.levels[
        -1
    ] < scenario.dam.max_level - 1e-6:
        last, limit = map(scenario.units.level.text, (spillway.levels[-1], scenario.dam.max_level))
        raise InputError(
            f"ends at {last}, below max_level, {limit}. Extend the table to that level.", SPILLWAY.key
        )
    return []


def _caveats(scenario: Scenario, lowest: float, highest: float) -> list[str]:
    if (spillway := scenario.dam.spillway) is None:
        return []
    found = []
    if spillway.flows[0] > 0 and lowest < spillway.levels[0] < highest + 1e-4:
        first = scenario.units.level.text(spillway.levels[0])
        found.append(f"The spillway's flow jumps from zero at its first row, {first}.")
    if highest > spillway.levels[-1] + 1e-6:
        found.append("The level rises above the spillway table, whose end was extended in a straight line.")
    return found


RULE = Rule((SPILLWAY,), (), _words, _check, _caveats)
