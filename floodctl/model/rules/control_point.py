"""The safe flow at the control point downstream."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.units import DAY, format_duration

MAX_TRAVEL = 60 * DAY
SAFE = Setting(
    "downstream.safe_flow",
    "Safe flow",
    "positive flow",
    "Never to be passed at the control point.",
    part="downstream",
)
_LIMIT = Limit("safe_flow", SAFE, "downstream", 1, 30, "the flow downstream is {by} above the safe {bound}")


def _words(scenario: Scenario) -> Facts:
    if (point := scenario.downstream) is None:
        return []
    river = (
        f"lag {format_duration(point.lag)}, K {format_duration(point.storage_time)}, x {point.weighting:g}"
    )
    safe = scenario.safe_flow
    limit = "" if safe is None else f"; safe flow {scenario.units.flow.text(safe)}"
    return [("Control point", f"{point.name}: {river}{limit}")]


def _check(scenario: Scenario) -> list[str]:
    if (point := scenario.downstream) is not None and max(point.lag, point.storage_time) > MAX_TRAVEL:
        key = "downstream.lag" if point.lag > MAX_TRAVEL else "downstream.k"
        raise InputError(f"is past the limit of {MAX_TRAVEL / DAY:.0f} days. Check its unit.", key)
    return []


RULE = Rule((SAFE,), (_LIMIT,), _words, _check)
