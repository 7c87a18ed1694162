"""`floodctl export`: write a saved run in other formats."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.cli.orders import IssuedBy, issue
from floodctl.cli.results import tell_files, warn
from floodctl.cli.streams import tell
from floodctl.errors import InputError, refusal
from floodctl.files.flood_file import RUN, one_writer, run_in
from floodctl.files.folder import add_files
from floodctl.files.writing.formats import FORMATS, export_warnings, file_name, parse_formats
from floodctl.files.writing.formats import export as content_of
from floodctl.words import say, tr

if TYPE_CHECKING:
    from floodctl.advice.decision import Decision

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
    issued_by: IssuedBy = None,
) -> None:
    if not (names := parse_formats(formats or ())):
        raise refusal(
            "no_format_named", "Say what to write with --format: {formats}.", formats=tuple(FORMATS)
        )
    folder = out or Path(f"{run.stem}-exported")
    if "run" in names and (folder / RUN).resolve() == run_in(run).resolve():
        raise refusal("export_over_run", "This is the run that is being read. Choose another folder.").at(
            folder / RUN
        )
    from floodctl.advice.grounds import describe_issue
    from floodctl.files.saved_run.opening import earlier_plan, open_run

    decision = open_run(run).decision
    is_last = plan in (None, len(decision.log))
    if "order" in names and is_last and decision.log[-1].row.issue is None:
        decision = _issued(run_in(run), len(decision.log), issued_by) or decision
    decision = decision if plan is None else earlier_plan(decision.log, plan)
    files = {file_name(name, decision): content_of(name, decision) for name in names}
    add_files(folder, files)
    tell(tr("{verdict}.", verdict=decision.verdict), *decision.cautions)
    warn(export_warnings(names, decision.plan))
    if "order" in names:
        tell(describe_issue(decision.log))
    tell_files(folder, files)


def _issued(run: Path, number: int, by: str | None) -> "Decision | None":
    """An order is issued only if the flood's record takes it, and it is still the last plan's."""
    from floodctl.files.saved_run.opening import open_run
    from floodctl.files.saved_run.saving import save_run

    try:
        with one_writer(run):
            decision = open_run(run).decision
            if len(decision.log) != number:
                raise refusal(
                    "plan_made_meanwhile", "A newer plan has just been made. Export that one's order."
                )
            decision = issue(decision, by)
            save_run(decision, run)
    except InputError as error:
        warn([error.message])
        return None
    return decision
