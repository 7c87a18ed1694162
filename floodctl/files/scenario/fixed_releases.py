"""Fixed releases as a scenario file gives them, by step or by time, and as steps of its grid."""

from datetime import date, datetime
from itertools import groupby
from typing import Any

import numpy as np

from floodctl.errors import refusal
from floodctl.files.scenario.document import FixedRelease
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import moment_text, seconds_into
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Message, coded

KEY = "schedule.fixed"


def fixed_steps(
    given: tuple[FixedRelease, ...], scenario: Scenario
) -> tuple[tuple[tuple[int, float], ...], list[Message]]:
    """In SI, by step. Also a warning for each that lies outside the plan, and so fixes nothing."""
    releases: dict[int, float] = {}
    warnings, flow = [], scenario.units.flow
    for entry in given:
        steps = _numbered(entry, scenario) if entry.step else _timed(entry, scenario)
        if not steps:
            release = flow.text(entry.release * flow.size)
            warnings.append(
                coded(
                    "fixed_outside_plan",
                    "The release of {release} fixed until {end} lies outside this plan, and is left out.",
                    release=release,
                    end=str(entry.end),
                )
            )
        for step in steps:
            if releases.setdefault(step, entry.release) != entry.release:
                raise refusal(
                    "step_fixed_twice", "Step {step} is given two releases. Keep one.", KEY, step=step + 1
                )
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
        raise refusal(
            "fixed_past_last_step",
            "A release is fixed for steps {first} to {last}, but the steps run from 1 to {steps}.",
            KEY,
            first=first,
            last=last,
            steps=steps,
        )
    return range(first - 1, last)


def _timed(entry: FixedRelease, scenario: Scenario) -> range:
    boundaries = scenario.boundaries
    start, end = (_seconds(moment or "", scenario) for moment in (entry.start, entry.end))
    if end <= start:
        raise refusal(
            "fixed_ends_before_start",
            "A fixed release ends at {end}, which is not after its start, {start}.",
            KEY,
            end=str(entry.end),
            start=str(entry.start),
        )
    times = np.clip([start, end], 0.0, boundaries[-1])
    first, last = np.searchsorted(boundaries, times - SAME_TIME).tolist()
    if np.abs(boundaries[[first, last]] - times).max() > SAME_TIME:
        raise refusal(
            "fixed_inside_step",
            "The release fixed from {start} to {end} begins or ends inside a step. "
            "Change those times, or the step.",
            KEY,
            start=str(entry.start),
            end=str(entry.end),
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
        raise refusal(
            "fixed_time_unreadable",
            'The time "{time}" cannot be used. For this inflow, write it like "{example}".',
            KEY,
            time=str(moment),
            example=example,
        ) from None
