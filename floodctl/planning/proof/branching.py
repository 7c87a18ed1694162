"""A mixed-integer program, which follows tables of tiers and the curves' pieces exactly.

It settles small cases. Past its time limit, what it has proven by then is still a proof.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.proof import envelope
from floodctl.planning.proof.balance import Balance
from floodctl.planning.proof.curve_rows import through_outlet
from floodctl.planning.proof.linear_solver import Branched
from floodctl.planning.proof.program import BoundingProgram
from floodctl.planning.proof.results import GaveUp, Least, NoSolution, ProvenInfeasible, SolverError
from floodctl.planning.proof.tier_rows import keep_clear_of_edges

SECONDS = 1.0
"""For one program. The solver cannot be interrupted, and Stop must act within about this long."""

MAX_CHOICES = 4_000
"""With more, it would prove nothing in that time."""

NEAR_ENOUGH = 1e-3
"""A schedule within this share of its bound is not worth more work."""

_ON_CURVE, _WORTH_A_PASS = 1e-7, 0.85


@dataclass(frozen=True, eq=False)
class FlowBound:
    """Proven: no schedule at or below the `volume` has a lower peak flow than `least`.

    `releases` were merely found on the way, and must be routed and checked.
    """

    volume: float
    least: float = -np.inf
    releases: Floats | None = None


def least_flow_below(model: Model, held: Schedule, stop: Callable[[], object] = bool) -> FlowBound:
    """Of the schedules that keep the limits and peak no higher than one that is `held`.

    The held schedule is a solution of every program here. So if the solver finds that there is none, it
    has failed, and only what was proven before that counts.
    """
    branching = _Branching(model, held.peak_volume, held.counted[1] + FLOW_TOLERANCE * model.flow_scale, stop)
    branching.run()
    return branching.bound


def least_flow_of_all(model: Model) -> FlowBound | ProvenInfeasible:
    """Of all the schedules that keep the limits."""
    branching = _Branching(model, model.max_volume, np.inf, stop=bool)
    return ProvenInfeasible() if isinstance(branching.run(), NoSolution) else branching.bound


class _Branching:
    """Over the schedules within a peak volume and a peak flow. `bound` is what has been proven so far.

    Each grid time has a range of volumes. That is split at the spillway's corners from the start, and at
    the outlet's where a solution leaves that curve.
    """

    def __init__(self, model: Model, volume: float, flow: float, stop: Callable[[], object]) -> None:
        self._model, self._flow, self._stop = model, flow, stop
        self._deadline = time.perf_counter() + 3 * SECONDS
        # A little higher, so that it still holds once the schedule is routed through every reading.
        self.bound = FlowBound(volume + 1e-4 * (model.max_volume - model.min_volume))
        free_volume = float(model.scenario.dam.curve.volume(model.free_level))
        self._top = min(max(self.bound.volume, model.start_volume, free_volume), model.max_volume)
        self._corners = _corners(model, self._top)
        times = len(model.grid.seconds)
        self._ranges = np.tile(self._corners[[0, -1]], (times, 1))
        self._splits = np.tile(np.isin(self._corners, model.spillway.volumes), (times, 1))

    def run(self) -> NoSolution | GaveUp | None:
        """None if it ends with no more to do, or no more time."""
        try:
            failure = self._narrow() if self._model.may_spill else None
            return failure or self._split_and_branch()
        except SolverError as error:
            return GaveUp(error.message)

    def _program(self) -> BoundingProgram:
        program = BoundingProgram(self._model)
        program.envelopes.fit_below(self._top)
        program.dam.cap_peaks(self.bound.volume, self._flow)
        return program

    def _narrow(self) -> NoSolution | GaveUp | None:
        """Shrink each time's range to what the program allows, which tightens its envelopes in turn."""
        program = self._program()
        ranges = self._ranges
        dam, crest = program.dam, self._model.spillway.volumes[0]
        margin = 1e-7 * dam.volume_unit
        last_width = np.inf
        while True:
            width = float(np.diff(np.maximum(ranges, crest)).sum())
            if width >= _WORTH_A_PASS * last_width:
                return None
            last_width = width
            for side, sign in enumerate((1.0, -1.0)):
                for moment in np.flatnonzero(ranges[:, 1] > crest).tolist():
                    if self._stop() or time.perf_counter() > self._deadline - SECONDS:
                        return None
                    least = program.minimise(dam.volume[moment : moment + 1], sign)
                    if not isinstance(least, Least):
                        return least
                    extreme = dam.unscaled(sign * least.value)
                    ranges[moment, side] = np.clip(extreme - sign * margin, *ranges[moment])
                    program.envelopes.confine(moment, *ranges[moment])

    def _split_and_branch(self) -> NoSolution | GaveUp | None:
        model, corners, ranges = self._model, self._corners, self._ranges
        tiers = model.grid.steps * (len(model.by_level.edges) + len(model.by_release.edges))
        while True:
            seconds = min(self._deadline - time.perf_counter(), SECONDS)
            self._splits &= (corners > ranges[:, :1]) & (corners < ranges[:, 1:])
            if seconds <= 0 or self._stop() or tiers + self._splits.sum() > MAX_CHOICES:
                return None
            program, whole = self._program_in_pieces()
            relaxed = program.minimise(program.dam.peak_flow)
            if not isinstance(relaxed, Least):
                return relaxed
            least = program.branch(program.dam.peak_flow, whole, seconds)
            if not isinstance(least, Least):
                return least
            self.bound = replace(self.bound, least=max(self.bound.least, least.value * program.dam.flow_unit))
            if not least.has_solution:
                return None
            is_settled = not _split_further(program.dam, corners, self._splits)
            releases = _runnable(program, whole)
            if isinstance(releases, GaveUp):
                return releases
            self.bound = replace(self.bound, releases=releases)
            if is_settled or self.bound.least >= self._flow * (1 - NEAR_ENOUGH):
                return None

    def _program_in_pieces(self) -> tuple[BoundingProgram, Ints]:
        """With the columns that must be 0 or 1."""
        program = self._program()
        if self._model.may_spill:
            for moment, (low, high) in enumerate(self._ranges.tolist()):
                program.envelopes.confine(moment, low, high)
        pieces = _add_pieces(program.dam, self._corners, self._splits, self._ranges)
        return program, np.append(program.choices, pieces)


