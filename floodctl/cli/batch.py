"""`floodctl batch`."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from floodctl.cli.solve import INFEASIBLE, Formats
from floodctl.files.writing.formats import parse_formats

_BAD_INPUT, _INTERRUPTED = 2, 130


def batch(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file (TOML) that lists scenarios.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for results.  [default: ./NAME-results]")
    ] = None,
    formats: Formats = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many runs at once.  [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786.")
    ] = None,
) -> None:
    """Solve many scenarios, across floods, scales, start levels, preferences, algorithms and seeds.

    Stop it at any time: the same command finishes the rest, and redoes only runs whose inputs changed.
    """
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
            task = bar.add_task("Solving", total=runs.count)
            for step in steps:
                outcome = step.outcome
                bar.update(task, completed=step.done)
                statuses[outcome.status] += 1
                reused += step.reused
                if outcome.failure is not None:
                    failures.add(outcome.failure.kind)
                if outcome.message or not (console.is_terminal or step.reused):
                    line = f"{step.done}/{step.total} {outcome.run}: {outcome.status}. {outcome.message}"
                    console.print(line.strip())
    except KeyboardInterrupt:
        console.print(
            f"Stopped after {statuses.total()} of {runs.count} runs. Run it again to finish the rest."
        )
        raise typer.Exit(_INTERRUPTED) from None
    counts = ", ".join(f"{statuses[status]} {status}" for status in ("ok", "infeasible", "error"))
    print(f"{runs.count} run{'s' * (runs.count > 1)}: {counts}. Kept from before: {reused}.")
    print(f"Files in {folder}: {', '.join(SUMMARY_FILES)}, and a folder for each run.")
    if failures:
        raise typer.Exit(_BAD_INPUT if failures == {"InputError"} else 1)
    if statuses["infeasible"]:
        raise typer.Exit(INFEASIBLE)
