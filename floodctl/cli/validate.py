"""`floodctl validate`: the algorithms on the test suites, beside the papers' figures."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import refusal
from floodctl.words import Message, say, tr

HELP = say(
    "Check the algorithms on the test suites, beside the papers' figures.\n\n"
    "With nothing chosen, every table is run, which is slow. Stop it at any time: the same command "
    "carries on from the runs that had finished."
)

_RUNS, _QUICK_RUNS, _MOST_RUNS = 11, 3, 1000
_FOLDER = Path("validation-results")


def validate(
    paper: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help=tr("pmoead, pmoead-probable, nums, eral or maoea-css. Repeatable.")
        ),
    ] = None,
    problem: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help=tr("zdt1-4, zdt6, dtlz1-7, wfg1-9, wfg41-48 or uf1-10. Repeatable.")
        ),
    ] = None,
    objectives: Annotated[
        list[int] | None, typer.Option(metavar="N", help=tr("The number of objectives, 2 to 10. Repeatable."))
    ] = None,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=tr("Run this in place of the paper's own algorithms. Repeatable.")),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            min=1, max=_MOST_RUNS, metavar="N", help=tr("Runs of each row; {runs} if not given.", runs=_RUNS)
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help=tr(
                "The folder for tables, plots and runs to resume; {folder} if not given.", folder=_FOLDER
            ),
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help=tr("Processes to use; one per core if not given."))
    ] = None,
    quick: Annotated[
        bool,
        typer.Option(
            "--quick",
            help=tr(
                "Do {runs} runs of a few rows of each paper. Exits with 1 if a row misses the paper's "
                "figure, and writes nothing without --out.",
                runs=_QUICK_RUNS,
            ),
        ),
    ] = False,
) -> None:
    """Run the chosen rows, and print the report."""
    if quick and (paper or problem or objectives or algorithm):
        raise refusal(
            "validation_quick_with_choices",
            "--quick has its own rows. Leave it out to choose papers, problems or algorithms.",
        )

    from tempfile import TemporaryDirectory

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from floodctl.validation import report, selection
    from floodctl.validation.runs import run_selection
    from floodctl.validation.verdicts import Verdict, compare, figures_of

    papers, problems, algorithms = (
        [name.lower() for name in names or ()] for names in (paper, problem, algorithm)
    )
    chosen = selection.quick() if quick else selection.choose(papers, problems, objectives or (), algorithms)
    out = out or (None if quick else _FOLDER)
    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task(tr("Starting"), total=None)

        def progress(label: Message, done: int, total: int) -> None:
            bar.update(task, description=str(label), completed=done, total=total)

        store = out / "runs" if out else Path(scratch)
        results = run_selection(chosen, runs or (_QUICK_RUNS if quick else _RUNS), store, workers, progress)
        figures = figures_of(results.scores)
        comparisons = compare(figures)
        failures = results.failures
        if out:
            from floodctl.validation.plots import write_plots

            report.write_tables(out, figures, comparisons)
            failures = failures + write_plots(out / "plots", figures, store, workers, progress)

    print("\n".join(report.lines(figures, comparisons)))
    if out:
        print(
            tr(
                "Tables and plots are in {folder}. Runs that were there already: {kept}.",
                folder=out,
                kept=results.reused,
            )
        )
    for failure in failures:
        typer.echo(str(failure), err=True)
    if failures or (quick and any(figure.verdict is Verdict.MISS for figure in figures)):
        raise typer.Exit(1)
