"""Graded release (分级控泄): the most and the least release, by the level at a step's start.

The least is forced only as far as the gates can pass it. Where a falling ramp and the most cannot both be
kept, the ramp wins.
"""

import math

from floodctl.errors import refusal
from floodctl.model.rules.rule import Limit, Rule, Setting, check_rows
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, clauses, say

_COLUMNS = (
    Setting("level", say("From level"), "level", required=True),
    Setting("most", say("Most"), "flow"),
    Setting("least", say("Least"), "flow"),
)
_HINT = say("The manual's graded release. Each row holds from its level up to the next.")
BANDS = Setting("reservoir.release_by_level", say("Release by level"), "table", _HINT, columns=_COLUMNS)
_ABOVE = say("The release is {by} above the {bound} allowed at that level.")
_BELOW = say("The release is {by} below the {bound} required at that level.")
_LIMITS = (
    Limit("band_most", BANDS, "release", 1, 25, _ABOVE, _COLUMNS[1].quoted, column="most"),
    Limit("band_least", BANDS, "release", -1, 35, _BELOW, _COLUMNS[2].quoted, column="least"),
)


def _words(scenario: Scenario) -> Facts:
    level, flow, rows = scenario.units.level, scenario.units.flow, []
    for row in scenario.dam.release_by_level or ():
        bounds = []
        if "least" in row:
            bounds.append(say("at least {flow}", flow=flow.text(row["least"])))
        if "most" in row:
            bounds.append(say("at most {flow}", flow=flow.text(row["most"])))
        allowed = tuple(bounds) or say("any release")
        rows.append(say("from {level}: {allowed}", level=level.text(row["level"]), allowed=allowed))
    return [Fact(BANDS.name, BANDS.label, clauses(*rows))] if rows else []


def _check(scenario: Scenario) -> list[Message]:
    rows, curve, flow = check_rows(scenario, BANDS), scenario.dam.curve, scenario.units.flow
    for number, row in enumerate(rows, start=1):
        if row.get("least", 0.0) > row.get("most", math.inf):
            raise refusal(
                "band_reversed",
                "In row {row} the least release, {least}, is above the most, {most}. Correct one of them.",
                BANDS.key,
                row=number,
                least=flow.text(row["least"]),
                most=flow.text(row["most"]),
            )
    if len(rows) > 1 and not any(curve.covers(row["level"]) for row in rows):
        raise refusal(
            "bands_off_curve",
            "No level of this table is on the level–volume curve, which runs from {span}. Check their unit.",
            BANDS.key,
            span=scenario.units.level.span(curve.levels[0], curve.levels[-1]),
        )
    return []


RULE = Rule((BANDS,), _LIMITS, _words, _check)
