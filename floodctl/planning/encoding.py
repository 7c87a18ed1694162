"""The reservoir as a search problem: genes in [0, 1] to a schedule, and on to its two peaks.

`direct` is the pMOEA/D paper's encoding, a free gene per step. There a lower peak needs every
step to fall together, and searches stall. `shares` has a gene for the cap on the peak flow and
a gene per step for the share of that cap which is released.
"""

import numpy as np

from floodctl.arrays import Floats
from floodctl.compiled import kernel
from floodctl.planning.follow import Followed, Follower
from floodctl.planning.front import Front
from floodctl.planning.model import Model
from floodctl.planning.scenario import Encoding
from floodctl.search.problem import Problem

_HEADROOM = 1.05
"""How far above the front's highest flow a release may go where a rule forces it."""


class Decoder:
    """Of the exact front it takes only the two ends, to scale the cap and the objectives."""

    def __init__(self, model: Model, front: Front, encoding: Encoding) -> None:
        self.model, self.front, self.encoding = model, front, encoding
        steps = model.grid.steps
        self.gene_count = steps if encoding == "direct" else steps + 1
        tight = encoding == "shares" and front.exact and model.channel is None
        self._follower = Follower(model, _HEADROOM * front.nadir[1] if tight else np.inf)
        self._caps = (float(front.ideal[1]), float(front.nadir[1]))
        self._local = local_inflow_met(model)
        if not tight:
            wide_open = self._follower(np.full((steps, 1), np.inf))
            self._caps = (self._caps[0], max(self._caps[1], float(wide_open.peak_flows[0])))

    def decode(self, genes: Floats) -> Followed:
        least, most = self.model.scenario.min_discharge, self.model.scenario.max_discharge
        if self.encoding == "direct":
            return self._follower(np.ascontiguousarray(genes.T) * (most - least) + least)
        return self._follower(_shares_of_cap(np.ascontiguousarray(genes), *self._caps, least, self._local))

    def evaluate(self, genes: Floats) -> tuple[Floats, Floats]:
        followed, curve = self.decode(genes), self.model.scenario.curve
        objectives = np.empty((len(genes), 2))
        # Beyond the curve the level stays at its end. Such a schedule is judged by its violation.
        objectives[:, 0] = np.interp(followed.peak_volumes, curve.volumes, curve.levels)
        objectives[:, 1] = followed.peak_flows
        return objectives, followed.violations

    def problem(self) -> Problem:
        ideal = self.front.ideal
        lower, upper = np.zeros(self.gene_count), np.ones(self.gene_count)
        return Problem(lower, upper, 2, self.evaluate, ideal, ideal + self.front.span)


def local_inflow_met(model: Model) -> Floats:
    """For each step, the local inflow at the control point when that step's water gets there."""
    channel, grid = model.channel, model.grid
    if channel is None or model.scenario.downstream is None:
        return np.zeros(grid.steps)
    point = model.scenario.downstream
    arrivals = grid.boundaries + point.lag + point.storage_time
    volumes = np.append(0.0, np.cumsum(channel.local * np.diff(channel.seconds)))
    return np.asarray(np.diff(np.interp(arrivals, channel.seconds, volumes)) / np.diff(arrivals))


@kernel
def _shares_of_cap(genes: Floats, low_cap: float, high_cap: float, least: float, local: Floats) -> Floats:
    """A share is min(1, 2·gene): half of a gene's range releases all that the cap allows."""
    wanted = np.empty((len(local), genes.shape[0]))
    for i in range(genes.shape[0]):
        cap = low_cap + genes[i, 0] * (high_cap - low_cap)
        for step in range(len(local)):
            wanted[step, i] = least + min(1.0, 2.0 * genes[i, step + 1]) * (cap - local[step] - least)
    return wanted
