"""Graded release (分级控泄): the most and the least release, by the level at a step's start.

The least is forced only as far as the gates can pass it. Where a falling ramp and the most cannot both be
kept, the ramp wins.
"""

import math

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting, check_rows
from floodctl.model.scenario import Scenario

_COLUMNS = (
    Setting("level", "From level", "level", required=True),
    Setting("most", "Most", "flow"),
    Setting("least", "Least", "flow"),
)
_HINT = "The manual's graded release. Each row holds from its level up to the next."
BANDS = Setting("reservoir.release_by_level", "Release by level", "table", _HINT, columns=_COLUMNS)
_ABOVE = "the release is {by} above the {bound} allowed at that level"
_BELOW = "the release is {by} below the {bound} required at that level"
_LIMITS = (
    Limit("band_most", BANDS, "release", 1, 25, _ABOVE, "the most in ", column="most"),
    Limit("band_least", BANDS, "release", -1, 35, _BELOW, "the least in ", column="least"),
)


def _words(scenario: Scenario) -> Facts:
    level, flow = scenario.units.level, scenario.units.flow
    rows = [
        f"from {level.text(row['level'])}: "
        + (", ".join(f"at {end} {flow.text(row[end])}" for end in ("least", "most") if end in row) or "any")
        for row in scenario.dam.release_by_level or ()
    ]
    return [(BANDS.label, "; ".join(rows))] if rows else []


def _check(scenario: Scenario) -> list[str]:
    rows, level, flow = check_rows(scenario, BANDS), scenario.units.level, scenario.units.flow
    for number, row in enumerate(rows, start=1):
        if row.get("least", 0.0) > row.get("most", math.inf):
            cause = f"its least, {flow.text(row['least'])}, is above its most, {flow.text(row['most'])}"
            raise InputError(f"has a fault in row {number}: {cause}. Correct one of them.", BANDS.key)
    if len(rows) > 1 and not any(scenario.dam.curve.covers(row["level"]) for row in rows):
        span = f"{level.number(scenario.dam.curve.levels[0])} to {level.text(scenario.dam.curve.levels[-1])}"
        raise InputError(f"has no level on the curve, which runs from {span}. Check its unit.", BANDS.key)
    return []


RULE = Rule((BANDS,), _LIMITS, _words, _check)
