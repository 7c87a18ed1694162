"""`floodctl solve`."""

import atexit
import gc
from pathlib import Path
from typing import Annotated

import typer

from floodctl.cli.arguments import Example, ScenarioFile, scenario_path
from floodctl.cli.progress import progress_bar
from floodctl.cli.results import hand_over, warn
from floodctl.errors import refusal
from floodctl.files.writing.formats import FORMATS, export_warnings, parse_formats
from floodctl.planning.methods import METHODS
from floodctl.words import paragraph, say, tr

INFEASIBLE = 3

Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help=tr("Also write: {formats}. Repeat it, or use commas.", formats=tuple(FORMATS)),
    ),
]


HELP = say("Find schedules that trade peak level against peak discharge, and recommend one.")


def solve(
    scenario: ScenarioFile = None,
    example: Example = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help=tr("One of: {methods}.", methods=tuple(METHODS)))
    ] = None,
    seed: Annotated[int | None, typer.Option(help=tr("The same seed gives the same schedules."))] = None,
    evaluations: Annotated[
        int | None, typer.Option(help=tr("How many schedules the search may try."))
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help=tr("shares (the default) or direct."))
    ] = None,
    steady: Annotated[
        bool | None, typer.Option(help=tr("Smooth each schedule, at no cost to the flood's peaks."))
    ] = None,
    published: Annotated[
        bool | None, typer.Option(help=tr("Use the settings of the algorithm's own paper."))
    ] = None,
    schedules: Annotated[
        int | None, typer.Option(help=tr("How many to finish.  [default: all, unless the flood is large]"))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help=tr("The folder for results.  [default: ./NAME-results]"))
    ] = None,
    formats: Formats = None,
    after: Annotated[
        Path | None,
        typer.Option(metavar="RUN", help=tr("Make the next plan of this saved run, in place of SCENARIO.")),
    ] = None,
    restart_at: Annotated[
        str | None, typer.Option(metavar="TIME", help=tr('Plan again from "24h" or "2005-10-02 08:00".'))
    ] = None,
    start_level: Annotated[
        float | None, typer.Option(help=tr("The level observed at the (re)start."))
    ] = None,
    start_discharge: Annotated[float | None, typer.Option(help=tr("The release at the (re)start."))] = None,
    inflow: Annotated[
        Path | None, typer.Option(help=tr("A newer forecast, read with the same settings."))
    ] = None,
    local_inflow: Annotated[
        Path | None, typer.Option(help=tr("A newer forecast of the local inflow."))
    ] = None,
    risk: Annotated[
        float | None, typer.Option(help=tr("For an ensemble, in place of the scenario's."))
    ] = None,
    recession: Annotated[
        str | None,
        typer.Option(metavar="TIME", help=tr('Continue the forecast, its flow halving in this time: "24h".')),
    ] = None,
    scale_forecast: Annotated[
        float | None,
        typer.Option(metavar="FACTOR", help=tr("Multiply the forecast, for this plan only.")),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--change",
            metavar="KEY=VALUE",
            help=tr('Change a limit or a gate, as in "gates[2].out_of_service=[3]". Repeat it.'),
        ),
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help=tr("For this plan's row in the log."))] = "",
) -> None:
    if after is not None and (scenario or example):
        raise refusal("after_and_scenario", "--after takes the place of a scenario. Give only one of them.")
    if after is not None and restart_at is None:
        raise refusal("after_without_time", "--after needs --restart-at, the time from which to plan.")
    if restart_at is not None and start_level is None:
        raise refusal(
            "restart_without_level",
            "--restart-at needs --start-level, the level that was observed at that time.",
        )
    path = after or scenario_path(scenario, example)
    exports = parse_formats([*(formats or ()), *["run"] * (after is not None)])
    # Importing makes many objects and no garbage. Sifting them, then and at exit, only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from floodctl.advice.briefing import brief
    from floodctl.advice.cautions import ENDS_EARLY, RUNS_LOW, suggested_recession, suggested_scale
    from floodctl.advice.decision import Decision
    from floodctl.files.next_plan import next_scenario, scenario_with
    from floodctl.files.scenario.build import with_search
    from floodctl.files.scenario.restart import News
    from floodctl.files.writing.results import result_files
    from floodctl.operation.event import logged, now
    from floodctl.planning import solve as planning

    news = News(
        restart_at,
        start_level,
        start_discharge,
        inflow,
        local_inflow,
        recession,
        risk,
        tuple(changes or ()),
        scale_forecast,
    )
    loaded, log = next_scenario(path, news) if after else (scenario_with(path, news), ())
    loaded = with_search(
        loaded,
        algorithm=algorithm,
        seed=seed,
        evaluations=evaluations,
        encoding=encoding,
        steady=steady,
        published=published,
        schedules=schedules,
    )
    with progress_bar() as show:
        plan = planning.solve(loaded, lambda done: show(done.stage, done.done, done.total))
    decision = logged(
        Decision(plan),
        log,
        paragraph([note.strip(), *(say("Changed {setting}.", setting=line) for line in news.changes)]),
        now(),
    )
    # The answer is shown first, so that a full disk cannot keep it from the operator.
    print(brief(decision), flush=True)
    if decision.advice.has_caution(RUNS_LOW):
        print(tr("To scale the forecast, add: {flag}", flag=f"--scale-forecast {suggested_scale(loaded):g}"))
    if decision.advice.has_caution(ENDS_EARLY):
        print(tr("To continue the forecast, add: {flag}", flag=f"--recession {suggested_recession(loaded)}"))
    folder = out or Path(f"plan-{len(decision.log)}-results" if after else f"{example or path.stem}-results")
    try:
        files = result_files(decision, exports)
    except Exception:
        # A format that fails must not cost the results themselves.
        hand_over(result_files(decision, ["run"] * ("run" in exports)), folder, after)
        raise
    warn(export_warnings(exports, plan))
    hand_over(files, folder, after)
    if not plan.feasible:
        raise typer.Exit(INFEASIBLE)
