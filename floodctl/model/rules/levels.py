"""The highest and lowest level, and the flood-limit level at which the pool should stand."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, say

HIGHEST = Setting(
    "reservoir.max_level", say("Highest level"), "level", say("Never to be passed."), required=True
)
FLOOD_LIMIT = Setting(
    "reservoir.flood_limit_level",
    say("Flood-limit level"),
    "level",
    say("Where the reservoir should end up. It may be passed during the flood."),
)
LOWEST = Setting(
    "reservoir.min_level", say("Lowest level"), "level", say("Never to be drawn below."), required=True
)
_LIMITS = (
    Limit("max_level", HIGHEST, "level", 1, 21, say("The level is {by} above the limit of {bound}.")),
    Limit("min_level", LOWEST, "level", -1, 20, say("The level is {by} below the limit of {bound}.")),
)


def _words(scenario: Scenario) -> Facts:
    dam, unit = scenario.dam, scenario.units.level
    facts = [Fact("levels", say("Level"), unit.span(dam.min_level, dam.max_level))]
    if dam.flood_limit_level is not None:
        facts.append(Fact(FLOOD_LIMIT.name, FLOOD_LIMIT.label, unit.text(dam.flood_limit_level)))
    return facts


def _check(scenario: Scenario) -> list[Message]:
    low, high, unit = scenario.dam.min_level, scenario.dam.max_level, scenario.units.level
    if low >= high:
        raise refusal(
            "levels_reversed",
            "The lowest level, {low}, must be below the highest level, {high}. Correct one of them.",
            LOWEST.key,
            low=unit.text(low),
            high=unit.text(high),
        )
    return []


RULE = Rule((HIGHEST, FLOOD_LIMIT, LOWEST), _LIMITS, _words, _check)
