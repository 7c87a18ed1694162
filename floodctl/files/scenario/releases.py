"""A file of given or observed releases, routed through a scenario."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.reading.read import read_series
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.build import with_reading
from floodctl.files.settings_file import validate
from floodctl.model.given_releases import route_releases
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.operation.timing import offset_of
from floodctl.words import Message, say


def releases_source(
    file: Path,
    column: str | None = None,
    kind: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> SeriesSource:
    chosen = int(column) if column and column.isdecimal() else column
    return validate(
        SeriesSource, {"file": str(file), "column": chosen, "kind": kind, **(settings or {})}, "--releases"
    )


@contextmanager
def settings_by(flag: str) -> Iterator[None]:
    """A file on the command line has no scenario to hold the setting that a message asks for."""
    try:
        yield
    except InputError as error:
        if error.key in (None, "file"):
            raise
        how = say("On the command line, that is {flag} {setting}=VALUE.", flag=flag, setting=error.key or "")
        raise error.then(how) from None


def read_releases(scenario: Scenario, source: SeriesSource) -> tuple[Model, Schedule, Message]:
    """The routing, and what was routed in a few words."""
    with settings_by("--set"):
        reading = read_series(source, Path(), scenario.units, want="outflow")
    offset, assumed = offset_of(scenario.flood.inflow, reading.value, say("the releases"))
    try:
        routed = route_releases(with_reading(scenario, "releases", reading, *assumed), reading.value, offset)
    except InputError as error:
        raise error.at(reading.name) from None
    if reading.value.kind == "mean":
        return *routed, say("The releases in {file}, as mean flows:", file=reading.name)
    return *routed, say("The releases in {file}, as instant flows:", file=reading.name)
