"""`floodctl solve`."""

import atexit
import gc
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.cli.arguments import Example, ScenarioFile, scenario_path, settings_of, settings_option
from floodctl.cli.orders import IssuedBy, issue
from floodctl.cli.progress import progress_bar
from floodctl.cli.results import hand_over, warn
from floodctl.cli.streams import as_text, tell
from floodctl.errors import refusal
from floodctl.files.flood_file import RUN, one_writer, run_in
from floodctl.files.writing.formats import FORMATS, export_warnings, parse_formats
from floodctl.planning.methods import METHODS
from floodctl.words import paragraph, say, tr

if TYPE_CHECKING:
    from floodctl.advice.decision import Decision

INFEASIBLE = 3
_PATIENCE = 600.0
"""Seconds that a next plan waits for another writer."""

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
    start_downstream: Annotated[
        float | None, typer.Option(help=tr("The flow that was read at the control point then."))
    ] = None,
    observed: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help=tr("The gauge's log of level and release, in place of typed readings.")
        ),
    ] = None,
    observed_settings: Annotated[
        list[str] | None, settings_option("--observed-set", "--observed", "level_column=2")
    ] = None,
    withdraw: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help=tr("With --after, take back the readings of that plan.")),
    ] = None,
    correct: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N.KEY=VALUE",
            help=tr("With --after, correct a reading: 2.level=109.92 or 2.release=232."),
        ),
    ] = None,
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
    issued_by: IssuedBy = None,
) -> None:
    if after is not None and (scenario or example):
        raise refusal("after_and_scenario", "--after takes the place of a scenario. Give only one of them.")
    if after is None and (withdraw or correct):
        raise refusal(
            "amendment_without_after",
            "--withdraw and --correct amend a flood's record. Name that with --after.",
        )
    if observed is None and observed_settings:
        raise refusal(
            "settings_without_gauge", "--observed-set says how to read --observed, which is not given."
        )
    if after is None and restart_at is not None and start_level is None and observed is None:
        raise refusal(
            "restart_without_level",
            "--restart-at needs --start-level, the level that was observed at that time.",
        )
    path = after or scenario_path(scenario, example)
    exports = parse_formats([*(formats or ()), *["run"] * (after is not None)])
    # Importing makes many objects and no garbage. Sifting them, then and at exit, only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from floodctl.advice.decision import Decision
    from floodctl.files.next_plan import Amendments, next_scenario, scenario_with
    from floodctl.files.scenario.build import with_search
    from floodctl.files.scenario.restart import News
    from floodctl.operation.event import logged, now
    from floodctl.planning import solve as planning

    news = News(
        at=restart_at,
        level=start_level,
        discharge=start_discharge,
        inflow=inflow,
        local_inflow=local_inflow,
        recession=recession,
        risk=risk,
        changes=tuple(map(as_text, changes or ())),
        scale=scale_forecast,
        downstream=start_downstream,
        observed={"file": str(observed.absolute()), **settings_of(observed_settings)} if observed else None,
    )
    amendments = Amendments(withdraw or (), correct or ())
    with _alone(after, out):
        loaded, log = next_scenario(path, news, amendments) if after else (scenario_with(path, news), ())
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
        changed = (say("Changed {setting}.", setting=line) for line in news.changes)
        decision = logged(Decision(plan), log, paragraph([as_text(note).strip(), *changed]), now())
        # The answer is shown first, so that a full disk cannot keep it from the operator.
        _show(decision)
        folder = out or Path(
            f"plan-{len(decision.log)}-results" if after else f"{example or path.stem}-results"
        )
        _write(decision, exports, folder, after, issued_by)
    if not plan.feasible:
        raise typer.Exit(INFEASIBLE)


def _alone(after: Path | None, out: Path | None) -> AbstractContextManager[None]:
    """A flood that is carried on in its own folder is held from reading it to writing it."""
    if after is None or out is None or not after.exists() or run_in(after).resolve() != (out / RUN).resolve():
        return nullcontext()
    waiting = tr("Another floodctl is making a plan for this flood. Waiting for it to finish…")
    return one_writer(out / RUN, _PATIENCE, lambda: print(waiting, file=sys.stderr))


def _show(decision: "Decision") -> None:
    from floodctl.advice.briefing import brief
    from floodctl.advice.cautions import ENDS_EARLY, RUNS_LOW, suggested_recession, suggested_scale

    scenario = decision.plan.scenario
    tell(brief(decision))
    if decision.advice.has_caution(RUNS_LOW):
        tell(tr("To scale the forecast, add: {flag}", flag=f"--scale-forecast {suggested_scale(scenario):g}"))
    if decision.advice.has_caution(ENDS_EARLY):
        tell(tr("To continue the forecast, add: {flag}", flag=f"--recession {suggested_recession(scenario)}"))


def _write(
    decision: "Decision", exports: tuple[str, ...], folder: Path, after: Path | None, by: str | None
) -> None:
    from floodctl.advice.grounds import describe_issue
    from floodctl.files.writing.results import result_files

    try:
        handed_over = issue(decision, by) if "order" in exports else decision
        files = result_files(handed_over, exports)
    except Exception:
        # A format that fails must not cost the results themselves.
        hand_over(result_files(decision, ["run"] if "run" in exports else []), folder, after)
        raise
    warn(export_warnings(exports, decision.plan))
    hand_over(files, folder, after)
    if "order" in exports:
        tell(describe_issue(handed_over.log))
