"""A flood-limit level that changes with the date. Each row holds from its day of the year until the next."""

from floodctl.errors import InputError
from floodctl.model.rules.rule import Facts, Rule, Setting
from floodctl.model.scenario import Scenario

_COLUMNS = (
    Setting("from", "From (mm-dd)", "day", required=True),
    Setting("level", "Level", "level", required=True),
)
_HINT = "In place of one flood-limit level. Each row holds from its day of the year until the next."
SEASONS = Setting(
    "reservoir.flood_limit_by_date", "Flood-limit level by date", "table", _HINT, columns=_COLUMNS
)


def flood_limit_at(scenario: Scenario, seconds: float = 0.0) -> float | None:
    rows, clock = scenario.dam.flood_limit_by_date, scenario.flood.inflow.clock(seconds)
    if not rows or clock is None:
        return scenario.dam.flood_limit_level
    begun = [row for row in rows if row["from"] <= f"{clock:%m-%d}"]
    return float(max(begun or rows, key=lambda row: row["from"])["level"])


def _words(scenario: Scenario) -> Facts:
    rows = [
        f"from {row['from']}: {scenario.units.level.text(row['level'])}"
        for row in scenario.dam.flood_limit_by_date or ()
    ]
    return [("Flood-limit level", "; ".join(rows))] if rows else []


def _check(scenario: Scenario) -> list[str]:
    if not (rows := scenario.dam.flood_limit_by_date):
        return []
    days = [row["from"] for row in rows]
    off = [
        scenario.units.level.text(row["level"]) for row in rows if not scenario.dam.curve.covers(row["level"])
    ]
    start = scenario.flood.inflow.start
    faults = {
        "goes by date, but the inflow has no clock. Give it dates, or give one level.": start is None,
        "is given by date and as one level. Keep one of them.": scenario.dam.flood_limit_level is not None,
        f"has the day {max(days, key=days.count)} twice. Keep one.": len(set(days)) < len(days),
        f"has a level outside the level–volume curve: {', '.join(off)}. Correct it.": off,
    }
    for message in (message for message, found in faults.items() if found):
        raise InputError(message, SEASONS.key)
    return []


RULE = Rule((SEASONS,), (), _words, _check)