def _runnable(program: BoundingProgram, whole: Ints) -> Floats | GaveUp:
    """The last solution's releases, moved off the tiers' edges if that can be done.

    That leaves schedules out, so the program bounds nothing afterwards.
    """
    lp, dam = program.lp, program.dam
    on_edges = dam.releases
    if not dam.model.has_tiers:
        return on_edges
    chosen = lp.values[whole].round()
    keep_clear_of_edges(dam, program.choices)
    lp.bound(whole, chosen, chosen)
    moved = lp.branch(dam.peak_flow, whole, SECONDS)
    if isinstance(moved, GaveUp):
        return moved
    return dam.releases if isinstance(moved, Branched) and moved.has_solution else on_edges


def _corners(model: Model, top: float) -> Floats:
    """The volumes at which the outlet or the spillway bends."""
    low, high = model.min_volume, max(top, model.min_volume + 1.0)
    volumes = envelope.bends(model.spillway, low, high)[0]
    if model.outlet is None:
        return volumes
    return np.union1d(volumes, envelope.bends(model.outlet, low, high, model.scenario.dam.max_discharge)[0])


def _add_pieces(dam: Balance, corners: Floats, splits: Bools, ranges: Floats) -> Ints:
    """At each time that is split, the solution is a mix of the corners within one piece.

    Returns the choices.
    """
    model, lp = dam.model, dam.lp
    choices = []

    def tie(mix: Ints, weights: Floats, column: int, spare: float = 0.0) -> None:
        """The column is the weighted mix, or less than that by up to `spare`."""
        lp.add_sum(np.append(mix, column), np.append(weights, -1.0), 0.0, spare)

    for moment in np.flatnonzero(splits.any(axis=1)).tolist():
        low, high = ranges[moment]
        inside = (corners > low) & (corners < high)
        # A corner that is split comes twice: it ends one piece and begins the next.
        at = np.concatenate(([low], np.repeat(corners[inside], 1 + splits[moment, inside]), [high]))
        piece = np.cumsum(np.append(False, np.diff(at) == 0))
        mix = lp.add_columns(len(at), upper=1.0)
        beyond = lp.add_columns(int(piece[-1]), upper=1.0)
        choices.append(beyond)
        for number, column in enumerate(beyond, start=1):
            later = mix[piece >= number]
            tie(later, np.ones(len(later)), column)
        lp.add_sum(mix, np.ones(len(mix)), 1.0, 1.0)
        tie(mix, dam.scaled(at), dam.volume[moment])
        if len(dam.spill):
            tie(mix, model.spillway.at(at) / dam.flow_unit, dam.spill[moment])
        if model.outlet is not None:
            ((_, releases),), times = through_outlet(dam)
            capacity = np.minimum(model.outlet.at(at), model.scenario.dam.max_discharge) / dam.flow_unit
            for release in releases[times == moment]:
                tie(mix, capacity, release, spare=np.inf)
    return np.concatenate([lp.add_columns(0), *choices])


def _split_further(dam: Balance, corners: Floats, splits: Bools) -> bool:
    """On both sides of the last solution, where that is off a curve. False if it is on them all."""
    model, values, volumes = dam.model, dam.lp.values, dam.volumes
    off = np.zeros(len(volumes))
    if len(dam.spill):
        off = np.abs(values[dam.spill] - model.spillway.at(volumes) / dam.flow_unit)
    if model.outlet is not None:
        ((_, releases),), times = through_outlet(dam)
        np.maximum.at(off, times, values[releases] - model.outlet.at(volumes[times]) / dam.flow_unit)
    count_before = splits.sum()
    moments = np.flatnonzero(off > max(_ON_CURVE, 0.1 * off.max()))
    above = np.clip(np.searchsorted(corners, volumes[moments]), 1, len(corners) - 1)
    splits[moments, above] = splits[moments, above - 1] = True
    splits[:, [0, -1]] = False
    return bool(splits.sum() > count_before)
