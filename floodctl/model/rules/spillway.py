"""The uncontrolled flow at each level. It limits nothing, and is part of the water balance."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Rule, Setting
from floodctl.model.scenario import Scenario

SPILLWAY = Setting("reservoir.spillway", "Spillway", "rating", "uncontrolled flow, by level")


def _words(scenario: Scenario) -> Facts:
    if (spillway := scenario.spillway) is None:
        return []
    crest = spillway.levels[max(int((spillway.flows == 0).sum()) - 1, 0)]
    return [(SPILLWAY.label, f"uncontrolled above {scenario.units.level.text(crest)}")]


def _check(scenario: Scenario) -> list[str]:
    if (spillway := scenario.spillway) is None:
        return []
    first, last, limit = map(scenario.units.level.text, (*spillway.levels[[0, -1]], scenario.max_level))
    if spillway.levels[-1] < scenario.max_level - 1e-6:
        cause = f"ends at {last}, below max_level, {limit}."
        raise InputError(f"{cause} Extend the table to that level.", SPILLWAY.key)
    jumps = spillway.flows[0] > 0 and spillway.levels[0] > scenario.min_level
    return [f"The spillway's flow jumps from zero at its first row, {first}."] if jumps else []


RULE = Rule((SPILLWAY,), (), _words, _check)
