"""What the gates can pass at each level: from a table, or from the gates that are in service."""

import math

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.reservoir.gates import GateGroup, GateRating, by_group, total_flows

CAPACITY = Setting("reservoir.outlet", "Gate capacity", "rating", "what the gates can pass, by level")
_FAR_STEPS, _FAR_SHARE = 3, 0.1
_BROKEN = "the release is {by} above the {bound} that the gates can pass"


def _words(scenario: Scenario) -> Facts:
    if (outlet := scenario.dam.capacity) is None:
        return []
    most = f"{scenario.units.flow.text(outlet.flows[-1])} at {scenario.units.level.text(outlet.levels[-1])}"
    return [
        (CAPACITY.label, f"by level, up to {most}"),
        *((g.name, _group_words(g)) for g in scenario.dam.gates),
    ]


def _group_words(group: GateGroup) -> str:
    out = f"; out of service: {', '.join(map(str, group.out_of_service))}" * bool(group.out_of_service)
    order = ", ".join(map(str, group.order))
    return f"{group.count} gate{'s' * (group.count > 1)}, opened in the order {order}{out}"


def _check(scenario: Scenario) -> list[str]:
    unit, names = scenario.units.level, [group.name.casefold() for group in scenario.dam.gates]
    for n, group in enumerate(scenario.dam.gates):
        if names.index(names[n]) < n:
            raise InputError(f'"{group.name}" names two groups of gates. Rename one.', f"gates.{n}.name")
        if isinstance(rating := group.gate, GateRating):
            # Below a table that begins with no flow, there is none either.
            low = rating.levels[0] if rating.flows[:, 0].any() else -math.inf
            if low > scenario.dam.min_level + 1e-6 or rating.levels[-1] < scenario.dam.max_level - 1e-6:
                raise InputError(
                    f"covers {unit.number(rating.levels[0])} to {unit.text(rating.levels[-1])}, but "
                    "the level may be "
                    f"anywhere from {unit.number(scenario.dam.min_level)} to "
                    f"{unit.text(scenario.dam.max_level)}. Extend the table.",
                    f"gates.{n}.rating",
                )
    if scenario.dam.gates and not any(group.in_service for group in scenario.dam.gates):
        raise InputError(
            "leaves no gate in service, so nothing can be moved and there is nothing to plan. Put one back.",
            f"gates.{len(names) - 1}.out_of_service",
        )
    return checks_of_openings(scenario)


def checks_of_openings(scenario: Scenario) -> list[str]:
    """All that should be looked at, of the openings that were given."""
    given = [opening for group in scenario.dam.gates for opening in group.now or [0.0] * group.count]
    return [*doubts_of_openings(scenario), *(uneven_openings(scenario, np.array(given)) if given else [])]


def uneven_openings(scenario: Scenario, openings: Floats) -> list[str]:
    """Like gates stand within a step of each other. One that is far from the rest is likely a slip."""
    unit, found = scenario.units.level, []
    for group, own in by_group(scenario.dam.gates, openings):
        serving = own[np.array(group.in_service, np.int64) - 1]
        if len(serving) > 1 and np.ptp(serving) > max(
            _FAR_STEPS * group.opening_step, _FAR_SHARE * group.gate.max_opening
        ):
            odd = int(np.argmax(np.abs(serving - np.median(serving)) + 1e-9 * serving))
            others = unit.text(float(np.median(np.delete(serving, odd))))
            found.append(
                f"{group.name} {group.in_service[odd]} is open {unit.text(float(serving[odd]))}, far "
                f"from the {others} of the others. Is that meant? Uneven gates can scour the bed below them."
            )
    return found


def doubts_of_openings(scenario: Scenario) -> list[str]:
    """Openings that were given, and the release now, are two readings of one thing."""
    read, flow, openings = scenario.flood.start_discharge, scenario.units.flow, scenario.openings_now
    if read is None or openings is None or all(group.now is None for group in scenario.dam.gates):
        return []
    passed = float(
        total_flows(scenario.dam.gates, openings[None], np.array([scenario.flood.start_level]))[0, 0]
    )
    if abs(passed - read) <= max(0.05 * read, 0.005 * scenario.dam.max_discharge):
        return []
    return [
        f"The openings pass {flow.text(passed)}, but the release now is given as {flow.text(read)}. "
        "Check both."
    ]


def _caveats(scenario: Scenario, lowest: float, highest: float) -> list[str]:
    if (outlet := scenario.dam.outlet) is None:
        return []
    first, last = (scenario.units.level.text(level) for level in outlet.levels[[0, -1]])
    found = []
    if highest > outlet.levels[-1] + 1e-6:
        found.append(f"Above {last}, where their table ends, the gates are taken to pass no more.")
    if outlet.flows[0] > 0 and lowest < outlet.levels[0] + 1e-6:
        found.append(f"Below {first}, where their table starts, the gates are taken to pass nothing.")
    return found


RULE = Rule((CAPACITY,), (Limit("outlet", CAPACITY, "capacity", 1, 10, _BROKEN),), _words, _check, _caveats)
