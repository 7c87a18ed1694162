"""The band within which the level must end."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario

BAND = Setting("schedule.end_level", "End level", "band", "The level must end", part="flood")
_LIMITS = (
    Limit("end_high", BAND, "end level", 1, 41, "the level ends {by} above {bound}", "the top of "),
    Limit("end_low", BAND, "end level", -1, 42, "the level ends {by} below {bound}", "the foot of "),
)


def _words(scenario: Scenario) -> Facts:
    band, unit = scenario.flood.end_level, scenario.units.level
    return [(BAND.label, f"{unit.number(band[0])} to {unit.text(band[1])}")] if band else []


def _check(scenario: Scenario) -> list[str]:
    if (band := scenario.flood.end_level) and band[0] > band[1]:
        raise InputError("must be [low, high]. Swap the two.", BAND.key)
    return []


RULE = Rule((BAND,), _LIMITS, _words, _check)
