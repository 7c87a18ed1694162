"""The water balance. Every level that is reported comes from `advance`, or from the sum that it makes."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.compiled import inlined, light_kernel
from floodctl.reservoir.curves import Curve, Rating, interpolate

_CREST_RAMP = 1e-5
"""A rating that opens above zero flow jumps there. The jump is spread over this many metres."""


@dataclass(frozen=True, eq=False)
class FlowByVolume:
    """A rating put on the volume axis, with a row wherever the rating or the curve bends.

    The flow is zero below the first row and runs along the last segment above the last.
    """

    volumes: Floats
    flows: Floats

    def at(self, volumes: Floats) -> Floats:
        from_crest: Floats = np.maximum(volumes, self.volumes[0])
        return interpolate(from_crest, self.volumes, self.flows)


NO_SPILLWAY = FlowByVolume(np.array([1e30, 2e30]), np.zeros(2))


def spillway_by_volume(rating: Rating, curve: Curve) -> FlowByVolume:
    """Starts at the crest: the highest level with no flow."""
    levels, flows = rating.levels, rating.flows
    if flows[-1] == 0:
        return NO_SPILLWAY
    if flows[0] > 0:
        levels, flows = np.append(levels[0] - _CREST_RAMP, levels), np.append(0.0, flows)
    crest = levels[np.flatnonzero(flows == 0)[-1]]
    bends = np.union1d(levels, curve.levels)
    bends = bends[bends >= crest]
    return FlowByVolume(curve.volume(bends), interpolate(bends, levels, flows))


def outlet_by_volume(rating: Rating, curve: Curve) -> FlowByVolume:
    """Above its last row, gates are trusted with no more than they pass there."""
    held = Rating(np.append(rating.levels, rating.levels[-1] + 1), np.append(rating.flows, rating.flows[-1]))
    return spillway_by_volume(held, curve)


@inlined
def row_below(table: Floats, low: int, high: int, value: float) -> int:
    """The last of the rows low..high-1 that is not above the value; `low` if all are."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half if table[low + half] <= value else 0
        count -= half
    return low


@inlined
def flow_at(volume: float, volumes: Floats, flows: Floats) -> float:
    """`FlowByVolume.at`, for kernels."""
    if volume <= volumes[0]:
        return 0.0
    row = row_below(volumes, 0, len(volumes) - 1, volume)
    slope = (flows[row + 1] - flows[row]) / (volumes[row + 1] - volumes[row])
    return float(flows[row] + slope * (volume - volumes[row]))


@inlined
def advance(volume: float, inflow_volume: float, discharge: float, seconds: float) -> float:
    """The volume after an interval."""
    return volume + inflow_volume - discharge * seconds


@light_kernel
def spill_after(unspilt: float, seconds: float, volumes: Floats, flows: Floats) -> float:
    """The spillway's flow S at the end of an interval, by the modified Puls method.

    `unspilt` is the volume if S were zero, so V + S(V)·Δt/2 = unspilt. Both terms are linear
    between rows, so this is solved exactly.
    """
    if unspilt <= volumes[0]:
        return 0.0
    half = seconds / 2
    low, high = 0, len(volumes) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if volumes[middle] + flows[middle] * half <= unspilt:
            low = middle
        else:
            high = middle
    rise = flows[high] - flows[low]
    share = (unspilt - volumes[low] - flows[low] * half) / (volumes[high] - volumes[low] + rise * half)
    return float(flows[low] + share * rise)


@inlined
def advance_spilling(
    volume: float,
    spill: float,
    inflow_volume: float,
    release: float,
    seconds: float,
    volumes: Floats,
    flows: Floats,
) -> tuple[float, float]:
    """The volume and the spillway's flow after an interval, over which that flow is a trapezoid."""
    unspilt = advance(volume, inflow_volume, release + spill / 2, seconds)
    after = spill_after(unspilt, seconds, volumes, flows) if unspilt > volumes[0] else 0.0
    return advance(unspilt, 0.0, after / 2, seconds), after


@light_kernel
def _route(
    start: float,
    inflow_volumes: Floats,
    releases: Floats,
    lengths: Floats,
    volumes: Floats,
    flows: Floats,
    empty: float,
) -> tuple[Floats, Floats]:
    held = np.empty(len(lengths) + 1)
    spill = np.empty(len(lengths) + 1)
    held[0] = start
    spill[0] = flow_at(start, volumes, flows)
    for t in range(len(lengths)):
        held[t + 1], spill[t + 1] = advance_spilling(
            held[t], spill[t], inflow_volumes[t], releases[t], lengths[t], volumes, flows
        )
        held[t + 1] = max(held[t + 1], empty)
    return held, spill


def route(
    start_volume: float,
    inflow_volumes: Floats,
    releases: Floats,
    lengths: Floats,
    spillway: FlowByVolume = NO_SPILLWAY,
    empty: float = -np.inf,
) -> tuple[Floats, Floats]:
    """The volume and the spillway's flow at each time, from a gated release per interval.

    The volume does not fall below `empty`: what is not there is not released.
    """
    inflow, gated, seconds = (np.ascontiguousarray(a, float) for a in (inflow_volumes, releases, lengths))
    return _route(float(start_volume), inflow, gated, seconds, spillway.volumes, spillway.flows, float(empty))
