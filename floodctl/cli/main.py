"""The `floodctl` command: the list of commands, and what each failure exits with."""

import multiprocessing
import os
import sys
from typing import Annotated

import typer

from floodctl.cli import batch, example, export, gui, inspect, replay, route, solve, validate
from floodctl.cli.streams import prepare_streams
from floodctl.errors import InputError
from floodctl.version import __version__
from floodctl.words import say, tr

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command(help=str(gui.HELP))(gui.gui)
app.command(help=str(solve.HELP))(solve.solve)
app.command(help=str(export.HELP))(export.export)
app.command(help=str(replay.HELP))(replay.replay)
app.command(help=str(route.HELP))(route.route)
app.command(help=str(batch.HELP))(batch.batch)
app.command(help=str(inspect.HELP))(inspect.inspect)
app.command(help=str(example.HELP))(example.example)
app.command(help=str(validate.HELP))(validate.validate)

HELP = say(
    "Discharge schedules for a reservoir in flood. With no command, the window opens.\n\nExit status: 0 "
    "done, 2 bad input, 3 no schedule meets the limits, 1 anything else."
)


@app.callback(invoke_without_command=True, help=str(HELP))
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help=tr("Show the version and exit."))] = False,
) -> None:
    if version:
        print(f"floodctl {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        gui.gui()


def main() -> None:
    prepare_streams()
    # No matrix here is large enough to repay starting a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    multiprocessing.freeze_support()
    try:
        # Taken for a pattern, as it would be on Windows, flood[1].toml would open flood1.toml.
        app(prog_name="floodctl", windows_expand_args=False)
    except InputError as error:
        print(tr("Error: {error}", error=str(error)), file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("FLOODCTL_DEBUG"):
            raise
        print(
            tr(
                "floodctl failed: {cause}\nSet FLOODCTL_DEBUG=1 to see where.",
                cause=f"{type(error).__name__}: {error}",
            ),
            file=sys.stderr,
        )
        sys.exit(1)
