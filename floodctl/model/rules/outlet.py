"""What the gates can pass at each level."""

from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario

CAPACITY = Setting("reservoir.outlet", "Gate capacity", "rating", "what the gates can pass, by level")
_BROKEN = "the release is {by} above the {bound} that the gates can pass"


def _words(scenario: Scenario) -> Facts:
    if (outlet := scenario.outlet) is None:
        return []
    most = f"{scenario.units.flow.text(outlet.flows[-1])} at {scenario.units.level.text(outlet.levels[-1])}"
    return [(CAPACITY.label, f"by level, up to {most}")]


def _check(scenario: Scenario) -> list[str]:
    if (outlet := scenario.outlet) is None:
        return []
    first, last = (scenario.units.level.text(level) for level in outlet.levels[[0, -1]])
    warnings = []
    if outlet.levels[-1] < scenario.max_level - 1e-6:
        warnings.append(f"Above {last}, where its table ends, the outlet passes no more.")
    if outlet.flows[0] > 0 and outlet.levels[0] > scenario.min_level:
        warnings.append(f"Below {first}, where its table starts, the outlet passes nothing.")
    return warnings


RULE = Rule((CAPACITY,), (Limit("outlet", CAPACITY, "capacity", 1, 10, _BROKEN),), _words, _check)
