"""What `solve` and `route` both take: a scenario file or a bundled example, and a folder for results."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import InputError
from floodctl.files.examples import example_path

ScenarioFile = Annotated[Path | None, typer.Argument(metavar="SCENARIO", help="A scenario file (TOML).")]
Example = Annotated[str | None, typer.Option(metavar="NAME", help="A bundled example, in place of SCENARIO.")]


def scenario_path(scenario: Path | None, example: str | None) -> Path:
    if scenario is not None and example is None:
        return scenario
    if example is not None and scenario is None:
        return example_path(example)
    raise InputError("Give either a scenario file or --example NAME. `floodctl example` lists the examples.")
