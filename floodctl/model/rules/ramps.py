"""How fast the release may rise and fall."""

from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, coded, say

RISE = Setting("schedule.max_rise", say("Fastest rise"), "rate", say("How fast the release may be raised."))
FALL = Setting("schedule.max_fall", say("Fastest fall"), "rate", say("How fast the release may be lowered."))
RISES_TOO_FAST = say("The release rises {by} more than the {bound} that is allowed.")
FALLS_TOO_FAST = say("The release falls {by} more than the {bound} that is allowed.")
_LIMITS = (
    Limit("max_rise", RISE, "rise", 1, 13, RISES_TOO_FAST),
    Limit("max_fall", FALL, "fall", 1, 14, FALLS_TOO_FAST),
)
UNHELD = coded(
    "first_release_not_ramped",
    "With no “Release now” given, the first release is not held to the ramp limits.",
)


def describe_rates(scenario: Scenario, rise: float | None, fall: float | None) -> tuple[Message, ...]:
    """Those that are given."""
    rates = []
    if rise is not None:
        rates.append(say("up {flow}", flow=scenario.units.flow.text(rise)))
    if fall is not None:
        rates.append(say("down {flow}", flow=scenario.units.flow.text(fall)))
    return tuple(rates)


def _words(scenario: Scenario) -> Facts:
    rates = describe_rates(scenario, scenario.dam.max_rise, scenario.dam.max_fall)
    return [Fact("ramp", say("Ramp per hour"), say("{items}", items=rates))] if rates else []


def _check(scenario: Scenario) -> list[Message]:
    has_ramp = scenario.dam.max_rise is not None or scenario.dam.max_fall is not None
    return [UNHELD] if has_ramp and scenario.flood.start_discharge is None else []


RULE = Rule((RISE, FALL), _LIMITS, _words, _check)
