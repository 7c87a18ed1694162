"""The safe flow at the control point downstream."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.units import DAY, format_duration
from floodctl.words import Fact, Facts, Message, clauses, say

MAX_TRAVEL = 60 * DAY
_HINT = say("Never to be passed at the control point.")
SAFE = Setting("downstream.safe_flow", say("Safe flow"), "positive flow", _HINT, part="downstream")
_BROKEN = say("The flow downstream is {by} above the safe {bound}.")


def _words(scenario: Scenario) -> Facts:
    if (point := scenario.downstream) is None:
        return []
    river = say(
        "{place}: lag {lag}, K {k}, x {x:g}",
        place=point.title,
        lag=format_duration(point.lag),
        k=format_duration(point.storage_time),
        x=point.weighting,
    )
    return [Fact("control_point", say("Control point"), clauses(river, describe_safe_flow(scenario)))]


def describe_safe_flow(scenario: Scenario) -> Message | None:
    safe = scenario.safe_flow
    return None if safe is None else say("safe flow {flow}", flow=scenario.units.flow.text(safe))


def _check(scenario: Scenario) -> list[Message]:
    point = scenario.downstream
    if point is not None and max(point.lag, point.storage_time) > MAX_TRAVEL:
        raise refusal(
            "travel_too_long",
            "This time is past the limit of {days:.0f} days. Check its unit.",
            "downstream.lag" if point.lag > MAX_TRAVEL else "downstream.k",
            days=MAX_TRAVEL / DAY,
        )
    return []


RULE = Rule((SAFE,), (Limit("safe_flow", SAFE, "downstream", 1, 30, _BROKEN),), _words, _check)
