"""Restarting in mid-flood: the times on offer, and the fixed releases that carry over."""

from floodctl.errors import InputError
from floodctl.model.scenario import Scenario
from floodctl.operation.timing import offset_of
from floodctl.reservoir.grid import count_steps, even_boundaries
from floodctl.units import format_duration


def restart_times(scenario: Scenario) -> list[str]:
    """When each step begins: by the clock, or else since the start of the inflow file."""
    inflow = scenario.inflow
    starts = even_boundaries(inflow.duration, scenario.step)[:-1].tolist()
    if inflow.start is not None:
        return [f"{inflow.clock(seconds):%Y-%m-%d %H:%M}" for seconds in starts]
    return [format_duration(inflow.elapsed + seconds) for seconds in starts if inflow.elapsed + seconds >= 0]


def fixed_ahead(old: Scenario, new: Scenario) -> tuple[tuple[int, float], ...]:
    """The fixed releases that still lie ahead, at the same times in the new steps."""
    passed, steps = (
        offset_of(new.inflow, old.inflow, "")[0] / old.step,
        count_steps(new.inflow.duration, new.step),
    )
    ahead = tuple(
        (step - round(passed), release) for step, release in old.fixed if 0 < step + 1 - passed <= steps
    )
    if ahead and abs(passed - round(passed)) > 1e-6:
        raise InputError(
            "Releases are fixed after the restart, which falls inside a step. "
            "Restart where a step begins, or remove them from schedule.fixed.",
            "flood.start_time",
        )
    return ahead
