"""What `solve` and `route` both take: a scenario file or a bundled example."""

from pathlib import Path
from typing import Annotated

import typer

from floodctl.errors import refusal
from floodctl.files.examples import example_path
from floodctl.words import Words, tr

ScenarioFile = Annotated[Path | None, typer.Argument(metavar="SCENARIO", help=tr("A scenario file (TOML)."))]
Example = Annotated[
    str | None, typer.Option(metavar="NAME", help=tr("A bundled example, in place of SCENARIO."))
]


def scenario_path(scenario: Path | None, example: str | None) -> Path:
    if scenario is not None and example is None:
        return scenario
    if example is not None and scenario is None:
        return example_path(example)
    raise refusal(
        "scenario_or_example",
        "Give either a scenario file or --example NAME. `floodctl example` lists the examples.",
    )


def settings_option(flag: str, what: Words, example: str = "max_gap=12h") -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        flag,
        metavar="KEY=VALUE",
        help=tr(
            "Any setting for reading {files}, such as {example}. Repeat it.", files=what, example=example
        ),
    )
    return option


def settings_of(pairs: list[str] | None) -> dict[str, object]:
    settings: dict[str, object] = {}
    for key, equals, value in (pair.partition("=") for pair in pairs or ()):
        if not equals:
            raise refusal(
                "setting_without_value",
                "'{setting}' needs a value. Write a setting like max_gap=12h.",
                setting=key,
            )
        listed = key.strip() == "members" and value != "all"
        settings[key.strip()] = value.split(",") if listed else value.strip(" \"'")
    return settings
