"""`floodctl gui`, which is also what `floodctl` alone does."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import InputError


def gui(
    file: Annotated[
        Path | None, typer.Argument(help="A scenario (.toml) or a saved run (.floodrun).")
    ] = None,
) -> None:
    """Open the window."""
    if file is not None and not file.exists():
        raise InputError(f"{file}: there is no such file. Check the path.")
    from floodctl.gui.launch import launch

    raise typer.Exit(launch(file and file.absolute()))
