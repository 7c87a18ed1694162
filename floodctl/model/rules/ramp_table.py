"""How fast the release may rise and fall, by how large it was before."""

from floodctl.model.rules.ramps import UNHELD
from floodctl.model.rules.rule import Facts, Limit, Rule, Setting, check_rows
from floodctl.model.scenario import Scenario

_COLUMNS = (
    Setting("release", "From release", "flow", required=True),
    Setting("rise", "Rise", "rate"),
    Setting("fall", "Fall", "rate"),
)
_HINT = "How fast the release may change. Each row holds from its release up to the next."
RAMPS = Setting("schedule.ramps", "Ramps by release", "table", _HINT, columns=_COLUMNS)
_BROKEN = "s {by} more than the {bound} that is allowed"
_LIMITS = (
    Limit("ramp_rise", RAMPS, "rise", 1, 15, f"the release rise{_BROKEN}", "the rise in ", column="rise"),
    Limit("ramp_fall", RAMPS, "fall", 1, 16, f"the release fall{_BROKEN}", "the fall in ", column="fall"),
)


def _words(scenario: Scenario) -> Facts:
    flow = scenario.units.flow
    rows = [
        f"from {flow.text(row['release'])}: "
        + (", ".join(f"{way} {flow.number(row[way])}" for way in ("rise", "fall") if way in row) or "any")
        for row in scenario.dam.ramps or ()
    ]
    return [(RAMPS.label, f"per hour, {'; '.join(rows)}")] if rows else []


def _check(scenario: Scenario) -> list[str]:
    unheld = check_rows(scenario, RAMPS) and scenario.flood.start_discharge is None
    return [UNHELD] if unheld else []


RULE = Rule((RAMPS,), _LIMITS, _words, _check)
