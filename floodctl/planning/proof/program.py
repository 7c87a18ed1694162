"""The reservoir as a linear program: the water balance, the river and every limit.

An outlet or spillway curve is not linear, nor is a table of tiers. Each is replaced by its envelopes, so
that the optimum is a proven lower bound, and the true optimum if the problem is convex. Or the program
keeps to where they are known `around` one schedule, so that every solution can really be run.
"""

from contextlib import suppress

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.proof import envelope
from floodctl.planning.proof.balance import Balance, Terms
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.tier_rows import add_tiers

SLACK = 1e-9
"""Added to a bound taken from an earlier optimum, which rounding might otherwise cut off."""

_CUT_ROUNDS = 100
_CUT_TOLERANCE = 5e-9


def is_convex(model: Model) -> bool:
    if model.may_spill or model.has_tiers:
        return False
    if model.outlet is None:
        return True
    volumes, flows = envelope.bends(
        model.outlet, model.min_volume, model.max_volume, model.scenario.dam.max_discharge
    )
    return bool(np.all(envelope.above(volumes, flows).at(volumes) - flows <= 1e-9 * model.flow_scale))


class Program(Balance):
    """`choices` are the columns that pick a tier of a table.

    They may be fractions, until `branching` says not.
    """

    def __init__(self, model: Model, elastic: bool = False, around: Schedule | None = None) -> None:
        super().__init__(model, elastic)
        self._envelopes: list[tuple[float, envelope.Envelope, Terms, Ints]] = []
        self.choices = add_tiers(self, around)
        if around is None:
            self.relax()
        else:
            self._restrict(around)

    def minimise(self, columns: Ints, sign: float = 1.0) -> float | None:
        """Edges of the envelopes are added only as solutions cross them, since few ever bind."""
        least = self.lp.minimise(columns, sign)
        for _ in range(_CUT_ROUNDS):
            if least is None or not self._add_cuts():
                break
            least = self.lp.minimise(columns, sign)
        return least

    def attempt(self, columns: Ints, sign: float = 1.0) -> float | None:
        """The same, where None need not be a proof: the solver may have given up."""
        with suppress(SolverError):
            return self.minimise(columns, sign)
        return None

    def settle(self, columns: Ints) -> float | None:
        """Minimise, and hold the sum there for all that follows."""
        least = self.attempt(columns)
        if least is not None:
            rows = np.zeros(len(columns), np.int64)
            self.lp.add_entries(
                1, rows, columns, self.lp.worth[columns], -np.inf, least + SLACK + 1e-7 * abs(least)
            )
        return least

    def relax(self, top_volume: float = np.inf) -> "Program":
        """Valid for schedules that stay below `top_volume`, which must not rise from call to call."""
        low, high = self.volume_range[0], min(self.volume_range[1], top_volume)
        self._envelopes = []
        if self.model.outlet is not None:
            gates = envelope.above(*self._outlet_bends(low, high))
            self._envelopes.append((1.0, gates, *self.outlet_terms()))
        if len(self.spill):
            corners = envelope.bends(self.model.spillway, low, high)
            times = np.arange(len(self.volume))
            self._envelopes.append((1.0, envelope.above(*corners), [(1.0, self.spill)], times))
            self._envelopes.append((-1.0, envelope.below(*corners), [(1.0, self.spill)], times))
        return self

    def confine(self, moment: int, low: float, high: float) -> None:
        """The volume at one grid time lies in this range, so the spill lies under its envelope there."""
        self.lp.narrow(self.volume[moment : moment + 1], self.scaled(low), self.scaled(high))
        if moment and high - low > 1e-6 * self.volume_unit:
            hull = envelope.above(*envelope.bends(self.model.spillway, low, high))
            times = np.full(len(hull.volumes) - 1, moment)
            self._add_lines([(1.0, self.spill[times])], times, *hull.lines(hull.volumes[1:]), 1.0)

    def _restrict(self, around: Schedule) -> None:
        """The schedule itself remains a solution, if it keeps the limits."""
        low, high = self.volume_range
        low, high = min(low, float(around.volumes.min())), max(high, around.peak_volume)
        if self.model.outlet is not None:
            volumes, flows = self._outlet_bends(low, high)
            terms, times = self.outlet_terms()
            capacity = np.interp(around.volumes, volumes, flows)
            for slopes in envelope.safe_slopes(volumes, flows, around.volumes):
                intercepts = capacity - slopes * around.volumes
                self._add_lines(terms, times, slopes[times], intercepts[times], 1.0)
        if len(self.spill):
            volumes, flows = envelope.bends(self.model.spillway, low, high)
            row = np.clip(np.searchsorted(volumes, around.volumes) - 1, 0, len(volumes) - 2)
            self.lp.narrow(self.volume[1:], self.scaled(volumes[row[1:]]), self.scaled(volumes[row[1:] + 1]))
            slopes, intercepts = envelope.Envelope(volumes, flows).lines(around.volumes)
            self._add_lines([(1.0, self.spill)], np.arange(len(row)), slopes, intercepts, 0.0)

    def _outlet_bends(self, low: float, high: float) -> tuple[Floats, Floats]:
        assert self.model.outlet is not None
        ceiling = np.inf if self.elastic else self.model.scenario.dam.max_discharge
        return envelope.bends(self.model.outlet, low, high, ceiling)

    def outlet_terms(self) -> tuple[Terms, Ints]:
        """Each step's release meets the capacity at each of its grid times, both ends included."""
        grid = self.model.grid
        steps = np.append(grid.step_of, np.arange(grid.steps))
        terms: Terms = [(1.0, self.release[steps])]
        if self.elastic:
            terms.append((-1.0, self.excess["outlet"][steps]))
        return terms, np.append(np.arange(len(grid.lengths)), grid.edges[1:])

    def _add_cuts(self) -> bool:
        added = False
        for side, hull, terms, times in self._envelopes:
            volumes = self.lp.values[self.volume[times]] * self.volume_unit + self.model.start_volume
            flows = np.sum([np.multiply(weight, self.lp.values[column]) for weight, column in terms], axis=0)
            crossed = side * (flows - hull.at(volumes) / self.flow_unit) > _CUT_TOLERANCE
            if crossed.any():
                rows: Terms = [(weight, column[crossed]) for weight, column in terms]
                self._add_lines(rows, times[crossed], *hull.lines(volumes[crossed]), side)
                added = True
        return added

    def _add_lines(self, flow: Terms, times: Ints, slopes: Floats, intercepts: Floats, side: float) -> None:
        """The flow is at most (side 1), at least (−1) or equal to (0) a line in the volume."""
        at_start = (intercepts + slopes * self.model.start_volume) / self.flow_unit
        self.lp.add_rows(
            [*flow, (-slopes * self.volume_unit / self.flow_unit, self.volume[times])],
            at_start if side <= 0 else -np.inf,
            at_start if side >= 0 else np.inf,
        )
