"""A mixed-integer program, which follows tables of tiers and the curves' pieces exactly.

It settles small cases. Past its time limit, what it has proven by then is still a proof.
"""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.planning.proof import envelope
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.program import Program

SECONDS = 1.0
"""For one program. The solver cannot be interrupted, and Stop must act within about this long."""

MAX_CHOICES = 4_000
"""With more, it would prove nothing in that time."""


@dataclass(frozen=True, eq=False)
class Branched:
    """No schedule has a lower peak flow than `least`, which is infinite if none exists at all."""

    least: float
    releases: Floats | None = None


def least_flow_below(model: Model, volume: float, seconds: float = SECONDS) -> Branched:
    """Of the schedules that keep the limits and peak at or below a volume."""
    top = min(
        max(volume, model.start_volume, float(model.scenario.curve.volume(model.free_level))),
        model.max_volume,
    )
    corners = _corners(model, top)
    choices = len(model.grid.seconds) * (len(corners) - 1) * (len(corners) > 2)
    choices += model.grid.steps * (len(model.by_level.edges) + len(model.by_release.edges))
    if choices > MAX_CHOICES:
        return Branched(-np.inf)
    try:
        program = Program(model).relax(top)
        program.cap_peaks(volume)
        whole = np.append(program.choices, _add_pieces(program, corners))
        least, found = program.lp.branch(program.peak_flow, whole, seconds)
    except SolverError:
        return Branched(-np.inf)
    return Branched(least * program.flow_unit, program.releases if found else None)


def _corners(model: Model, top: float) -> Floats:
    """The volumes at which the outlet or the spillway bends."""
    volumes = np.array([model.min_volume, max(top, model.min_volume + 1.0)])
    if model.outlet is not None:
        volumes = np.union1d(
            volumes, envelope.bends(model.outlet, volumes[0], volumes[1], model.scenario.max_discharge)[0]
        )
    return np.union1d(volumes, envelope.bends(model.spillway, volumes[0], volumes[-1])[0])


def _add_pieces(program: Program, corners: Floats) -> Ints:
    """At each grid time the pieces fill from the lowest up, each only once the one before is full."""
    model, lp, times = program.model, program.lp, len(program.volume)
    if model.outlet is None and not len(program.spill):
        return lp.add_columns(0)
    filled = lp.add_columns(times * (len(corners) - 1), upper=1.0).reshape(times, -1)
    full = lp.add_columns(times * (len(corners) - 2), upper=1.0).reshape(times, -1)
    if full.size:
        lp.add_rows([(1.0, full.ravel()), (-1.0, filled[:, :-1].ravel())], upper=0.0)
        lp.add_rows([(1.0, filled[:, 1:].ravel()), (-1.0, full.ravel())], upper=0.0)

    def along(columns: Ints, values: Floats, at: Ints, equal: bool = True) -> None:
        pieces = zip(-np.diff(values), filled[at].T, strict=True)
        lp.add_rows([(1.0, columns), *pieces], values[0] if equal else -np.inf, values[0])

    along(program.volume, program.scaled(corners), np.arange(times))
    if len(program.spill):
        along(program.spill, model.spillway.at(corners) / program.flow_unit, np.arange(times))
    if model.outlet is not None:
        ((_, releases),), at = program.outlet_terms()
        passed = np.minimum(model.outlet.at(corners), model.scenario.max_discharge)
        along(releases, passed / program.flow_unit, at, equal=False)
    return full.ravel()
