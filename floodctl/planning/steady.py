"""Make a schedule fit to operate, at no cost to either of the flood's peaks.

Many schedules share the same two peaks, and a search returns a jagged one. Of all that exceed neither
peak, take one that gives the flood space back soon, then stays near its foot, and moves the gates little.
A peak that has already been reached may be reached again.
"""

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.breaches import FLOW_TOLERANCE, LEVEL_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_space, resting_level
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.proof.program import Program, is_convex

NEAR = 0.01
"""Within this share of the flood space from its foot, the level is not worth a move of the gates."""


class Steadier:
    """In a convex problem the programs are kept, so each schedule starts from the last one's bases."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._kept = (Program(model), _with_unrest(Program(model))) if is_convex(model) else None

    def __call__(self, schedule: Schedule, lower: bool = False) -> Schedule | None:
        """None if the solver finds nothing that, routed afresh, keeps the limits and both peaks.

        With `lower`, the peak flow is first made as low as it can be at this peak level.
        """
        plain, flow = (
            self._kept[0] if self._kept else Program(self.model, around=schedule),
            schedule.peak_flow,
        )
        if lower:
            plain.cap_peaks(schedule.peak_volume)
            if (least := plain.attempt(plain.peak_flow)) is not None:
                flow = min(flow, least * plain.flow_unit)
        program, unrest = self._kept[1] if self._kept else _with_unrest(plain)
        if self.model.channel is not None:
            # At the very least flow, a river leaves so thin a sliver of schedules that the simplex gets lost.
            flow += FLOW_TOLERANCE / 2 * program.flow_unit
        for margin in (0.0, 1e-8):
            volume = schedule.peak_volume + margin * program.volume_unit
            program.cap_peaks(volume, flow + margin * program.flow_unit)
            if program.attempt(unrest) is not None:
                steadied = route_solution(program)
                if not steadied.breaches and no_worse(self.model, steadied, schedule):
                    return steadied
        return self(schedule) if lower else None


def _with_unrest(program: Program) -> tuple[Program, Ints]:
    return program, add_unrest(program)


def no_worse(model: Model, schedule: Schedule, other: Schedule) -> bool:
    return (
        schedule.counted[0] <= other.counted[0] + LEVEL_TOLERANCE
        and schedule.counted[1] <= other.counted[1] + FLOW_TOLERANCE * model.flow_scale
    )


def route_solution(program: Program) -> Schedule:
    """The program's last solution, with releases that are a rounding error off a bound put on it."""
    releases = program.releases
    for bound in program.model.release_bounds():
        releases = np.where(np.abs(releases - bound) < 1e-8 * program.flow_unit, bound, releases)
    return route_schedule(program.model, releases)


def resting_volumes(model: Model) -> Floats:
    """At the end of each step."""
    levels = [resting_level(model.scenario, seconds) for seconds in model.grid.boundaries[1:].tolist()]
    return model.scenario.dam.curve.volume(np.array(levels))


def add_unrest(program: Program) -> Ints:
    """Columns that add up how far the level is from the foot of the flood space, and the gates' travel.

    A move of the gates weighs as much as being out, for one step, by the water that it passes in one.
    The end weighs as much as all steps together.
    """
    model, lp, scenario = program.model, program.lp, program.model.scenario
    steps, volumes = model.grid.steps, program.volume[model.grid.edges[1:]]
    foot = program.scaled(resting_volumes(model))
    near = np.append(np.full(steps - 1, NEAR * flood_space(scenario) / program.volume_unit), 0.0)
    away = lp.add_columns(steps, worth=np.append(np.ones(steps - 1), steps))
    lp.add_rows([(1.0, volumes), (-1.0, away)], upper=foot + near)
    lp.add_rows([(1.0, volumes), (1.0, away)], lower=foot - near)
    return np.append(away, add_travel(program))


def add_travel(program: Program) -> Ints:
    """Columns that add up the changes of release. The first counts if the start discharge is known."""
    lp, first = program.lp, 1 if program.model.scenario.flood.start_discharge is None else 0
    after, before = program.release[first:], program.release_before[first:]
    up, down = lp.add_columns(len(after)), lp.add_columns(len(after))
    lp.add_rows([(1.0, after), (-1.0, before), (-1.0, up), (1.0, down)], 0.0, 0.0)
    return np.append(up, down)
