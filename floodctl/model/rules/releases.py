"""The largest and least release through the gates."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario

_MOST = "The most that may be let through the gates."
LARGEST = Setting("reservoir.max_discharge", "Largest release", "flow", _MOST, required=True)
LEAST = Setting("reservoir.min_discharge", "Least release", "flow", default=0.0)
_LIMITS = (
    Limit("max_discharge", LARGEST, "release", 1, 11, "the release is {by} above the limit of {bound}"),
    Limit("min_discharge", LEAST, "release", -1, 40, "the release is {by} below the minimum of {bound}"),
)


def _words(scenario: Scenario) -> Facts:
    unit = scenario.units.flow
    return [
        ("Release", f"{unit.number(scenario.dam.min_discharge)} to {unit.text(scenario.dam.max_discharge)}")
    ]


def _check(scenario: Scenario) -> list[str]:
    least, most, unit = scenario.dam.min_discharge, scenario.dam.max_discharge, scenario.units.flow
    if least > most:
        raise InputError(f"{unit.text(least)} must not be above max_discharge, {unit.text(most)}.", LEAST.key)
    return []


RULE = Rule((LARGEST, LEAST), _LIMITS, _words, _check)
