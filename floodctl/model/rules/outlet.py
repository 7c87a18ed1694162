"""What the gates can pass at each level: from a table, or from the gates that are in service."""

import math

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.reservoir.gates import GateGroup, GateRating, by_group, total_flows
from floodctl.words import Fact, Facts, Message, clauses, coded, plural, say

CAPACITY = Setting(
    "reservoir.outlet", say("Gate capacity"), "rating", say("what the gates can pass, by level")
)
_FAR_STEPS, _FAR_SHARE = 3, 0.1
_BROKEN = say("The release is {by} above the {bound} that the gates can pass.")


def _words(scenario: Scenario) -> Facts:
    if (outlet := scenario.dam.capacity) is None:
        return []
    most = say(
        "by level, up to {flow} at {level}",
        flow=scenario.units.flow.text(outlet.flows[-1]),
        level=scenario.units.level.text(outlet.levels[-1]),
    )
    groups = (Fact("gate_group", group.name, _group_words(group)) for group in scenario.dam.gates)
    return [Fact(CAPACITY.name, CAPACITY.label, most), *groups]


def _group_words(group: GateGroup) -> Message:
    gates = say(
        plural("{count} gate, opened in the order {order}", "{count} gates, opened in the order {order}"),
        count=group.count,
        order=tuple(map(str, group.order)),
    )
    out = tuple(map(str, group.out_of_service))
    return clauses(gates, say("out of service: {gates}", gates=out)) if out else gates


def _check(scenario: Scenario) -> list[Message]:
    dam, unit = scenario.dam, scenario.units.level
    names = [group.name.casefold() for group in dam.gates]
    for n, group in enumerate(dam.gates):
        if names.index(names[n]) < n:
            raise refusal(
                "gate_name_repeated",
                '"{name}" names two groups of gates. Rename one.',
                f"gates.{n}.name",
                name=group.name,
            )
        if isinstance(rating := group.gate, GateRating):
            # Below a table that begins with no flow, there is none either.
            low = rating.levels[0] if rating.flows[:, 0].any() else -math.inf
            if low > dam.min_level + 1e-6 or rating.levels[-1] < dam.max_level - 1e-6:
                raise refusal(
                    "gate_rating_short",
                    "The gate's rating covers {covered}, but the level may be anywhere from {needed}. "
                    "Extend the table.",
                    f"gates.{n}.rating",
                    covered=unit.span(rating.levels[0], rating.levels[-1]),
                    needed=unit.span(dam.min_level, dam.max_level),
                )
    if dam.gates and not any(group.in_service for group in dam.gates):
        raise refusal(
            "no_gate_in_service",
            "No gate is in service, so nothing can be moved and there is nothing to plan. Put one back.",
            f"gates.{len(names) - 1}.out_of_service",
        )
    return checks_of_openings(scenario)


def checks_of_openings(scenario: Scenario) -> list[Message]:
    """All that should be looked at, of the openings that were given."""
    given = [opening for group in scenario.dam.gates for opening in group.now or [0.0] * group.count]
    return [*doubts_of_openings(scenario), *(uneven_openings(scenario, np.array(given)) if given else [])]


def uneven_openings(scenario: Scenario, openings: Floats) -> list[Message]:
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
                coded(
                    "gate_far_from_others",
                    "{gate} is open {opening}, far from the {others} of the others. Is that meant? "
                    "Uneven gates can scour the bed below them.",
                    gate=f"{group.name} {group.in_service[odd]}",
                    opening=unit.text(float(serving[odd])),
                    others=others,
                )
            )
    return found


def doubts_of_openings(scenario: Scenario) -> list[Message]:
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
        coded(
            "openings_disagree_with_release",
            "The openings pass {passed}, but the release now is given as {release}. Check both.",
            passed=flow.text(passed),
            release=flow.text(read),
        )
    ]


def _caveats(scenario: Scenario, lowest: float, highest: float) -> list[Message]:
    if (outlet := scenario.dam.outlet) is None:
        return []
    first, last = (scenario.units.level.text(level) for level in outlet.levels[[0, -1]])
    found = []
    if highest > outlet.levels[-1] + 1e-6:
        found.append(
            coded(
                "above_outlet_table",
                "Above {level}, where their table ends, the gates are taken to pass no more.",
                level=last,
            )
        )
    if outlet.flows[0] > 0 and lowest < outlet.levels[0] + 1e-6:
        found.append(
            coded(
                "below_outlet_table",
                "Below {level}, where their table starts, the gates are taken to pass nothing.",
                level=first,
            )
        )
    return found


RULE = Rule((CAPACITY,), (Limit("outlet", CAPACITY, "capacity", 1, 10, _BROKEN),), _words, _check, _caveats)
