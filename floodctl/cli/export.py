"""`floodctl export`: write a saved run in other formats."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import InputError
from floodctl.files.folder import add_files
from floodctl.files.writing.formats import FORMATS, export_warnings, file_name, parse_formats
from floodctl.files.writing.formats import export as content_of


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A saved run, or a folder that holds one.")],
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="NAME", help=f"Of: {', '.join(FORMATS)}. Repeat it, or use commas."),
    ] = None,
    plan: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier plan.  [default: the last]")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder.  [default: ./NAME-exported]")
    ] = None,
) -> None:
    """Write a saved run's chosen schedule, report or log, with no search."""
    if not (names := parse_formats(formats or ())):
        raise InputError(f"Say what to write with --format: {', '.join(FORMATS)}.")
    from floodctl.files.saved_run import earlier_plan, open_run

    decision, folder = open_run(run).decision, out or Path(f"{run.stem}-exported")
    decision = decision if plan is None else earlier_plan(decision.log, plan)
    files = {file_name(name, decision): content_of(name, decision) for name in names}
    if (saved := FORMATS["run"].file) in files and (folder / saved).resolve() in (
        run.resolve(),
        run.resolve() / saved,
    ):
        raise InputError(f"{folder / saved}: is the run that is being read. Choose another folder.")
    add_files(folder, files)
    warnings = export_warnings(names, decision.plan)
    print(
        f"{decision.verdict}.",
        *decision.cautions,
        *(f"Warning: {w}" for w in dict.fromkeys(warnings)),
        sep="\n",
    )
    print(f"Files in {folder}: {', '.join(files)}")
