"""A mixed-integer program, which follows tables of tiers and the curves' pieces exactly.

It settles small cases. Past its time limit, what it has proven by then is still a proof.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.proof import envelope
from floodctl.planning.proof.linear_solver import LinearProgram, SolverError
from floodctl.planning.proof.program import Program
from floodctl.planning.proof.tier_rows import keep_clear_of_edges

SECONDS = 1.0
"""For one program. The solver cannot be interrupted, and Stop must act within about this long."""

MAX_CHOICES = 4_000
"""With more, it would prove nothing in that time."""

NEAR_ENOUGH = 1e-3
"""A schedule within this share of its bound is not worth more work."""

_ON_CURVE, _WORTH_A_PASS = 1e-7, 0.85


@dataclass(frozen=True, eq=False)
class Branched:
    """No schedule at or below the `volume` has a lower peak flow than `least`: infinite if none exists."""

    volume: float
    least: float
    releases: Floats | None = None


def least_flow_below(model: Model, held: Schedule | None, stop: Callable[[], object] = bool) -> Branched:
    """Of the schedules that keep the limits and peak no higher than one that is `held`; or else of all.

    The held schedule is a solution of every program here. So if the solver finds that there is none, it
    has failed, and only what was proven before that counts.
    It is split at the spillway's corners from the start, and at the outlet's where a solution leaves that.
    """
    # A little higher, so that it still holds once the schedule is routed through every reading.
    volume = (held.peak_volume if held else model.max_volume) + 1e-4 * (model.max_volume - model.min_volume)
    flow = held.counted[1] + FLOW_TOLERANCE * model.flow_scale if held else np.inf
    enough, free = flow * (1 - NEAR_ENOUGH), float(model.scenario.dam.curve.volume(model.free_level))
    top, ends = (
        min(max(volume, model.start_volume, free), model.max_volume),
        time.perf_counter() + 3 * SECONDS,
    )
    corners, best = _corners(model, top), Branched(volume, -np.inf)
    ranges = np.tile(corners[[0, -1]], (len(model.grid.seconds), 1))
    splits = np.tile(np.isin(corners, model.spillway.volumes), (len(ranges), 1))
    tiers = model.grid.steps * (len(model.by_level.edges) + len(model.by_release.edges))

    def relaxed() -> Program:
        program = Program(model).relax(top)
        program.cap_peaks(volume, flow)
        return program

    def without_solution() -> Branched:
        return best if held else Branched(volume, np.inf)

    with suppress(SolverError):
        if model.may_spill and not _narrow(
            relaxed(), ranges, lambda: stop() or time.perf_counter() > ends - SECONDS
        ):
            return without_solution()
        while (left := min(ends - time.perf_counter(), SECONDS)) > 0 and not stop():
            splits &= (corners > ranges[:, :1]) & (corners < ranges[:, 1:])
            if tiers + splits.sum() > MAX_CHOICES:
                break
            program = relaxed()
            for moment, (low, high) in enumerate(ranges.tolist() if model.may_spill else ()):
                program.confine(moment, low, high)
            whole = np.append(program.choices, _add_pieces(program, corners, splits, ranges))
            if program.minimise(program.peak_flow) is None:
                return without_solution()
            least, found = program.lp.branch(program.peak_flow, whole, left)
            if least == np.inf:
                return without_solution()
            best = replace(best, least=max(best.least, least * program.flow_unit))
            if not found:
                break
            is_settled = not _split_further(program, corners, splits)
            best = replace(best, releases=_runnable(program, whole))
            if is_settled or best.least >= enough:
                break
    return best


def _runnable(program: Program, whole: Ints) -> Floats:
    """The last solution's releases, moved off the tiers' edges if that can be done."""
    releases, chosen = program.releases, program.lp.values[whole].round()
    if not program.model.has_tiers:
        return releases
    keep_clear_of_edges(program, program.choices)
    program.lp.bound(whole, chosen, chosen)
    return program.releases if program.lp.branch(program.peak_flow, whole, SECONDS)[1] else releases


def _narrow(program: Program, ranges: Floats, stop: Callable[[], object]) -> bool:
    """Shrink each time's range of volumes to what the program allows, which tightens its envelopes in turn.

    False if that leaves no solution.
    """
    crest, margin, before = program.model.spillway.volumes[0], 1e-7 * program.volume_unit, np.inf
    while (width := float(np.diff(np.maximum(ranges, crest)).sum())) < _WORTH_A_PASS * before:
        before = width
        for side, sign in enumerate((1.0, -1.0)):
            for moment in np.flatnonzero(ranges[:, 1] > crest).tolist():
                if stop():
                    return True
                if (found := program.minimise(program.volume[moment : moment + 1], sign)) is None:
                    return False
                ranges[moment, side] = np.clip(program.unscaled(found) - sign * margin, *ranges[moment])
                program.confine(moment, *ranges[moment])
    return True


def _corners(model: Model, top: float) -> Floats:
    """The volumes at which the outlet or the spillway bends."""
    low, high = model.min_volume, max(top, model.min_volume + 1.0)
    volumes = envelope.bends(model.spillway, low, high)[0]
    if model.outlet is None:
        return volumes
    return np.union1d(volumes, envelope.bends(model.outlet, low, high, model.scenario.dam.max_discharge)[0])


def _add_pieces(program: Program, corners: Floats, splits: Bools, ranges: Floats) -> Ints:
    """At each time that is split, the solution is a mix of the corners within one piece.

    Returns the choices.
    """
    model, lp, choices = program.model, program.lp, []
    for moment in np.flatnonzero(splits.any(axis=1)).tolist():
        low, high = ranges[moment]
        at = np.repeat(corners, (1 + splits[moment]) * ((corners > low) & (corners < high)))
        at = np.concatenate(([low], at, [high]))
        piece = np.cumsum(np.append(False, np.diff(at) == 0))
        mix, beyond = lp.add_columns(len(at), upper=1.0), lp.add_columns(int(piece[-1]), upper=1.0)
        choices.append(beyond)
        for number, column in enumerate(beyond, start=1):
            _add_row(
                lp,
                np.append(mix[piece >= number], column),
                np.append(np.ones((piece >= number).sum()), -1.0),
                0.0,
            )
        lp.add_entries(1, np.zeros(len(mix), np.int64), mix, np.ones(len(mix)), 1.0, 1.0)
        _add_row(lp, np.append(mix, program.volume[moment]), np.append(program.scaled(at), -1.0), 0.0)
        if len(program.spill):
            spills = model.spillway.at(at) / program.flow_unit
            _add_row(lp, np.append(mix, program.spill[moment]), np.append(spills, -1.0), 0.0)
        if model.outlet is not None:
            ((_, releases),), moments = program.outlet_terms()
            passed = np.minimum(model.outlet.at(at), model.scenario.dam.max_discharge) / program.flow_unit
            for release in releases[moments == moment]:
                _add_row(lp, np.append(mix, release), np.append(passed, -1.0), np.inf)
    return np.concatenate([lp.add_columns(0), *choices])


def _add_row(lp: LinearProgram, columns: Ints, weights: Floats, most: float) -> None:
    lp.add_entries(1, np.zeros(len(columns), np.int64), columns, weights, 0.0, most)


def _split_further(program: Program, corners: Floats, splits: Bools) -> bool:
    """On both sides of the last solution, where that is off a curve. False if it is on them all."""
    model, values = program.model, program.lp.values
    volumes = values[program.volume] * program.volume_unit + model.start_volume
    off = np.zeros(len(volumes))
    if len(program.spill):
        off = np.abs(values[program.spill] - model.spillway.at(volumes) / program.flow_unit)
    if model.outlet is not None:
        ((_, releases),), moments = program.outlet_terms()
        np.maximum.at(off, moments, values[releases] - model.outlet.at(volumes[moments]) / program.flow_unit)
    before, moments = splits.sum(), np.flatnonzero(off > max(_ON_CURVE, 0.1 * off.max()))
    above = np.clip(np.searchsorted(corners, volumes[moments]), 1, len(corners) - 1)
    splits[moments, above] = splits[moments, above - 1] = True
    splits[:, [0, -1]] = False
    return bool(splits.sum() > before)
