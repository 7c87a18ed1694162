"""`floodctl route`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.cli.arguments import Example, ScenarioFile, scenario_path, settings_of, settings_option
from floodctl.cli.results import hand_over
from floodctl.cli.streams import tell
from floodctl.errors import refusal
from floodctl.words import Message, either, say, tr

if TYPE_CHECKING:
    from floodctl.model.grid_model import Model
    from floodctl.model.scenario import Scenario
    from floodctl.model.schedule import Schedule


HELP = say("Route given releases, a rating curve, or (by default) the conventional rule. No search.")


def route(
    scenario: ScenarioFile = None,
    example: Example = None,
    releases: Annotated[
        Path | None, typer.Option(help=tr("A series of given or observed gated releases."))
    ] = None,
    column: Annotated[str | None, typer.Option(help=tr("Which column or series of --releases."))] = None,
    kind: Annotated[str | None, typer.Option(help=tr("Whether those releases are instant or mean."))] = None,
    rating: Annotated[
        Path | None, typer.Option(help=tr("All outflow by level, for level-pool routing."))
    ] = None,
    safe_discharge: Annotated[
        float | None,
        typer.Option(min=0, help=tr("The conventional rule's threshold, in the scenario's units.")),
    ] = None,
    settings: Annotated[
        list[str] | None, settings_option("--set", either(["--releases", "--rating"]))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=tr("The folder for results.  [default: ./NAME-routed]"))
    ] = None,
) -> None:
    path = scenario_path(scenario, example)
    if sum(choice is not None for choice in (releases, rating, safe_discharge)) > 1:
        raise refusal("several_routings", "Give only one of --releases, --rating and --safe-discharge.")
    if releases is None and (column or kind):
        raise refusal(
            "column_without_releases", "--column and --kind say how to read --releases, which is not given."
        )
    from floodctl.advice.advice import Advice
    from floodctl.advice.briefing import brief_routing
    from floodctl.files.scenario.build import load_scenario
    from floodctl.files.scenario.releases import read_releases, releases_source
    from floodctl.files.writing.results import routed_files

    loaded = load_scenario(path)
    if releases is not None:
        model, schedule, what = read_releases(
            loaded, releases_source(releases, column, kind, settings_of(settings))
        )
    elif rating is not None:
        what, model, schedule = _level_pool(loaded, rating, settings_of(settings))
    else:
        what, model, schedule = _conventional(loaded, safe_discharge)
    advice = Advice(model, schedule, exactly=True)
    text = brief_routing(what, advice)
    tell(text)
    folder = out or Path(f"{example or path.stem}-routed")
    files = routed_files(advice, text)
    hand_over(files, folder)


def _level_pool(
    scenario: "Scenario", file: Path, settings: dict[str, object]
) -> tuple[Message, "Model", "Schedule"]:
    from floodctl.files.reading.read import read_rating
    from floodctl.files.reading.sources import RatingSource
    from floodctl.files.scenario.build import with_reading
    from floodctl.files.scenario.releases import settings_by
    from floodctl.files.settings_file import validate
    from floodctl.model.given_releases import route_level_pool

    source = validate(RatingSource, {"file": str(file), **settings}, "--set")
    with settings_by("--set"):
        reading = read_rating(source, Path(), scenario.units)
    routed = route_level_pool(with_reading(scenario, "rating", reading), reading.value)
    return say("Level-pool routing through {file}:", file=reading.name), *routed


def _conventional(scenario: "Scenario", threshold: float | None) -> tuple[Message, "Model", "Schedule"]:
    from dataclasses import replace
    from math import isfinite

    from floodctl.model.grid_model import build_model
    from floodctl.planning.conventional import conventional_schedule, safe_discharge

    if threshold is not None:
        if not isfinite(threshold):
            raise refusal("threshold_not_finite", "--safe-discharge must be a finite number.")
        scenario = replace(
            scenario, dam=replace(scenario.dam, safe_discharge=threshold * scenario.units.flow.size)
        )
    model, (flow, origin) = build_model(scenario), safe_discharge(scenario)
    held = scenario.units.flow.text(flow)
    what = say(
        "The conventional rule, holding {flow} ({setting}) until the reservoir is full:",
        flow=held,
        setting=origin,
    )
    return what, model, conventional_schedule(model)
