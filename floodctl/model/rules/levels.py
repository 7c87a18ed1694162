"""The highest and lowest level, and the flood-limit level at which the pool should stand."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario

HIGHEST = Setting("reservoir.max_level", "Highest level", "level", "Never to be passed.", required=True)
_TARGET = "Where the reservoir should end up. It may be passed during the flood."
FLOOD_LIMIT = Setting("reservoir.flood_limit_level", "Flood-limit level", "level", _TARGET)
LOWEST = Setting("reservoir.min_level", "Lowest level", "level", "Never to be drawn below.", required=True)
_LIMITS = (
    Limit("max_level", HIGHEST, "level", 1, 21, "the level is {by} above the limit of {bound}"),
    Limit("min_level", LOWEST, "level", -1, 20, "the level is {by} below the limit of {bound}"),
)


def _words(scenario: Scenario) -> Facts:
    unit, target = scenario.units.level, scenario.dam.flood_limit_level
    facts = [("Level", f"{unit.number(scenario.dam.min_level)} to {unit.text(scenario.dam.max_level)}")]
    return facts if target is None else [*facts, (FLOOD_LIMIT.label, unit.text(target))]


def _check(scenario: Scenario) -> list[str]:
    low, high, unit = scenario.dam.min_level, scenario.dam.max_level, scenario.units.level
    if low >= high:
        raise InputError(f"{unit.text(low)} must be below max_level, {unit.text(high)}.", LOWEST.key)
    return []


RULE = Rule((HIGHEST, FLOOD_LIMIT, LOWEST), _LIMITS, _words, _check)
