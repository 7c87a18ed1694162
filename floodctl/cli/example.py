"""`floodctl example`."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.files.examples import copy_example, list_examples
from floodctl.words import say, tr

HELP = say("List the bundled examples, or copy one out to edit.")


def example(
    name: Annotated[str | None, typer.Argument(help=tr("The example to copy out."))] = None,
    out: Annotated[Path | None, typer.Option(help=tr("The folder to copy it to.  [default: ./NAME]"))] = None,
) -> None:
    if name is not None:
        scenario = copy_example(name, out or Path(name))
        print(tr('The example is copied. Edit {file}, then run: floodctl solve "{file}"', file=scenario))
        return
    examples = list_examples()
    width = max(map(len, examples))
    for known, title in examples.items():
        print(f"{known:<{width}}  {title}")
    print(
        "",
        tr("Solve one with: {command}", command="floodctl solve --example NAME"),
        tr("Copy one with:  {command}", command="floodctl example NAME --out DIR"),
        sep="\n",
    )
