"""The largest and least release through the gates."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, say

_MOST = say("The most that may be let through the gates.")
LARGEST = Setting("reservoir.max_discharge", say("Largest release"), "flow", _MOST, required=True)
LEAST = Setting("reservoir.min_discharge", say("Least release"), "flow", default=0.0)
_LIMITS = (
    Limit("max_discharge", LARGEST, "release", 1, 11, say("The release is {by} above the limit of {bound}.")),
    Limit(
        "min_discharge", LEAST, "release", -1, 40, say("The release is {by} below the minimum of {bound}.")
    ),
)


def _words(scenario: Scenario) -> Facts:
    span = scenario.units.flow.span(scenario.dam.min_discharge, scenario.dam.max_discharge)
    return [Fact("releases", say("Release"), span)]


def _check(scenario: Scenario) -> list[Message]:
    least, most, unit = scenario.dam.min_discharge, scenario.dam.max_discharge, scenario.units.flow
    if least > most:
        raise refusal(
            "releases_reversed",
            "The least release, {least}, must not be above the largest release, {most}. Correct one of them.",
            LEAST.key,
            least=unit.text(least),
            most=unit.text(most),
        )
    return []


RULE = Rule((LARGEST, LEAST), _LIMITS, _words, _check)
