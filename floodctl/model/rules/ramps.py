"""How fast the release may rise and fall."""

from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario

RISE = Setting("schedule.max_rise", "Fastest rise", "rate", "How fast the release may be raised.")
FALL = Setting("schedule.max_fall", "Fastest fall", "rate", "How fast the release may be lowered.")
_LIMITS = (
    Limit("max_rise", RISE, "rise", 1, 13, "the release rises {by} more than the {bound} that is allowed"),
    Limit("max_fall", FALL, "fall", 1, 14, "the release falls {by} more than the {bound} that is allowed"),
)
UNHELD = "With no “Release now” given, the first release is not held to the ramp limits."


def _words(scenario: Scenario) -> Facts:
    ramps = (("up", scenario.dam.max_rise), ("down", scenario.dam.max_fall))
    rates = [f"{way} {scenario.units.flow.text(rate)}" for way, rate in ramps if rate is not None]
    return [("Ramp per hour", ", ".join(rates))] if rates else []


def _check(scenario: Scenario) -> list[str]:
    unheld = scenario.flood.start_discharge is None and _words(scenario)
    return [UNHELD] if unheld else []


RULE = Rule((RISE, FALL), _LIMITS, _words, _check)
