"""Turn wanted discharges into releases that can be made, for a whole population at once.

Arrays have a row per step and a column per schedule.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.compiled import kernel
from floodctl.model.grid_model import Model
from floodctl.planning.decoding.corridor import build_corridor
from floodctl.planning.decoding.curved_loop import Asked, Curves, Limits, Made, limit_curved
from floodctl.planning.decoding.loop_parts import (
    HIGHEST,
    LOWEST,
    OVER_GATES,
    PEAK,
    RELEASE,
    SPILL,
    VOLUME,
    BareIntervals,
    Chains,
    Intervals,
)
from floodctl.planning.decoding.plain_loop import limit_plain
from floodctl.planning.decoding.river_room import NO_AIMS, NO_RIVER, Aims, River
from floodctl.planning.decoding.tier_lookups import tables_of
from floodctl.reservoir.routing import NO_SPILLWAY

_ROUNDING = 1e-9
_NO_DISCHARGES = np.empty((0, 0))


class Limited(NamedTuple):
    """`violations` add up how far each limit is broken, each as a share of its own scale."""

    releases: Floats
    peak_volumes: Floats
    peak_flows: Floats
    violations: Floats


class ReleaseLimiter:
    """Each release is the nearest to the wanted one that the corridor, ramps and gates allow.

    What is wanted is the whole discharge: where the spillway runs, the gates pass the rest.
    The corridor is slow to build, so that waits for the first call.
    """

    def __init__(self, model: Model, ceiling: float = np.inf) -> None:
        self.model = model
        self._ceiling = ceiling
        self._is_curved = model.outlet is not None or model.has_spillway or model.has_tiers
        self._intervals = Intervals(model.grid.edges, model.inflow_volumes, model.grid.lengths)
        self._start = np.zeros((7, 1))
        self._start[[VOLUME, HIGHEST, LOWEST]] = model.start_volume
        self._start[SPILL] = model.spillway.at(np.array([model.start_volume]))[0]
        self._start[RELEASE] = model.start_release
        self._marks = np.array([model.min_volume, model.max_volume, *model.end_volumes, model.flow_scale])

    def __call__(self, wanted: Floats) -> Limited:
        return self.overwriting(wanted.copy())

    def overwriting(self, wanted: Floats) -> Limited:
        """The same, and quicker, for a caller that has no more use for `wanted`."""
        count = wanted.shape[1]
        if self._is_curved:
            return self._curved(Asked(wanted, NO_AIMS, NO_RIVER), count)
        releases = wanted
        state = self._start.repeat(count, axis=1)
        limit_plain(releases, *self._plain_limits, state)
        return self._judged(releases, state)

    def in_river(self, river: River, aims: Aims) -> Limited:
        """What is wanted is then a share of the room that the river has at each step."""
        return self._curved(Asked(_NO_DISCHARGES, aims, river), len(aims.caps))

    @cached_property
    def _limits(self) -> Limits:
        model, spillway = self.model, self.model.spillway
        outlet = model.outlet or NO_SPILLWAY
        return Limits(
            rules=np.stack((*model.release_bounds(), model.rise, model.fall)),
            corridor=build_corridor(model, self._ceiling),
            curves=Curves(
                model.outlet is not None, outlet.volumes, outlet.flows, spillway.volumes, spillway.flows
            ),
            tables=tables_of(model),
        )

    @cached_property
    def _plain_limits(self) -> tuple[Floats, Chains, BareIntervals]:
        """As bare tuples. numba takes longer over named ones, which shows in so short a loop."""
        return self._limits.rules, self._limits.corridor[:], self._intervals[:]

    def _curved(self, asked: Asked, count: int) -> Limited:
        made = Made(
            state=self._start.repeat(count, axis=1),
            releases=np.empty((self.model.grid.steps, count)),
            discharge=np.empty((len(self.model.inflow_volumes), count)),
        )
        limit_curved(asked, self._limits, self._intervals, made)
        return self._judged(made.releases, made.state, made.discharge)

    def _judged(self, releases: Floats, state: Floats, discharge: Floats | None = None) -> Limited:
        """With no `discharge` by interval, the releases are all that leaves."""
        model = self.model
        violations = np.empty(releases.shape[1])
        _add_up(state, self._marks, violations)
        if model.channel is None:
            return Limited(releases, state[HIGHEST], state[PEAK], violations)
        at_dam = releases[model.grid.step_of] if discharge is None else discharge
        peak_flows = model.channel.flows(at_dam).max(axis=0)
        violations += np.maximum((peak_flows - model.safe_flow) / model.flow_scale - _ROUNDING, 0.0)
        return Limited(releases, state[HIGHEST], peak_flows, violations)


@kernel
def _add_up(state: Floats, marks: Floats, violations: Floats) -> None:
    low = marks[0]
    high = marks[1]
    end_low = marks[2]
    end_high = marks[3]
    flow_scale = marks[4]
    for i in range(len(violations)):
        end = state[VOLUME, i]
        beyond = max(low - state[LOWEST, i], 0.0) + max(state[HIGHEST, i] - high, 0.0)
        beyond += max(end_low - end, 0.0) + max(end - end_high, 0.0)
        violations[i] = max(beyond / (high - low) + state[OVER_GATES, i] / flow_scale - _ROUNDING, 0.0)
