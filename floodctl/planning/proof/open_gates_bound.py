"""A second proof for non-convex reservoirs: the level can never be lower than with the gates wide open.

An envelope grants a low reservoir some of the outflow of a full one, which can make the linear
program's bound very loose. This bound follows the real curves but ignores ramps and fixed releases,
so each covers the other's weakness.
"""

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.planning.proof import envelope
from floodctl.planning.proof.solver_thread import glance

_MOST_BANDS = 6


def least_peak_volumes(model: Model, caps: Floats) -> Floats:
    """For each cap on the dam's discharge, a volume that every schedule within the limits reaches.

    A lower bound on the volume is carried from one grid time to the next. More water can mean so
    much more outflow that less is left, so the bound takes the least over every volume above it.
    It is infinite for a cap with which the level must end too high.
    """
    edges, allowed = model.by_level.edges, model.by_level.tightest("release", 1)
    if np.isfinite(model.fall).any() or np.isfinite(model.by_release.tightest("fall", 1)).any():
        edges, allowed = edges[:0], np.array([np.inf])  # A falling ramp can carry a release past its band.
    differs = allowed[1:] != allowed[:-1]
    edges, allowed = edges[differs], allowed[np.append(True, differs)]
    if len(edges) > _MOST_BANDS:
        edges, allowed = edges[:0], allowed.max(keepdims=True)
    # To use a band, the pool must have risen to it.
    usable = range(int(np.searchsorted(edges, model.start_volume, side="right")), len(allowed))
    begins = np.append(-np.inf, edges)
    by_top_band = [np.maximum(_peaks(model, caps, edges[:n], allowed[: n + 1]), begins[n]) for n in usable]
    return np.asarray(np.min(by_top_band, axis=0))


def _peaks(model: Model, caps: Floats, edges: Floats, allowed: Floats) -> Floats:
    low, high, most, grid = model.min_volume, model.max_volume, model.scenario.dam.max_discharge, model.grid
    volumes = envelope.bends(model.spillway, low, high)[0]
    gates = np.full(len(volumes), most)
    if model.outlet is not None:
        for ceiling in np.unique(np.minimum(allowed, most)).tolist():
            volumes = np.union1d(volumes, envelope.bends(model.outlet, low, high, ceiling)[0])
        gates = np.minimum(model.outlet.at(volumes), most)
    half_spill = model.spillway.at(volumes) / 2
    by_step = model.most if model.outlet is None else np.full(grid.steps, most)

    def after(floor: Floats, passed: Floats, interval: int) -> Floats:
        entering, seconds = model.inflow_volumes[interval], grid.lengths[interval]
        left = np.minimum.accumulate((volumes - (passed + half_spill) * seconds)[::-1])[::-1]
        # V + S(V)·Δt/2 at the interval's end. Any value past the highest volume means a broken limit.
        stored = np.interp(floor, volumes, left) + entering
        indicated = volumes + half_spill * seconds
        wide_open = np.interp(stored, indicated, volumes) + np.maximum(stored - indicated[-1], 0.0)
        return np.asarray(np.maximum(wide_open, floor + entering - caps * seconds))

    floor = np.full(len(caps), model.start_volume)
    peaks = floor.copy()
    for step in range(grid.steps):
        glance()
        # A step may begin in any band that is not below the floor; the first begins where it does.
        begins, ends = np.append(-np.inf, edges)[:, None], np.append(edges, np.inf)[:, None]
        possible = (floor < ends) & ((begins <= floor) | (step > 0) & (begins <= high))
        floors = np.where(possible, np.maximum(floor, begins), 1e30)
        for interval in range(*grid.edges[step : step + 2]):
            passing = (np.minimum(gates, min(band, by_step[step])) for band in allowed.tolist())
            floors = np.array([after(*each, interval) for each in zip(floors, passing, strict=True)])
            floor = floors.min(axis=0)
            peaks = np.maximum(peaks, floor)
    return np.where(floor > model.end_volumes[1] + 1e-7 * (high - low), np.inf, peaks)
