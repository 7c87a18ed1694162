"""`floodctl batch`."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from floodctl.cli.solve import INFEASIBLE, Formats
from floodctl.files.writing.formats import parse_formats
from floodctl.words import paragraph, plural, say, tr

HELP = say(
    "Solve many scenarios, across floods, scales, start levels, preferences, algorithms and seeds.\n\n"
    "Stop it at any time: the same command finishes the rest, and redoes only runs whose inputs changed."
)

_BAD_INPUT, _INTERRUPTED = 2, 130
_STATUSES = {"ok": say("ok"), "infeasible": say("infeasible"), "error": say("error")}


def batch(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help=tr("A plan file (TOML) that lists scenarios."))
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=tr("The folder for results.  [default: ./NAME-results]")),
    ] = None,
    formats: Formats = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help=tr("How many runs at once.  [default: one per core]")),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help=tr("Run on this Dask cluster, such as tcp://host:8786.")),
    ] = None,
) -> None:
    """Run a plan, and exit with the status of its worst run."""
    exports = parse_formats(formats or ())
    from rich import progress
    from rich.console import Console

    from floodctl.batch.plan_file import read_plan

    runs, folder = read_plan(plan), out or Path(f"{plan.stem}-results")
    from floodctl.batch.running import run_batch
    from floodctl.batch.summary import SUMMARY_FILES

    statuses, failures, reused = Counter[str](), set(), 0
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
    try:
        with (
            progress.Progress(
                *columns, console=console, transient=True, disable=not console.is_terminal
            ) as bar,
            closing(run_batch(runs, folder, exports, workers, scheduler)) as steps,
        ):
            task = bar.add_task(tr("Solving"), total=runs.count)
            for step in steps:
                outcome = step.outcome
                bar.update(task, completed=step.done)
                statuses[outcome.status] += 1
                reused += step.reused
                if outcome.failure is not None:
                    failures.add(outcome.failure.kind)
                if outcome.message or not (console.is_terminal or step.reused):
                    line = say(
                        "{done}/{total} {run}: {status}.",
                        done=step.done,
                        total=step.total,
                        run=outcome.run,
                        status=_STATUSES[outcome.status],
                    )
                    console.print(paragraph([line, outcome.message]))
    except KeyboardInterrupt:
        console.print(
            tr(
                plural(
                    "Stopped after {done} of {count} run. Give the same command again to finish it.",
                    "Stopped after {done} of {count} runs. Give the same command again to finish the rest.",
                ),
                done=statuses.total(),
                count=runs.count,
            )
        )
        raise typer.Exit(_INTERRUPTED) from None
    print(_tally(statuses, reused))
    print(tr("Files in {folder}: {files}, and a folder for each run.", folder=folder, files=SUMMARY_FILES))
    if failures:
        raise typer.Exit(_BAD_INPUT if failures == {"InputError"} else 1)
    if statuses["infeasible"]:
        raise typer.Exit(INFEASIBLE)


def _tally(statuses: Counter[str], reused: int) -> str:
    return tr(
        plural(
            "{count} run: {ok} ok, {infeasible} infeasible, {failed} error. Kept from before: {kept}.",
            "{count} runs: {ok} ok, {infeasible} infeasible, {failed} error. Kept from before: {kept}.",
        ),
        count=statuses.total(),
        ok=statuses["ok"],
        infeasible=statuses["infeasible"],
        failed=statuses["error"],
        kept=reused,
    )
