"""The reservoir as a search problem: genes in [0, 1] to a schedule, and on to its two peaks.

`direct` is the pMOEA/D paper's encoding, a free gene per step. There a lower peak needs every
step to fall together, and searches stall. `shares` gives each such joint move a gene of its own:

- the cap on the peak flow;
- the time until which water may be held back. From then on, all that the cap allows is released;
- a share of the cap that applies to all the steps before that time;
- a further share for each of those steps.

Holding back pays where a ramp limit or the lowest level would otherwise leave the gates low
just as the flood arrives.

With a control point, shares are of the room that the river has at that step, and the top of a step's gene
says how much of the later steps' room it takes too. A river rewards both at any time of the flood, so the
second gene is then no time: it has all steps take of the later ones' room together.
"""

from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.compiled import inlined, kernel
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Encoding
from floodctl.planning.decoding.release_limiter import Limited, ReleaseLimiter
from floodctl.planning.decoding.river_room import NO_RIVER, Aims, river_of
from floodctl.planning.proof.front import Front
from floodctl.reservoir.grid import SAME_TIME
from floodctl.search.problem import Problem

OPERATORS: dict[str, float | str | bool] = {"variation": "de", "de_crossover": 0.5, "mutation_index": 3.0}
"""Defaults for reservoirs. Half of a share gene's range is flat, and short steps never leave it."""

_JOINT_GENES = 3
_SHARPENINGS = 6
_HEADROOM = 1.05
"""How far above the front's highest flow a release may go where a rule forces it."""


class Decoder:
    """Of the exact front it takes only the two ends, to scale the cap and the objectives."""

    def __init__(self, limiter: ReleaseLimiter, front: Front, encoding: Encoding) -> None:
        model = limiter.model
        self.model, self.front, self.encoding = model, front, encoding
        steps = model.grid.steps
        self.gene_count = steps if encoding == "direct" else steps + _JOINT_GENES
        tight = encoding == "shares" and front.exact and model.channel is None
        self._limiter = ReleaseLimiter(model, _HEADROOM * front.nadir[1]) if tight else limiter
        self._caps = (float(front.ideal[1]), float(front.nadir[1]))
        self._free = np.array([model.free_level, model.free_flow])
        self._local = local_inflow_met(model)
        self._river = river_of(model, self._local)
        if not tight:
            wide_open = self._limiter(np.full((steps, 1), np.inf))
            self._caps = (self._caps[0], max(self._caps[1], float(wide_open.peak_flows[0])))

    def decode(self, genes: Floats) -> Limited:
        least, most = self.model.scenario.dam.min_discharge, self.model.scenario.dam.max_discharge
        if self.encoding == "direct":
            return self._limiter.overwriting(np.ascontiguousarray(genes.T) * (most - least) + least)
        genes = np.ascontiguousarray(genes)
        if self._river is NO_RIVER:
            wanted = np.empty((len(self._local), len(genes)))
            _shares_of_cap(genes, *self._caps, least, self._local, wanted)
            return self._limiter.overwriting(wanted)
        return self._limiter.in_river(self._river, _aims(genes, *self._caps))

    def evaluate(self, genes: Floats) -> tuple[Floats, Floats]:
        limited = self.decode(genes)
        curve = self.model.scenario.dam.curve
        objectives = np.empty((len(genes), 2))
        _score(limited.peak_volumes, limited.peak_flows, curve.volumes, curve.levels, self._free, objectives)
        return objectives, limited.violations

    def problem(self) -> Problem:
        ideal = self.front.ideal
        lower, upper = np.zeros(self.gene_count), np.ones(self.gene_count)
        return Problem(lower, upper, 2, self.evaluate, ideal, ideal + self.front.span)


def local_inflow_met(model: Model) -> Floats:
    """For each step, the room to leave for the local inflow that its water will meet downstream.

    The river smooths what the dam does, so the local inflow is sharpened by the same amount: the
    room is corrected, again and again, by the worst that the routed room still leaves uncovered.
    """
    channel, point, grid = model.channel, model.scenario.downstream, model.grid
    room = np.zeros(grid.steps)
    if channel is None or point is None:
        return room
    river = replace(channel, initial_flow=0.0)
    arrivals = grid.boundaries[:-1] + point.lag + point.storage_time
    first_periods = np.searchsorted(channel.seconds[:-1], arrivals + SAME_TIME) - 1
    for damping in (1.0, *[0.5] * _SHARPENINGS):
        uncovered = river.flows(-room[grid.step_of, None])[:, 0]
        room += damping * np.maximum.reduceat(uncovered, first_periods)
    return room


@kernel
def _score(
    peak_volumes: Floats,
    peak_flows: Floats,
    volumes: Floats,
    levels: Floats,
    free: Floats,
    objectives: Floats,
) -> None:
    """Beyond the curve the level stays at its end. Such a schedule is judged by its violation."""
    # All are looked up together, since one bisection alone mostly waits for memory.
    rows = np.zeros(len(objectives), np.uint64)
    count = len(volumes) - 1
    while count > 1:
        half = np.uint64(count >> 1)
        for i in range(len(rows)):
            rows[i] += half * np.uint64(volumes[rows[i] + half] <= peak_volumes[i])
        count -= count >> 1
    for i in range(len(rows)):
        row = np.int64(rows[i])
        volume = min(max(peak_volumes[i], volumes[0]), volumes[-1])
        slope = (levels[row + 1] - levels[row]) / (volumes[row + 1] - volumes[row])
        objectives[i, 0] = max(levels[row] + slope * (volume - volumes[row]), free[0])
        objectives[i, 1] = max(peak_flows[i], free[1])


@inlined
def _share(gene: float) -> float:
    """Half of a gene's range releases all that the cap allows."""
    return min(1.0, 2.0 * gene)


@kernel
def _shares_of_cap(
    genes: Floats, low_cap: float, high_cap: float, least: float, local: Floats, wanted: Floats
) -> None:
    count = len(genes)
    caps, times, joint = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        caps[i] = low_cap + genes[i, 0] * (high_cap - low_cap)
        times[i] = genes[i, 1] * len(local)
        joint[i] = _share(genes[i, 2])
        for step in range(len(local)):
            wanted[step, i] = genes[i, step + _JOINT_GENES]
    for step in range(len(local)):  # Along memory, so that it runs in vector instructions.
        row, kept_free = wanted[step], local[step]
        for i in range(count):
            share = 1.0 - min(max(times[i] - step, 0.0), 1.0) * (1.0 - joint[i] * _share(row[i]))
            row[i] = least + share * (caps[i] - kept_free - least)


@kernel
def _aims(genes: Floats, low_cap: float, high_cap: float) -> Aims:
    count = genes.shape[0]
    steps = genes.shape[1] - _JOINT_GENES
    shares = np.empty((steps, count))
    eagerness = np.empty((steps, count))
    caps = np.empty(count)
    for i in range(count):
        caps[i] = low_cap + genes[i, 0] * (high_cap - low_cap)
        for step in range(steps):
            shares[step, i] = _share(genes[i, 2]) * _share(genes[i, step + _JOINT_GENES])
            own = 4.0 * genes[i, step + _JOINT_GENES] - 3.0
            eagerness[step, i] = max(own, max(2.0 * genes[i, 1] - 1.0, 0.0) ** 2)
    return Aims(shares, eagerness, caps)
