"""A flood-limit level that changes with the date. Each row holds from its day of the year until the next."""

from floodctl.errors import refusal
from floodctl.model.rules.rule import Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, Message, clauses, say

_COLUMNS = (
    Setting("from", say("From (mm-dd)"), "day", required=True),
    Setting("level", say("Level"), "level", required=True),
)
_HINT = say("In place of one flood-limit level. Each row holds from its day of the year until the next.")
SEASONS = Setting(
    "reservoir.flood_limit_by_date", say("Flood-limit level by date"), "table", _HINT, columns=_COLUMNS
)


def flood_limit_at(scenario: Scenario, seconds: float = 0.0) -> float | None:
    rows, clock = scenario.dam.flood_limit_by_date, scenario.flood.inflow.clock(seconds)
    if not rows or clock is None:
        return scenario.dam.flood_limit_level
    begun = [row for row in rows if row["from"] <= f"{clock:%m-%d}"]
    return float(max(begun or rows, key=lambda row: row["from"])["level"])


def _words(scenario: Scenario) -> Facts:
    rows = [
        say("from {day}: {level}", day=row["from"], level=scenario.units.level.text(row["level"]))
        for row in scenario.dam.flood_limit_by_date or ()
    ]
    return [Fact(SEASONS.name, say("Flood-limit level"), clauses(*rows))] if rows else []


def _check(scenario: Scenario) -> list[Message]:
    dam, rows = scenario.dam, scenario.dam.flood_limit_by_date
    if not rows:
        return []
    if scenario.flood.inflow.start is None:
        raise refusal(
            "seasons_without_dates",
            "The flood-limit level goes by date, but the inflow has no dates. "
            "Give it dates, or give one level.",
            SEASONS.key,
        )
    if dam.flood_limit_level is not None:
        raise refusal(
            "seasons_and_one_level",
            "The flood-limit level is given by date and as one level. Keep one of them.",
            SEASONS.key,
        )
    days = [row["from"] for row in rows]
    if len(set(days)) < len(days):
        day = max(days, key=days.count)
        raise refusal("season_repeated", "The table has the day {day} twice. Keep one.", SEASONS.key, day=day)
    outside = [scenario.units.level.text(row["level"]) for row in rows if not dam.curve.covers(row["level"])]
    if outside:
        raise refusal(
            "season_off_curve",
            "The table has a level outside the level–volume curve: {levels}. Correct it.",
            SEASONS.key,
            levels=tuple(outside),
        )
    return []


RULE = Rule((SEASONS,), (), _words, _check)
