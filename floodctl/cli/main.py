"""The `floodctl` command: the list of commands, and what each failure exits with."""

import multiprocessing
import os
import sys
from typing import Annotated

import typer

from floodctl.cli.batch import batch
from floodctl.cli.example import example
from floodctl.cli.export import export
from floodctl.cli.gui import gui
from floodctl.cli.inspect import inspect
from floodctl.cli.replay import replay
from floodctl.cli.route import route
from floodctl.cli.solve import solve
from floodctl.cli.streams import prepare_streams
from floodctl.cli.validate import validate
from floodctl.errors import InputError
from floodctl.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(gui)
app.command()(solve)
app.command()(export)
app.command()(replay)
app.command()(route)
app.command()(batch)
app.command()(inspect)
app.command()(example)
app.command()(validate)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Discharge schedules for a reservoir in flood. With no command, the window opens.

    Exit status: 0 done, 2 bad input, 3 no schedule meets the limits, 1 anything else.
    """
    if version:
        print(f"floodctl {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        gui()


def main() -> None:
    prepare_streams()
    # No matrix here is large enough to repay starting a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    multiprocessing.freeze_support()
    try:
        # Taken for a pattern, as it would be on Windows, flood[1].toml would open flood1.toml.
        app(prog_name="floodctl", windows_expand_args=False)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("FLOODCTL_DEBUG"):
            raise
        print(
            f"floodctl failed: {type(error).__name__}: {error}\nSet FLOODCTL_DEBUG=1 to see where.",
            file=sys.stderr,
        )
        sys.exit(1)
