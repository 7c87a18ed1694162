"""Fixed releases as a scenario file gives them, by step or by time, and as steps of its grid."""

from datetime import date, datetime
from itertools import groupby
from typing import Any

import numpy as np

from floodctl.errors import InputError
from floodctl.files.scenario.document import FixedRelease
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import moment_text, seconds_into
from floodctl.reservoir.grid import SAME_TIME

KEY = "schedule.fixed"


def fixed_steps(
    given: tuple[FixedRelease, ...], scenario: Scenario
) -> tuple[tuple[tuple[int, float], ...], list[str]]:
    """In SI, by step. Also a warning for each that lies outside the plan, and so fixes nothing."""
    releases: dict[int, float] = {}
    warnings, flow = [], scenario.units.flow
    for entry in given:
        steps = _numbered(entry, scenario) if entry.step else _timed(entry, scenario)
        if not steps:
            release = flow.text(entry.release * flow.size)
            warnings.append(
                f"The release of {release} fixed until {entry.end} lies outside this plan, and is left out."
            )
        for step in steps:
            if releases.setdefault(step, entry.release) != entry.release:
                raise InputError(f"gives step {step + 1} two releases. Keep one.", KEY)
    return tuple((step, release * flow.size) for step, release in sorted(releases.items())), warnings


def by_time(scenario: Scenario, fixed: dict[int, float] | None = None) -> list[dict[str, Any]]:
    """The scenario's fixed releases, or these, as entries that stay put when its start or step changes."""
    fixed, boundaries, entries = (
        dict(scenario.flood.fixed) if fixed is None else fixed,
        scenario.boundaries,
        [],
    )
    for (_, release), run in groupby(enumerate(sorted(fixed)), lambda at: (at[1] - at[0], fixed[at[1]])):
        steps = [step for _, step in run]
        start, end = (moment_text(scenario.flood.inflow, boundaries[at]) for at in (steps[0], steps[-1] + 1))
        entries.append({"start": start, "end": end, "release": round(release / scenario.units.flow.size, 9)})
    return entries


def _numbered(entry: FixedRelease, scenario: Scenario) -> range:
    first, steps = entry.step or 1, len(scenario.boundaries) - 1
    if not first <= (last := entry.through or first) <= steps:
        raise InputError(f"names steps {first} to {last}, but the steps run from 1 to {steps}.", KEY)
    return range(first - 1, last)


def _timed(entry: FixedRelease, scenario: Scenario) -> range:
    boundaries = scenario.boundaries
    start, end = (_seconds(moment or "", scenario) for moment in (entry.start, entry.end))
    if end <= start:
        raise InputError(f"ends at {entry.end}, which is not after its start, {entry.start}.", KEY)
    times = np.clip([start, end], 0.0, boundaries[-1])
    first, last = np.searchsorted(boundaries, times - SAME_TIME).tolist()
    if np.abs(boundaries[[first, last]] - times).max() > SAME_TIME:
        raise InputError(
            f"fixes {entry.start} to {entry.end}, which begins or ends inside a step. Change those "
            "times, or the step.",
            KEY,
        )
    return range(first, last)


def _seconds(moment: str | date, scenario: Scenario) -> float:
    """With a clock, "24h" would move with the start, so it is refused."""
    try:
        if scenario.flood.inflow.start is not None and isinstance(moment, str):
            moment = datetime.fromisoformat(moment.strip())
        return seconds_into(scenario.flood.inflow, moment)[0]
    except ValueError:
        example = moment_text(scenario.flood.inflow, 0.0)
        raise InputError(
            f'has the time "{moment}". For this inflow, write it like "{example}".', KEY
        ) from None
