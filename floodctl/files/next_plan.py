"""The scenario to solve: a file's with news from the command line, or the next plan of a saved run."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from floodctl.advice.log import Log
from floodctl.errors import InputError, refusal
from floodctl.files.reading.sources import GaugeSource
from floodctl.files.saved_run.opening import earlier_run, open_run
from floodctl.files.saved_run.restoring import SavedRun
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import read_document
from floodctl.files.scenario.observed import Observed, read_observed
from floodctl.files.scenario.restart import News, with_news
from floodctl.files.scenario.so_far import as_written
from floodctl.files.settings_file import validate
from floodctl.model.scenario import Scenario
from floodctl.operation.doubts import doubts
from floodctl.operation.gauge import shown_at
from floodctl.operation.readings import corrected, in_force, in_order, seconds_in, with_gauge, withdrawn
from floodctl.operation.timing import moment_text, seconds_into
from floodctl.units import parse_duration
from floodctl.words import Message, coded, say

_CORRECTION = re.compile(r"(\d{1,6})\.(level|release)\s*=\s*(-?\d+(?:\.\d*)?)")


class Amendments(NamedTuple):
    """The plans whose readings are withdrawn, and corrections such as `2.level=109.92`."""

    withdrawn: Sequence[int] = ()
    corrected: Sequence[str] = ()


def scenario_with(path: Path, news: News) -> Scenario:
    """A gauge's file that is given here supplies the readings at the start."""
    written, told = read_document(path), list[Message]()
    if news.observed is not None:
        unread = News(
            level=written.flood.start_level, inflow=news.inflow, recession=news.recession, risk=news.risk
        )
        own = build_scenario(with_news(written, path.parent, str(path), unread), path.parent, str(path))
        observed = _observed(news, own, 0.0, 0.0)
        assert observed is not None
        now = 0.0 if news.at is None else seconds_into(own.flood.inflow, news.at)[0]
        news, told = _with_readings(news, observed, now, own), [*observed.warnings]
    document = with_news(written, path.parent, str(path), news)
    scenario = build_scenario(document, path.parent, str(path))
    dropped = [
        coded(
            "openings_of_old_start",
            "The openings of {group} are those of the file's own start, and count only for gates that are "
            "out of service. To use all, write start_time and the readings in the "
            "file, in place of --restart-at.",
            group=then.name,
        )
        for then, now in zip(written.gates, document.gates, strict=True)
        if then.openings not in (None, now.openings) and not any(".openings" in line for line in news.changes)
    ]
    return _warned_first(scenario, [*dropped, *told])


def next_scenario(run: Path, news: News, amendments: Amendments) -> tuple[Scenario, Log]:
    """And the plans so far, amended. A time such as "24h" counts from the first plan, if there is a clock."""
    saved = open_run(run)
    log = _amended(saved.decision.log, amendments, saved.decision.plan.scenario)
    first = log[0].row.time
    if first is not None and isinstance(news.at, str):
        with suppress(InputError):
            news = replace(news, at=first + timedelta(seconds=parse_duration(news.at)))
    saved, told = _carried_from(saved, log, news)
    old = saved.decision.plan.scenario
    if news.at is None and news.observed is None and any(amendments):
        news = _as_last_plan(news, log, old)
    else:
        news, log, of_gauge = _with_gauge(news, log, old)
        told += of_gauge
    if news.at is None or news.level is None:
        raise refusal(
            "after_without_readings",
            "--after needs --restart-at and --start-level, the time from which to plan and the level that "
            "was read then; or --observed, the gauge's file.",
        )
    if news.inflow is None and (later := _seconds_after(old, news)) is not None:
        in_order(log, seconds_in(log, old.flood.inflow) + later)
    document = with_news(saved.document, Path(), str(run), news, old, log)
    scenario = saved.rebuild(document, Path(), str(run))
    asked = [coded("check_readings", "Check what was given.").then(doubt) for doubt in doubts(log, scenario)]
    return _warned_first(scenario, [*asked, *told]), log


def _amended(log: Log, amendments: Amendments, scenario: Scenario) -> Log:
    for number in amendments.withdrawn:
        log = withdrawn(log, number)
    for line in amendments.corrected:
        parts = _CORRECTION.fullmatch(line.strip())
        if parts is None:
            raise refusal(
                "correction_unreadable",
                "Give a plan's number and the right reading, as in 2.level=109.92 or 2.release=232.",
            ).at(f"--correct {line}")
        number, figure, units = int(parts[1]), float(parts[3]), scenario.units
        if parts[2] == "level":
            log = corrected(log, number, scenario, level=figure * units.level.size)
        else:
            log = corrected(log, number, scenario, release=figure * units.flow.size)
    return log


