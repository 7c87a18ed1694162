"""A replay as an event, so that the window and `floodctl export` can look at each of its plans."""

from dataclasses import replace
from pathlib import PurePath

from floodctl.advice.decision import Decision
from floodctl.advice.log import Log
from floodctl.files.scenario.fixed_releases import by_time
from floodctl.files.scenario.so_far import as_written, settings_of
from floodctl.model.scenario import InputFile, Scenario
from floodctl.operation.event import logged
from floodctl.operation.replay import Replay
from floodctl.units import format_duration
from floodctl.words import say


def as_event(replay: Replay) -> Decision:
    """Its last plan, with the log of all."""
    log: Log = ()
    for turn in replay.turns:
        plan = turn.decision.plan
        model = replace(plan.model, scenario=_restated(plan.scenario, turn.forecast))
        decision = logged(
            replace(turn.decision, plan=replace(plan, model=model), known=turn.decision.advice),
            log,
            say("Replayed."),
        )
        log = decision.log
    return decision


def _restated(scenario: Scenario, forecast: str) -> Scenario:
    """With the settings and inputs that a file for just this plan would have."""
    now, level, flow = scenario.flood, scenario.units.level, scenario.units.flow
    flood = settings_of(scenario.so_far, scenario.units)
    flood["start_level"] = as_written(now.start_level, level.size)
    flows = {"start_discharge": now.start_discharge, "base_flow": now.base_flow}
    flood |= {key: as_written(value, flow.size) for key, value in flows.items() if value is not None}
    flood |= {"inflow": {"file": forecast}, "risk": scenario.risk}
    schedule = scenario.sources.settings["schedule"] | {"fixed": by_time(scenario)}
    if now.end_level is None:
        schedule["end_level"] = None
    if scenario.timing.first_step is None:
        schedule["first_step"] = None
    schedule["next_plan"] = scenario.timing.next_plan and format_duration(scenario.timing.next_plan)
    checksum = next(
        (file.sha256 for file in scenario.sources.inputs if PurePath(file.name).name == forecast), ""
    )
    tables = (file for file in scenario.sources.inputs if file.role not in ("inflow", "forecast", "releases"))
    inputs = (InputFile("inflow", forecast, checksum), *tables)
    size, settings = (
        scenario.units.level.size,
        scenario.sources.settings | {"flood": flood, "schedule": schedule},
    )
    settings["gates"] = [
        written if group.now is None else written | {"openings": [round(now / size, 9) for now in group.now]}
        for written, group in zip(scenario.sources.settings["gates"], scenario.dam.gates, strict=True)
    ]
    return replace(scenario, sources=replace(scenario.sources, inputs=inputs, settings=settings))
