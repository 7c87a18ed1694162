"""The `floodctl` command: the list of commands, and what each failure exits with."""

import sys

import typer

from floodctl.cli.validate import validate
from floodctl.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(validate)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
