"""The scenario to solve: a file's with news from the command line, or the next plan of a saved run."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.files.saved_run.opening import open_run
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import read_document
from floodctl.files.scenario.restart import News, with_news
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import doubts
from floodctl.units import parse_duration
from floodctl.words import Message, coded


def scenario_with(path: Path, news: News) -> Scenario:
    written = read_document(path)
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
    return _warned_first(scenario, dropped)


def next_scenario(run: Path, news: News) -> tuple[Scenario, Log]:
    """And the plans so far. A time such as "24h" counts from the flood's first plan, if there is a clock."""
    saved = open_run(run)
    log = saved.decision.log
    if (first := log[0].row.time) is not None and isinstance(news.at, str):
        with suppress(InputError):
            news = replace(news, at=first + timedelta(seconds=parse_duration(news.at)))
    document = with_news(saved.document, Path(), str(run), news, saved.decision.plan.scenario, log)
    scenario = saved.rebuild(document, Path(), str(run))
    asked = [coded("check_readings", "Check what was given.").then(doubt) for doubt in doubts(log, scenario)]
    return _warned_first(scenario, asked), log


def _warned_first(scenario: Scenario, warnings: list[Message]) -> Scenario:
    sources = replace(scenario.sources, warnings=(*warnings, *scenario.sources.warnings))
    return replace(scenario, sources=sources)
