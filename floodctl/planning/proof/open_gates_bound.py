"""A second proof for non-convex reservoirs: the level can never be lower than with the gates wide open.

An envelope grants a low reservoir some of the outflow of a full one, which can make the linear
program's bound very loose. This bound follows the real curves but ignores ramps and fixed releases,
so each covers the other's weakness.
"""

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.planning.proof import envelope


def least_peak_volumes(model: Model, caps: Floats) -> Floats:
    """For each cap on the dam's discharge, a volume that every schedule within the limits reaches.

    A lower bound on the volume is carried from one grid time to the next. More water can mean so
    much more outflow that less is left, so the bound takes the least over every volume above it.
    It is infinite for a cap with which the level must end too high.
    """
    low, high, most = model.min_volume, model.max_volume, model.scenario.max_discharge
    volumes = envelope.bends(model.spillway, low, high)[0]
    gates = np.full(len(volumes), most)
    if model.outlet is not None:
        volumes = np.union1d(volumes, envelope.bends(model.outlet, low, high, most)[0])
        gates = np.minimum(model.outlet.at(volumes), most)
    half_spill = model.spillway.at(volumes) / 2
    floor = np.full(len(caps), model.start_volume)
    peaks = floor.copy()
    for entering, seconds in zip(model.inflow_volumes.tolist(), model.grid.lengths.tolist(), strict=True):
        left = np.minimum.accumulate((volumes - (gates + half_spill) * seconds)[::-1])[::-1]
        # V + S(V)·Δt/2 at the interval's end. Any value past the highest volume means a broken limit.
        stored, indicated = np.interp(floor, volumes, left) + entering, volumes + half_spill * seconds
        wide_open = np.interp(stored, indicated, volumes) + np.maximum(stored - indicated[-1], 0.0)
        floor = np.maximum(wide_open, floor + entering - caps * seconds)
        peaks = np.maximum(peaks, floor)
    return np.where(floor > model.end_volumes[1] + 1e-7 * (high - low), np.inf, peaks)
