"""`floodctl gui`, which is also what `floodctl` alone does."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import refusal
from floodctl.words import say, tr

HELP = say("Open the window.")


def gui(
    file: Annotated[
        Path | None, typer.Argument(help=tr("A scenario (.toml) or a saved run (.floodrun)."))
    ] = None,
) -> None:
    if file is not None and not file.exists():
        raise refusal("nothing_to_open", "There is no such file. Check the path.").at(file)
    from floodctl.gui.launch import launch

    raise typer.Exit(launch(file and file.absolute()))
