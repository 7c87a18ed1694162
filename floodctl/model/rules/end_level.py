"""The band within which the level must end."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, say

BAND = Setting("schedule.end_level", say("End level"), "band", part="flood")
_ABOVE, _BELOW = say("The level ends {by} above {bound}."), say("The level ends {by} below {bound}.")
_LIMITS = (
    Limit("end_high", BAND, "end level", 1, 41, _ABOVE, say("the top of {band}", band=BAND.quoted)),
    Limit("end_low", BAND, "end level", -1, 42, _BELOW, say("the foot of {band}", band=BAND.quoted)),
)


def _words(scenario: Scenario) -> Facts:
    band = scenario.flood.end_level
    return [Fact("end_band", BAND.label, scenario.units.level.span(*band))] if band else []


def _check(scenario: Scenario) -> list[Message]:
    band = scenario.flood.end_level
    if band and band[0] > band[1]:
        raise refusal("end_band_reversed", "The lower end level must come first. Swap the two.", BAND.key)
    return []


RULE = Rule((BAND,), _LIMITS, _words, _check)
