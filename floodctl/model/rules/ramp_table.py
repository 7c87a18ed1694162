"""How fast the release may rise and fall, by how large it was before."""

from floodctl.model.rules.ramps import FALLS_TOO_FAST, RISES_TOO_FAST, UNHELD, describe_rates
from floodctl.model.rules.rule import Limit, Rule, Setting, check_rows
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, clauses, say

_COLUMNS = (
    Setting("release", say("From release"), "flow", required=True),
    Setting("rise", say("Rise"), "rate"),
    Setting("fall", say("Fall"), "rate"),
)
_HINT = say("How fast the release may change. Each row holds from its release up to the next.")
RAMPS = Setting("schedule.ramps", say("Ramps by release"), "table", _HINT, columns=_COLUMNS)
_LIMITS = (
    Limit("ramp_rise", RAMPS, "rise", 1, 15, RISES_TOO_FAST, _COLUMNS[1].quoted, column="rise"),
    Limit("ramp_fall", RAMPS, "fall", 1, 16, FALLS_TOO_FAST, _COLUMNS[2].quoted, column="fall"),
)


def _words(scenario: Scenario) -> Facts:
    rows = []
    for row in scenario.dam.ramps or ():
        release = scenario.units.flow.text(row["release"])
        rates = describe_rates(scenario, row.get("rise"), row.get("fall"))
        if rates:
            rows.append(say("from {release}: {rates} per hour", release=release, rates=rates))
        else:
            rows.append(say("from {release}: any change", release=release))
    return [Fact(RAMPS.name, RAMPS.label, clauses(*rows))] if rows else []


def _check(scenario: Scenario) -> list[Message]:
    unheld = check_rows(scenario, RAMPS) and scenario.flood.start_discharge is None
    return [UNHELD] if unheld else []


RULE = Rule((RAMPS,), _LIMITS, _words, _check)
