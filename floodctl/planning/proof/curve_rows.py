"""A dam's outlet and spillway in a linear program, which cannot hold their curves as they are.

`Envelopes` admit every schedule, and some that cannot be run. `keep_to_curves` admits only those that can be
run, but not all of them.
"""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.schedule import Schedule
from floodctl.planning.proof import envelope
from floodctl.planning.proof.balance import Balance, Terms

_AT_MOST, _EQUAL, _AT_LEAST = 1.0, 0.0, -1.0
_CUT_TOLERANCE = 5e-9


class FlowAtTimes(NamedTuple):
    """A flow, and for each of its entries the grid time at whose volume it meets a curve."""

    terms: Terms
    times: Ints


class _Enveloped(NamedTuple):
    flow: FlowAtTimes
    side: float
    hull: envelope.Envelope


class Envelopes:
    """Their edges are added to the program only as solutions cross them, since few ever bind."""

    def __init__(self, dam: Balance) -> None:
        self._dam = dam
        self._enveloped: list[_Enveloped] = []
        self.fit_below(np.inf)

    def fit_below(self, top_volume: float) -> None:
        """Tighter, but valid only for schedules that stay below it. It must not rise from call to call."""
        dam = self._dam
        low, high = dam.volume_range[0], min(dam.volume_range[1], top_volume)
        self._enveloped = []
        if dam.model.outlet is not None:
            capacity = envelope.above(*_outlet_bends(dam, low, high))
            self._enveloped.append(_Enveloped(through_outlet(dam), _AT_MOST, capacity))
        if len(dam.spill):
            corners = envelope.bends(dam.model.spillway, low, high)
            spill = _over_spillway(dam, np.arange(len(dam.volume)))
            self._enveloped.append(_Enveloped(spill, _AT_MOST, envelope.above(*corners)))
            self._enveloped.append(_Enveloped(spill, _AT_LEAST, envelope.below(*corners)))

    def confine(self, moment: int, low: float, high: float) -> None:
        """The volume at one grid time lies in this range, so the spill lies under its envelope there."""
        dam = self._dam
        dam.lp.narrow(dam.volume[moment : moment + 1], dam.scaled(low), dam.scaled(high))
        if moment and high - low > 1e-6 * dam.volume_unit:
            hull = envelope.above(*envelope.bends(dam.model.spillway, low, high))
            spill = _over_spillway(dam, np.full(len(hull.volumes) - 1, moment))
            _add_lines(dam, spill, _AT_MOST, *hull.lines(hull.volumes[1:]))

    def add_crossed_edges(self) -> bool:
        """False if the last solution crosses none."""
        dam, added = self._dam, False
        for (terms, times), side, hull in self._enveloped:
            volumes = dam.volumes[times]
            flows = np.sum([np.multiply(weight, dam.lp.values[column]) for weight, column in terms], axis=0)
            crossed = side * (flows - hull.at(volumes) / dam.flow_unit) > _CUT_TOLERANCE
            if crossed.any():
                rows: Terms = [(weight, column[crossed]) for weight, column in terms]
                _add_lines(dam, FlowAtTimes(rows, times[crossed]), side, *hull.lines(volumes[crossed]))
                added = True
        return added


def keep_to_curves(dam: Balance, around: Schedule) -> None:
    """Where they are known around one schedule, which itself remains a solution if it keeps the limits."""
    low = min(dam.volume_range[0], float(around.volumes.min()))
    high = max(dam.volume_range[1], around.peak_volume)
    if dam.model.outlet is not None:
        volumes, flows = _outlet_bends(dam, low, high)
        release = through_outlet(dam)
        capacity = np.interp(around.volumes, volumes, flows)
        for slopes in envelope.safe_slopes(volumes, flows, around.volumes):
            intercepts = capacity - slopes * around.volumes
            _add_lines(dam, release, _AT_MOST, slopes[release.times], intercepts[release.times])
    if len(dam.spill):
        volumes, flows = envelope.bends(dam.model.spillway, low, high)
        row = np.clip(np.searchsorted(volumes, around.volumes) - 1, 0, len(volumes) - 2)
        dam.lp.narrow(dam.volume[1:], dam.scaled(volumes[row[1:]]), dam.scaled(volumes[row[1:] + 1]))
        spill = _over_spillway(dam, np.arange(len(row)))
        _add_lines(dam, spill, _EQUAL, *envelope.Envelope(volumes, flows).lines(around.volumes))


def through_outlet(dam: Balance) -> FlowAtTimes:
    """Each step's release meets the capacity at each of its grid times, both ends included."""
    grid = dam.model.grid
    steps = np.append(grid.step_of, np.arange(grid.steps))
    terms: Terms = [(1.0, dam.release[steps])]
    if dam.elastic:
        terms.append((-1.0, dam.excess["outlet"][steps]))
    return FlowAtTimes(terms, np.append(np.arange(len(grid.lengths)), grid.edges[1:]))


def _over_spillway(dam: Balance, times: Ints) -> FlowAtTimes:
    return FlowAtTimes([(1.0, dam.spill[times])], times)


def _outlet_bends(dam: Balance, low: float, high: float) -> tuple[Floats, Floats]:
    assert dam.model.outlet is not None
    ceiling = np.inf if dam.elastic else dam.model.scenario.dam.max_discharge
    return envelope.bends(dam.model.outlet, low, high, ceiling)


def _add_lines(dam: Balance, flow: FlowAtTimes, side: float, slopes: Floats, intercepts: Floats) -> None:
    """The flow lies on that side of a line in the volume."""
    at_start = (intercepts + slopes * dam.model.start_volume) / dam.flow_unit
    dam.lp.add_rows(
        [*flow.terms, (-slopes * dam.volume_unit / dam.flow_unit, dam.volume[flow.times])],
        lower=-np.inf if side == _AT_MOST else at_start,
        upper=np.inf if side == _AT_LEAST else at_start,
    )
