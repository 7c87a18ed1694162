"""A gate that is out of service while open cannot be shut, so the release cannot be less than it passes.

A schedule keeps to a staircase just above that flow, so that it can be run: other gates make up the rest.
What is proven counts the staircase as a limit. The order routes the gate itself.
"""

import numpy as np

from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.reservoir.gates import GateGroup, total_flows
from floodctl.words import Message, coded, say

_STAIRS, _SAMPLES = 12, 241


def _staircase(scenario: Scenario) -> tuple[dict[str, float], ...]:
    """Its steps are equally high, and each has the flow at its top. One ends just above the level now."""
    if not any(group.held.any() for group in scenario.dam.gates):
        return ()
    levels = np.linspace(scenario.dam.min_level, scenario.dam.max_level, _SAMPLES)
    held = np.concatenate([group.held for group in scenario.dam.gates])
    flows = np.maximum.accumulate(total_flows(scenario.dam.gates, held[None], levels)[0])
    tops = np.searchsorted(flows, np.linspace(flows[0], flows[-1], _STAIRS + 1), side="right") - 1
    tops = np.union1d(
        tops[tops > 0], [np.searchsorted(levels[:-1], scenario.flood.start_level, side="right")]
    )
    feet = levels[np.append(0, tops[:-1])]
    return tuple(
        {"level": foot, "least": flow} for foot, flow in zip(feet.tolist(), flows[tops].tolist(), strict=True)
    )


def describe_held(scenario: Scenario, group: GateGroup, number: int) -> Message:
    gate, opening = f"{group.name} {number}", float(group.held[number - 1])
    if not opening:
        return coded("gate_held_shut", "{gate} is out of service, and is taken to be shut.", gate=gate)
    return coded(
        "gate_held_open",
        "{gate} is out of service, and is taken to stay open at {opening}.",
        gate=gate,
        opening=scenario.units.level.text(opening),
    )


def _check(scenario: Scenario) -> list[Message]:
    found = []
    for group in scenario.dam.gates:
        for number in group.out_of_service:
            held = describe_held(scenario, group, number)
            if group.held[number - 1]:
                found.append(held.then(say("Every release includes what it passes. Check the openings.")))
            elif group.now is None:
                found.append(held.then(say("If it is open, give the openings.")))
    return found


_COLUMNS = (Setting("level", say("From level"), "level"), Setting("least", say("Least"), "flow"))
_SETTING = Setting("gates.out_of_service", say("Out of service"), "table", columns=_COLUMNS)
_BROKEN = say("The release is {by} below the {bound} that passes the gates which cannot be shut.")
HELD = Limit("held_gates", _SETTING, "release", -1, 10, _BROKEN, column="least", worked_out=_staircase)
RULE = Rule((), (HELD,), lambda scenario: [], _check)
