"""The uncontrolled flow at each level. It limits nothing, and is part of the water balance."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, coded, say

SPILLWAY = Setting("reservoir.spillway", say("Spillway"), "rating", say("uncontrolled flow, by level"))


def _words(scenario: Scenario) -> Facts:
    if (spillway := scenario.dam.spillway) is None:
        return []
    crest = spillway.levels[max(int((spillway.flows == 0).sum()) - 1, 0)]
    text = say("uncontrolled above {crest}", crest=scenario.units.level.text(crest))
    return [Fact(SPILLWAY.name, SPILLWAY.label, text)]


def _check(scenario: Scenario) -> list[Message]:
    spillway, highest, unit = scenario.dam.spillway, scenario.dam.max_level, scenario.units.level
    if spillway is not None and spillway.levels[-1] < highest - 1e-6:
        raise refusal(
            "spillway_table_short",
            "The spillway's table ends at {last}, below the highest level, {highest}. "
            "Extend it to that level.",
            SPILLWAY.key,
            last=unit.text(spillway.levels[-1]),
            highest=unit.text(highest),
        )
    return []


def _caveats(scenario: Scenario, lowest: float, highest: float) -> list[Message]:
    if (spillway := scenario.dam.spillway) is None:
        return []
    found = []
    if spillway.flows[0] > 0 and lowest < spillway.levels[0] < highest + 1e-4:
        found.append(
            coded(
                "spillway_jumps",
                "The spillway's flow jumps from zero at its first row, {level}.",
                level=scenario.units.level.text(spillway.levels[0]),
            )
        )
    if highest > spillway.levels[-1] + 1e-6:
        found.append(
            coded(
                "above_spillway_table",
                "The level rises above the spillway table, whose end was extended in a straight line.",
            )
        )
    return found


RULE = Rule((SPILLWAY,), (), _words, _check, _caveats)
