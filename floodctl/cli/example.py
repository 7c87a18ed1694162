"""`floodctl example`."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.files.examples import copy_example, list_examples


def example(
    name: Annotated[str | None, typer.Argument(help="The example to copy out.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder to copy it to.  [default: ./NAME]")] = None,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    if name is not None:
        scenario = copy_example(name, out or Path(name))
        print(f'Copied. Edit {scenario}, then run: floodctl solve "{scenario}"')
        return
    examples = list_examples()
    width = max(map(len, examples))
    for known, title in examples.items():
        print(f"{known:<{width}}  {title}")
    print("\nSolve one with: floodctl solve --example NAME\nCopy one with:  floodctl example NAME --out DIR")
