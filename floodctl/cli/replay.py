"""`floodctl replay`: run a past flood as if it were happening."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.cli.arguments import Example, ScenarioFile, scenario_path, settings_of, settings_option
from floodctl.cli.progress import progress_bar
from floodctl.cli.results import hand_over
from floodctl.cli.streams import tell
from floodctl.errors import refusal
from floodctl.words import say, tr

HELP = say("Follow the advice through a past flood, planning again from each forecast that was to be had.")


def replay(
    scenario: ScenarioFile = None,
    example: Example = None,
    forecasts: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=tr("A file per forecast.  [default: forecasts, beside SCENARIO]")),
    ] = None,
    every: Annotated[
        str | None,
        typer.Option(metavar="TIME", help=tr('How often to plan, such as "12h".  [default: each step]')),
    ] = None,
    risk: Annotated[
        float | None, typer.Option(help=tr("For ensembles.  [default: the scenario's, or 0.1]"))
    ] = None,
    median: Annotated[bool, typer.Option("--median", help=tr("Use only each ensemble's median."))] = False,
    error: Annotated[
        float | None, typer.Option(help=tr("Simulate forecasts that are off by this share; 0 is perfect."))
    ] = None,
    seed: Annotated[int | None, typer.Option(help=tr("Of the simulated forecasts, and of a search."))] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help=tr("As for solve.  [default: exact]"))
    ] = None,
    local_forecasts: Annotated[
        Path | None, typer.Option(metavar="DIR", help=tr("Forecasts of the local inflow."))
    ] = None,
    forecast_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help=tr("Where the forecasts do not say."))
    ] = None,
    forecast_kind: Annotated[
        str | None, typer.Option(metavar="KIND", help=tr("Whether they are instant or mean."))
    ] = None,
    releases: Annotated[
        Path | None, typer.Option(help=tr("The releases that were really made, to compare."))
    ] = None,
    column: Annotated[str | None, typer.Option(help=tr("Which column or series of --releases."))] = None,
    kind: Annotated[str | None, typer.Option(help=tr("Whether those releases are instant or mean."))] = None,
    settings: Annotated[list[str] | None, settings_option("--set", "--releases")] = None,
    forecast_settings: Annotated[
        list[str] | None, settings_option("--forecast-set", say("the forecasts"))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=tr("The folder for results.  [default: ./NAME-replayed]"))
    ] = None,
) -> None:
    path = scenario_path(scenario, example)
    if releases is None and (column or kind):
        raise refusal(
            "column_without_releases", "--column and --kind say how to read --releases, which is not given."
        )
    from floodctl.files.replay.inputs import ReplaySettings, run_replay
    from floodctl.files.replay.outputs import replay_files
    from floodctl.files.scenario.build import load_scenario
    from floodctl.files.scenario.releases import releases_source

    asked = ReplaySettings(
        forecasts=forecasts,
        local_forecasts=local_forecasts,
        unit=forecast_unit,
        kind=forecast_kind,
        error=error,
        seed=seed,
        every=every,
        risk=risk,
        median=median,
        algorithm=algorithm,
        releases=releases_source(releases, column, kind, settings_of(settings)) if releases else None,
        reading=settings_of(forecast_settings),
    )
    with progress_bar() as show:
        report = run_replay(
            load_scenario(path),
            asked.beside(path),
            lambda done, total: show(say("Plan {number} of {plans}", number=done, plans=total), done, total),
        )
    tell(report.describe())
    folder, files = out or Path(f"{example or path.stem}-replayed"), replay_files(report)
    hand_over(files, folder)
