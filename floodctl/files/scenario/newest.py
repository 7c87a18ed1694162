"""Finds the newest issue of a forecast, in the folder of the last."""

import re
from contextlib import suppress
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.reading.cells.headers import Role
from floodctl.files.reading.read import read_series
from floodctl.files.reading.sources import GaugeSource, SeriesSource
from floodctl.files.scenario.restart import newer_issue
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import seconds_between
from floodctl.reservoir.grid import SAME_TIME

_MOST_READ = 60
"""So many files are tried, from the newest back."""


def newest_issue(scenario: Scenario, key: str, begun_by: float) -> Path | None:
    """Of the table with that dotted key. It reads as the last one did, and lasts at least as long.

    It must begin by so many seconds after the scenario's start. Files named like the last are tried first.
    """
    section, _, role = key.partition(".")
    last = scenario.sources.paths.get(role)
    if last is None:
        return None
    flood, want = scenario.flood.inflow, _want(role)
    known = {file.sha256 for file in scenario.sources.inputs}
    for path in _candidates(Path(last), _other_files(scenario, role))[:_MOST_READ]:
        with suppress(InputError):
            source = SeriesSource(**newer_issue(scenario.sources.settings[section][role], path))
            reading = read_series(source, Path(), scenario.units, want)
            begins = seconds_between(flood, reading.value)
            if begins is None or begins > begun_by + SAME_TIME or reading.sha256 in known:
                continue
            if begins + reading.value.duration >= flood.without_assumed().duration - SAME_TIME:
                return path
    return None


def _want(role: str) -> Role:
    return "local" if role == "local_inflow" else "inflow"


def _other_files(scenario: Scenario, role: str) -> list[Path]:
    """The scenario's other series, whose own newer issues may lie in the same folder."""
    gauge = scenario.sources.settings["flood"].get("observed", {})
    names = [path for other, path in scenario.sources.paths.items() if other != role]
    return [Path(name) for name in (*names, *(gauge[key] for key in GaugeSource.FILES if key in gauge))]


def _candidates(last: Path, others: list[Path]) -> list[Path]:
    """Those that were written no earlier than the last, and are not named more like another series."""
    try:
        written = {path: path.stat().st_mtime for path in last.parent.iterdir() if path.is_file()}
    except OSError:
        return []
    own, since = _letters(last), (written.get(last, 0.0), last.name)
    rivals = {_letters(other) for other in others if other.parent == last.parent} - {own}
    found = [
        path
        for path, time in written.items()
        if path.suffix == last.suffix
        and (time, path.name) >= since
        and path not in others
        and _letters(path) not in rivals
    ]
    return sorted(found, key=lambda path: (_letters(path) == own, written[path], path.name), reverse=True)


def _letters(path: Path) -> str:
    return re.sub(r"[\W\d_]", "", path.stem).casefold()
