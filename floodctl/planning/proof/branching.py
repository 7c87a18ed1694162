"""A mixed-integer program, which follows tables of tiers and the curves' pieces exactly.

It settles small cases. Past its time limit, what it has proven by then is still a proof.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.planning.proof import envelope
from floodctl.planning.proof.linear_solver import LinearProgram, SolverError
from floodctl.planning.proof.program import Program

SECONDS = 1.0
"""For one program. The solver cannot be interrupted, and Stop must act within about this long."""

MAX_CHOICES = 4_000
"""With more, it would prove nothing in that time."""

_ON_CURVE, _WORTH_A_PASS = 1e-7, 0.85


@dataclass(frozen=True, eq=False)
class Branched:
    """No schedule has a lower peak flow than `least`, which is infinite if none exists at all."""

    least: float
    releases: Floats | None = None


def least_flow_below(
    model: Model, volume: float, enough: float = np.inf, stop: Callable[[], object] = bool
) -> Branched:
    """Of the schedules that keep the limits and peak at or below a volume. It proves no more than `enough`.

    It is split at the spillway's corners from the start, and at the outlet's where a solution leaves that.
    """
    free = float(model.scenario.curve.volume(model.free_level))
    top, ends = (
        min(max(volume, model.start_volume, free), model.max_volume),
        time.perf_counter() + 3 * SECONDS,
    )
    corners, best = _corners(model, top), Branched(-np.inf)
    ranges = np.tile(corners[[0, -1]], (len(model.grid.seconds), 1))
    splits = np.tile(np.isin(corners, model.spillway.volumes), (len(ranges), 1))
    tiers = model.grid.steps * (len(model.by_level.edges) + len(model.by_release.edges))

    def relaxed() -> Program:
        program = Program(model).relax(top)
        program.cap_peaks(volume, enough)
        return program

    with suppress(SolverError):
        if model.may_spill and not _narrow(
            relaxed(), ranges, lambda: stop() or time.perf_counter() > ends - SECONDS
        ):
            return Branched(enough)
        while (left := min(ends - time.perf_counter(), SECONDS)) > 0 and not stop():
            splits &= (corners > ranges[:, :1]) & (corners < ranges[:, 1:])
            if tiers + splits.sum() > MAX_CHOICES:
                break
            program = relaxed()
            for moment, (low, high) in enumerate(ranges.tolist() if model.may_spill else ()):
                program.confine(moment, low, high)
            whole = np.append(program.choices, _add_pieces(program, corners, splits, ranges))
            if program.minimise(program.peak_flow) is None:
                return Branched(enough)
            least, found = program.lp.branch(program.peak_flow, whole, left)
            least = min(max(best.least, least * program.flow_unit), enough)
            best = Branched(least, program.releases if found else best.releases)
            if not found or not _split_further(program, corners, splits):
                break
    return best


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
    return np.union1d(volumes, envelope.bends(model.outlet, low, high, model.scenario.max_discharge)[0])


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
            passed = np.minimum(model.outlet.at(at), model.scenario.max_discharge) / program.flow_unit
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
