"""`floodctl export`: write a saved run in other formats."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.cli.results import tell_files, warn
from floodctl.errors import refusal
from floodctl.files.folder import add_files
from floodctl.files.writing.formats import FORMATS, export_warnings, file_name, parse_formats
from floodctl.files.writing.formats import export as content_of
from floodctl.words import say, tr

HELP = say("Write a saved run's chosen schedule, report or log, with no search.")


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help=tr("A saved run, or a folder that holds one."))],
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help=tr("Of: {formats}. Repeat it, or use commas.", formats=tuple(FORMATS)),
        ),
    ] = None,
    plan: Annotated[
        int | None, typer.Option(metavar="N", help=tr("An earlier plan.  [default: the last]"))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=tr("The folder.  [default: ./NAME-exported]"))
    ] = None,
) -> None:
    if not (names := parse_formats(formats or ())):
        raise refusal(
            "no_format_named", "Say what to write with --format: {formats}.", formats=tuple(FORMATS)
        )
    from floodctl.files.saved_run.opening import earlier_plan, open_run

    decision, folder = open_run(run).decision, out or Path(f"{run.stem}-exported")
    decision = decision if plan is None else earlier_plan(decision.log, plan)
    files = {file_name(name, decision): content_of(name, decision) for name in names}
    if (saved := FORMATS["run"].file) in files and (folder / saved).resolve() in (
        run.resolve(),
        run.resolve() / saved,
    ):
        raise refusal("export_over_run", "This is the run that is being read. Choose another folder.").at(
            folder / saved
        )
    add_files(folder, files)
    print(tr("{verdict}.", verdict=decision.verdict), *decision.cautions, sep="\n")
    warn(export_warnings(names, decision.plan))
    tell_files(folder, files)
