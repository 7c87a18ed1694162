"""The corridor: for each step and volume, the releases from which every later limit can still be kept.

The states (volume, release) that have such a future form a convex polygon. It is carried from
the last step back to the first. A search that stays inside never has to be penalised for ramps,
levels or the end band. The corridor knows nothing of peaks, so it says nothing about what is good.

It is exact where the problem is convex. With a spillway or a non-concave outlet it is wider than
the truth, and what it lets through is caught as a violation.
"""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.model.thinning import strays, thinned
from floodctl.planning.proof import envelope
from floodctl.planning.proof.solver_thread import glance

_OUTLET_EDGES = 8


class Corridor(NamedTuple):
    """Piecewise-linear chains of release against volume at the step's start.

    Step k's least release is rows `chains[2k]` up to `chains[2k + 1]`, and its most from there
    up to `chains[2k + 2]`. A row is (release at its volume, slope to the next row).
    """

    chains: Ints
    volumes: Floats
    releases: Floats
    slopes: Floats


class _Within(NamedTuple):
    """What one step is held to. `gates` has rows of (slope, intercept) that its release never exceeds."""

    future: Floats
    lowest: float
    highest: float
    gates: Floats


def build_corridor(whole: Model, ceiling: float) -> Corridor:
    """Free releases are kept at or below `ceiling`.

    Where the grid is thinned, levels keep clear of their limits.
    """
    model = thinned(whole)
    clear = strays(whole)
    least, uncapped = model.release_bounds()
    most = np.where(np.isnan(model.fixed), np.clip(ceiling, least, uncapped), uncapped)
    widest = float(most.max()) + model.flow_scale
    top = np.inf if model.may_spill else model.max_volume
    reach = abs(model.start_volume) + abs(model.max_volume) + float(np.abs(model.inflow_volumes).sum())
    end_low, end_high = model.end_volumes
    margin = 1e-12 * reach
    anywhere = _box(-reach, 2 * reach, -widest, widest)
    end_high = 2 * reach if model.may_spill else min(end_high, 2 * reach)
    after = _box(max(end_low, -reach) - margin, end_high + margin, -widest, widest)
    gates = _outlet_edges(model)
    chains: list[Floats] = []
    for step in reversed(range(model.grid.steps)):
        glance()
        bounds = (least[step] - 1e-12 * model.flow_scale, most[step] + 1e-12 * widest)
        # With no future left, as in a flood that cannot be held, keep what can be kept in this step.
        for within in (
            _Within(after, model.min_volume - margin + clear[step], top + margin - clear[step], gates),
            _Within(anywhere, model.min_volume, np.inf, gates[:0]),
            _Within(anywhere, -np.inf, np.inf, gates[:0]),
        ):
            polygon = _step_back(model, step, bounds, within)
            if len(polygon):
                break
        lower, upper = _chains(polygon)
        chains += [upper[::-1], lower]
        rise, fall = min(model.rise[step], widest), min(model.fall[step], widest)
        after = np.concatenate((lower - np.array([0, rise]), upper + np.array([0, fall])))
    return _tabulate(chains[::-1])


def _box(left: float, right: float, bottom: float, top: float) -> Floats:
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _outlet_edges(model: Model) -> Floats:
    """Rows of (slope, intercept) that the gates' capacity never exceeds."""
    if model.outlet is None:
        return np.empty((0, 2))
    low, high = model.min_volume, model.max_volume
    hull = envelope.above(*envelope.bends(model.outlet, low, high, model.scenario.dam.max_discharge))
    return np.unique(np.column_stack(hull.lines(np.linspace(low, high, _OUTLET_EDGES))), axis=0)


def _step_back(model: Model, step: int, releases: tuple[float, float], within: _Within) -> Floats:
    """From the polygon at a step's end to the one at its start, within the step's own limits."""
    first, last = model.grid.edges[step : step + 2]
    elapsed = model.grid.seconds[first : last + 1] - model.grid.seconds[first]
    entered = np.append(0.0, np.cumsum(model.inflow_volumes[first:last]))
    at_end = _clip(within.future, np.array([[0.0, -1.0, -releases[0]], [0.0, 1.0, releases[1]]]))
    at_start = at_end + np.outer(at_end[:, 1] * elapsed[-1] - entered[-1], [1.0, 0.0])
    # At each grid time the volume is V + entered − q · elapsed. A row (a, b, c) says aV + bq ≤ c.
    volume = np.column_stack((np.ones_like(elapsed), -elapsed, -entered))
    sides = [volume[1:] + np.array([0, 0, within.highest]), -volume[1:] - np.array([0, 0, within.lowest])]
    sides += [np.array([0.0, 1.0, intercept]) - slope * volume for slope, intercept in within.gates]
    return _clip(at_start, np.concatenate(sides)[::-1])


def _clip(polygon: Floats, sides: Floats) -> Floats:
    """The part of a convex polygon within all the half-planes (Sutherland–Hodgman)."""
    for side in sides[(polygon @ sides[:, :2].T > sides[:, 2]).any(axis=0)]:
        outside = polygon @ side[:2] - side[2]
        following = (np.arange(len(polygon)) + 1) % max(len(polygon), 1)
        crossing = outside * outside[following] < 0
        share = outside / np.where(crossing, outside - outside[following], 1.0)
        points = np.stack((polygon, polygon + share[:, None] * (polygon[following] - polygon)), axis=1)
        polygon = points[np.column_stack((outside <= 0, crossing))]
    return polygon


def _chains(polygon: Floats) -> tuple[Floats, Floats]:
    """The bottom, left to right, and the top, right to left."""
    ring = np.roll(polygon, -int(polygon[:, 0].argmin()), axis=0)
    right = int(ring[:, 0].argmax())
    return ring[: right + 1], np.concatenate((ring[right:], ring[:1]))


def _tabulate(chains: list[Floats]) -> Corridor:
    edges = np.cumsum([0, *map(len, chains)])
    volumes = np.concatenate([np.maximum.accumulate(chain[:, 0]) for chain in chains])
    releases = np.concatenate([chain[:, 1] for chain in chains])
    runs = np.diff(volumes, append=0.0)
    slopes = np.diff(releases, append=0.0) / np.where(runs > 0, runs, np.inf)
    slopes[edges[1:] - 1] = 0.0
    return Corridor(edges.astype(np.int64), volumes, releases, slopes)
