"""The scenario file for planning again in the middle of a flood, from what has been observed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from floodctl.advice.log import Log
from floodctl.errors import refusal
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.changes import change_settings
from floodctl.files.scenario.document import ScenarioDocument, parse_document
from floodctl.files.scenario.fixed_releases import by_time
from floodctl.files.scenario.so_far import KEYS, as_written, settings_of
from floodctl.model.flood import SoFar
from floodctl.model.scenario import Scenario
from floodctl.operation.restart import first_step, standing_gates
from floodctl.operation.so_far import carried_over
from floodctl.operation.timing import offset_of, seconds_into
from floodctl.reservoir.grid import SAME_TIME
from floodctl.units import HOUR, format_duration
from floodctl.words import Words, say

CARRIED = (*KEYS.values(), "base_flow")
_OF_ONE_FILE = ("file", "text", "start", "end")


@dataclass(frozen=True)
class News:
    """What is known now, in the scenario's own units. Whatever is None stays as it was.

    `changes` are lines such as `reservoir.max_discharge=900`. `downstream` is the flow that was read
    at the control point, and `observed` has the settings of the gauge's file.
    """

    at: str | date | None = None
    level: float | None = None
    discharge: float | None = None
    inflow: Path | None = None
    local_inflow: Path | None = None
    recession: str | None = None
    risk: float | None = None
    changes: tuple[str, ...] = ()
    scale: float | None = None
    downstream: float | None = None
    observed: Mapping[str, object] | None = None


def newer_issue(settings: Mapping[str, Any], file: Path) -> dict[str, Any]:
    """A newer issue of a forecast is read the same way, but has its own span of time."""
    return {**{key: value for key, value in settings.items() if key not in _OF_ONE_FILE}, "file": str(file)}


def with_news(
    document: ScenarioDocument,
    base: Path,
    origin: Words,
    news: News,
    old: Scenario | None = None,
    log: Log = (),
) -> ScenarioDocument:
    """The same scenario with what is given replaced. What was true of one start is not moved to another.

    `old` is the document's own scenario, if that is at hand, and `log` the plans so far.
    """
    if news == News():
        return document
    data, written = document.as_data(), old.sources.settings if old else document.as_data()
    for group in data.get("gates", ()) if news.at is not None else ():
        group.pop("openings", None)
    if log:
        data["flood"].pop("scale_forecast", None)
    if news.at is not None:
        data["flood"].pop("start_downstream", None)
    changed_keys = change_settings(data, news.changes)
    flood = {
        "start_level": news.level,
        "start_discharge": news.discharge,
        "recession": news.recession,
        "risk": news.risk,
        "scale_forecast": news.scale,
        "start_downstream": news.downstream,
        "observed": news.observed,
    }
    data["flood"] |= {key: value for key, value in flood.items() if value is not None}
    for section, key, file in (
        ("flood", "inflow", news.inflow),
        ("downstream", "local_inflow", news.local_inflow),
    ):
        if file is not None and section not in data:
            raise refusal(
                "local_inflow_without_point",
                "This scenario has no control point, so it takes no local inflow. Leave that out.",
            ).at(origin)
        if file is not None:
            data[section][key] = newer_issue(written[section].get(key, {}), file.resolve())
    if news.inflow is not None and (recession := written["flood"].get("recession")):
        data["flood"].setdefault("recession", recession)  # A saved run may hold it within the old inflow.
    if news.at is None:
        changed = parse_document(data, origin)
        if news.inflow is not None and (news.level is None or document.setting("schedule", "fixed")):
            before, after = (build_scenario(each, base, origin).flood.inflow for each in (document, changed))
            if abs(later := offset_of(after, before, say("the forecast"))[0]) > SAME_TIME:
                raise refusal(
                    "forecast_starts_elsewhere",
                    "This forecast starts at hour {hours:+g} of the inflow that {scenario} was written for. "
                    "Give --restart-at and --start-level.",
                    hours=later / HOUR,
                    scenario=origin,
                ).at(news.inflow)
        return changed
    if news.discharge is None and document.flood.start_discharge is not None:
        raise refusal(
            "release_needed_at_restart",
            "The release that was given no longer holds at the new start. Give the release at that time too.",
            "flood.start_discharge",
        ).in_file(origin)
    data["flood"]["start_time"] = news.at
    carried = carry_on(data, base, origin, old or build_scenario(document, base, origin), log, changed_keys)
    if not any(entry.step for entry in document.setting("schedule", "fixed")):
        return carried
    # Fixed releases that were given by step stay so.
    new, data = build_scenario(carried, base, origin), carried.as_data()
    data["schedule"]["fixed"] = [
        {"step": n + 1, "release": round(q / new.units.flow.size, 9)} for n, q in new.flood.fixed
    ]
    return parse_document(data, origin)


def carry_on(
    data: dict[str, Any], base: Path, origin: Words, old: Scenario, log: Log, given: Collection[str] = ()
) -> ScenarioDocument:
    """`data` has the new time, readings and forecasts. Add what it takes over from `old` and the log.

    The settings that were just `given`, by their dotted keys, are left alone.
    """
    data = {**data, "flood": dict(data["flood"]), "schedule": dict(data["schedule"])}
    worked_out = [key for key in ("fixed", "first_step") if f"schedule.{key}" not in given]
    for key in worked_out:
        data["schedule"].pop(key, None)
    for key in CARRIED if log else ("earlier_discharges", "change_in_last_hour"):
        data["flood"].pop(key, None)
    data["gates"] = [dict(group) for group in data.get("gates", ())]
    new = build_scenario(parse_document(data, origin), base, origin)
    for group, openings in zip(data["gates"], standing_gates(log, old, new), strict=True):
        if openings is not None:
            group["openings"] = (openings / new.units.level.size).round(9).tolist()
    first_level = old.so_far.first_level or old.flood.start_level
    data["flood"] |= settings_of(carried_over(log, new) if log else SoFar(first_level), new.units)
    if old.flood.base_flow is not None and old.flood.base_flow < new.flood.inflow.lowest:
        data["flood"]["base_flow"] = as_written(old.flood.base_flow, new.units.flow.size)
    first = first_step(old, new)
    ahead = [entry for entry in by_time(old) if seconds_into(new.flood.inflow, entry["end"])[0] > SAME_TIME]
    schedule = {"fixed": ahead, "first_step": None if first is None else format_duration(first)}
    data["schedule"] |= {key: schedule[key] for key in worked_out if schedule[key] is not None}
    return parse_document(data, origin)
