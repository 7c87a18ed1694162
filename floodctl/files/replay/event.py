"""A replay as an event, so that the window and `floodctl export` can look at each of its plans."""

from dataclasses import replace
from pathlib import PurePath

from floodctl.advice.decision import Decision
from floodctl.advice.log import Log
from floodctl.files.scenario.fixed_releases import by_time
from floodctl.files.scenario.restart import CARRIED, in_own_units
from floodctl.model.scenario import InputFile, Scenario
from floodctl.operation.event import logged
from floodctl.operation.replay import Replay
from floodctl.units import format_duration


def as_event(replay: Replay) -> Decision:
    """Its last plan, with the log of all."""
    log: Log = ()
    for turn in replay.turns:
        plan = turn.decision.plan
        model = replace(plan.model, scenario=_restated(plan.scenario, turn.forecast))
        decision = logged(
            replace(turn.decision, plan=replace(plan, model=model), known=turn.decision.advice),
            log,
            "Replayed.",
        )
        log = decision.log
    return decision


def _restated(scenario: Scenario, forecast: str) -> Scenario:
    """With the settings and inputs that a file for just this plan would have."""
    given = {name: getattr(scenario, name) for name in ("start_level", "start_discharge", *CARRIED)}
    flood = in_own_units(
        {name: value for name, value in given.items() if value not in (None, ())}, scenario.units
    )
    flood |= {"inflow": {"file": forecast}, "risk": scenario.risk}
    schedule = scenario.settings["schedule"] | {"fixed": by_time(scenario)}
    schedule |= {name: None for name in ("end_level", "first_step") if scenario.setting(name) is None}
    schedule["next_plan"] = scenario.next_plan and format_duration(scenario.next_plan)
    checksum = next((file.sha256 for file in scenario.inputs if PurePath(file.name).name == forecast), "")
    tables = (file for file in scenario.inputs if file.role not in ("inflow", "forecast", "releases"))
    inputs = (InputFile("inflow", forecast, checksum), *tables)
    size, settings = scenario.units.level.size, scenario.settings | {"flood": flood, "schedule": schedule}
    settings["gates"] = [
        written if group.now is None else written | {"openings": [round(now / size, 9) for now in group.now]}
        for written, group in zip(scenario.settings["gates"], scenario.gates, strict=True)
    ]
    return replace(scenario, inputs=inputs, settings=settings)
