"""Tables of tiers inside the decoder's loop. The corridor is convex, so it knows nothing of them."""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import inlined, kernel
from floodctl.model.grid_model import Model
from floodctl.planning.decoding.loop_parts import FALL, LEAST, Rule


class Pool(NamedTuple):
    """At the start of a step. `highest` is its highest volume so far."""

    step: int
    volume: float
    spill: float
    highest: float


class Tables(NamedTuple):
    """`ahead` is, by step and band, how much more the pool must yet rise if it never leaves that band.

    `floors` is, by grid time, the volume from which the least releases still keep the lower limits.
    """

    band_edges: Floats
    clearance: Floats
    band_least: Floats
    band_most: Floats
    ahead: Floats
    ramp_edges: Floats
    rises: Floats
    falls: Floats
    hours: Floats
    edges: Ints
    inflow_volumes: Floats
    lengths: Floats
    floors: Floats


def tables_of(model: Model) -> Tables:
    grid, bands, ramps = model.grid, model.by_level, model.by_release
    least, most = model.release_bounds()
    allowed = bands.tightest("release", 1)
    ahead = np.zeros((len(grid.seconds), len(allowed)))
    floors = np.full(len(grid.seconds), model.min_volume)
    floors[-1] = max(model.min_volume, model.end_volumes[0])
    for t in reversed(range(len(grid.lengths) if model.has_tiers else 0)):
        step, entering, seconds = grid.step_of[t], model.inflow_volumes[t], grid.lengths[t]
        ahead[t] = np.maximum(ahead[t + 1] + entering - np.minimum(allowed, most[step]) * seconds, 0.0)
        floors[t] = max(floors[t], floors[t + 1] - entering + least[step] * seconds)
    return Tables(
        band_edges=bands.edges,
        clearance=bands.clearance,
        band_least=bands.tightest("release", -1),
        band_most=allowed,
        ahead=ahead[grid.edges],
        ramp_edges=ramps.edges,
        rises=ramps.tightest("rise", 1),
        falls=ramps.tightest("fall", 1),
        hours=model.ramp_hours,
        edges=grid.edges,
        inflow_volumes=model.inflow_volumes,
        lengths=grid.lengths,
        floors=floors,
    )


@inlined
def _tier(edges: Floats, value: float) -> int:
    tier = 0
    while tier < len(edges) and edges[tier] <= value:
        tier += 1
    return tier


@inlined
def rule_in_force(
    plain: Rule, step: int, volume: float, before: float, tables: Tables
) -> tuple[Rule, float, float]:
    """The step's rule with its tiers, which give way to its plain bounds; and the band's least and most."""
    least, most, rise, fall = plain
    if tables.hours[step] < np.inf:
        ramp = _tier(tables.ramp_edges, before)
        rise = min(rise, tables.rises[ramp] * tables.hours[step])
        fall = min(fall, tables.falls[ramp] * tables.hours[step])
    band = _tier(tables.band_edges, volume)
    forced = tables.band_least[band]
    allowed = max(tables.band_most[band], before - fall)
    return Rule(min(max(least, forced), most), max(min(most, allowed), least), rise, fall), forced, allowed


@kernel
def reaching_next_band(low: float, release: float, wanted_next: float, pool: Pool, tables: Tables) -> float:
    """Less, down to `low`, if that ends the step in a band where the next can more than make up for it.

    It never raises the peak: the pool has been that high already, or would get there anyway.
    """
    step, volume, spill, highest = pool
    first, last = tables.edges[step], tables.edges[step + 1]
    seconds = tables.lengths[first:last].sum()
    next_seconds = tables.lengths[last : tables.edges[step + 2]].sum()
    after = volume + tables.inflow_volumes[first:last].sum() - (release + spill) * seconds
    band = _tier(tables.band_edges, after)
    best = release
    most_gained = 0.0
    unavoidable = max(highest, after + tables.ahead[step + 1, band])
    for higher in range(band + 1, len(tables.band_most)):
        edge = tables.band_edges[higher - 1] + tables.clearance[higher - 1]
        held = release - (edge - after) / seconds
        more = min(wanted_next, tables.band_most[higher]) - min(wanted_next, tables.band_most[band])
        gained = more * next_seconds - (edge - after)
        if held >= low and edge <= unavoidable + tables.clearance[higher - 1] and gained > most_gained:
            best, most_gained = held, gained
    return best


@kernel
def closing_dips(release: float, step: int, volume: float, rules: Floats, tables: Tables) -> bool:
    """Whether the pool ends up too low even if, after this step, the gates close as fast as they may."""
    for later in range(step, len(tables.hours)):
        if later > step:
            fall = tables.falls[_tier(tables.ramp_edges, release)] * tables.hours[later]
            release -= min(fall, rules[FALL, later])
            if release <= rules[LEAST, later]:
                break
        for t in range(tables.edges[later], tables.edges[later + 1]):
            volume += tables.inflow_volumes[t] - release * tables.lengths[t]
            if volume < tables.floors[t + 1]:
                return True
    return False


@kernel
def largest_without_dip(
    low: float, high: float, step: int, volume: float, rules: Floats, tables: Tables
) -> float:
    """The largest release in a range for which `closing_dips` is false, or else its low end."""
    for _ in range(16):
        middle = (low + high) / 2
        if closing_dips(middle, step, volume, rules, tables):
            high = middle
        else:
            low = middle
    return low