def _carried_from(saved: SavedRun, log: Log, news: News) -> tuple[SavedRun, list[Message]]:
    """The last plan; unless that is withdrawn, and its forecast begins after the time that is now given."""
    plans, last = in_force(log), log[-1].row
    is_earlier = (_seconds_after(saved.decision.plan.scenario, news) or 0.0) < 0
    if not (last.is_withdrawn and plans and is_earlier and news.inflow is None):
        return saved, []
    number = plans[-1].row.number
    warning = coded(
        "carried_from_earlier_plan",
        "This plan has the forecast and the limits of plan {number}. Give again any that were changed since.",
        number=number,
    )
    return earlier_run(log, number), [warning]


def _seconds_after(scenario: Scenario, news: News) -> float | None:
    """None if there is no time, or none that can be read: building the scenario will say why."""
    try:
        return None if news.at is None else seconds_into(scenario.flood.inflow, news.at)[0]
    except InputError:
        return None


def _as_last_plan(news: News, log: Log, old: Scenario) -> News:
    """With only amendments, the last plan is made again, from its readings as they now stand."""
    row, units = log[-1].row, old.units
    if row.is_withdrawn:
        raise refusal(
            "last_plan_withdrawn",
            "Plan {number} is the last, so readings are needed in its place. "
            "Give --restart-at and --start-level, or --observed.",
            number=row.number,
        )
    read = {"discharge": row.true_release, "downstream": row.downstream}
    flows = {name: flow and as_written(flow, units.flow.size) for name, flow in read.items()}
    return replace(
        news,
        at=moment_text(old.flood.inflow, 0.0),
        level=as_written(row.true_level, units.level.size) if news.level is None else news.level,
        discharge=flows["discharge"] if news.discharge is None else news.discharge,
        downstream=flows["downstream"] if news.downstream is None else news.downstream,
        scale=news.scale or (old.flood.scale_forecast if news.inflow is None else None),
    )


def _with_gauge(news: News, log: Log, old: Scenario) -> tuple[News, Log, list[Message]]:
    """Its readings, up to the time that is given or else its last. One that was only remembered may fail."""
    begins = seconds_in(log, old.flood.inflow)
    try:
        observed = _observed(news, old, begins, in_force(log)[-1].row.begins if in_force(log) else begins)
    except InputError as error:
        if news.observed is not None or news.level is None:
            raise
        return news, log, [coded("gauge_not_used", "The gauge's file was not used.").then(error.message)]
    if observed is None:
        return news, log, []
    now = observed.last if news.at is None else begins + seconds_into(old.flood.inflow, news.at)[0]
    if news.at is None:
        news = replace(news, at=moment_text(old.flood.inflow, now - begins))
    told = [*(observed.doubts if news.level is None and now >= observed.last else ()), *observed.warnings]
    return _with_readings(news, observed, now, old), with_gauge(log, observed.readings, now), told


def _observed(news: News, scenario: Scenario, begins: float, since: float) -> Observed | None:
    settings = news.observed or scenario.sources.settings["flood"].get("observed")
    if settings is None:
        return None
    try:
        return read_observed(
            validate(GaugeSource, settings, "--observed-set"), Path(), scenario, begins, since
        )
    except InputError as error:
        key = (error.key or "file").rpartition(".")[2]
        if key == "file" or error.origin is not None:
            raise
        raise error.then(
            say("On the command line, that is {flag} {setting}=VALUE.", flag="--observed-set", setting=key)
        ) from None


def _with_readings(news: News, observed: Observed, now: float, scenario: Scenario) -> News:
    """What was typed stands. The gauge gives the rest."""
    shown, level, flow = shown_at(observed.readings, now), scenario.units.level, scenario.units.flow
    if news.level is None and shown.level is None:
        raise refusal(
            "gauge_lacks_that_time",
            "The gauge's file has no level for the time of this plan, nor for the hour before. Give a newer "
            "file, or --start-level and --start-discharge.",
        )

    def typed_or(typed: float | None, logged: float | None, size: float) -> float | None:
        return typed if typed is not None or logged is None else as_written(logged, size)

    return replace(
        news,
        level=typed_or(news.level, shown.level, level.size),
        discharge=typed_or(news.discharge, shown.release, flow.size),
        downstream=typed_or(news.downstream, shown.downstream, flow.size),
    )


def _warned_first(scenario: Scenario, warnings: list[Message]) -> Scenario:
    sources = replace(scenario.sources, warnings=(*warnings, *scenario.sources.warnings))
    return replace(scenario, sources=sources)
