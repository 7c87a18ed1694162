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


def _caveats(scenario: Scenario, lowest: float, highest: float) -> list[str]:
    if (outlet := scenario.outlet) is None:
        return []
    first, last = (scenario.units.level.text(level) for level in outlet.levels[[0, -1]])
    found = []
    if highest > outlet.levels[-1] + 1e-6:
        found.append(f"Above {last}, where their table ends, the gates are taken to pass no more.")
    if outlet.flows[0] > 0 and lowest < outlet.levels[0] + 1e-6:
        found.append(f"Below {first}, where their table starts, the gates are taken to pass nothing.")
    return found


RULE = Rule((CAPACITY,), (Limit("outlet", CAPACITY, "capacity", 1, 10, _BROKEN),), _words, caveats=_caveats)
