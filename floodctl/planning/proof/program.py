"""The reservoir as a linear program: one that bounds every schedule, and one that proposes schedules.

Each owns a `LinearProgram`, puts a dam's `Balance` into it, and minimises. An outlet or spillway curve is
not linear, nor is a table of tiers, and the two differ in what they may make of those.
"""

import numpy as np

from floodctl.arrays import Ints
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.proof import envelope
from floodctl.planning.proof.balance import Balance, column_reach
from floodctl.planning.proof.curve_rows import Envelopes, keep_to_curves
from floodctl.planning.proof.linear_solver import Branched, LinearProgram
from floodctl.planning.proof.results import (
    Attempt,
    Found,
    GaveUp,
    Least,
    NoneFound,
    NoSolution,
    Proof,
    SolverError,
)
from floodctl.planning.proof.tier_rows import add_tiers

SLACK = 1e-9
"""Added to a bound taken from an earlier optimum, which rounding might otherwise cut off."""

_CUT_ROUNDS = 100


def is_convex(model: Model) -> bool:
    if model.may_spill or model.has_tiers:
        return False
    if model.outlet is None:
        return True
    volumes, flows = envelope.bends(
        model.outlet, model.min_volume, model.max_volume, model.scenario.dam.max_discharge
    )
    return bool(np.all(envelope.above(volumes, flows).at(volumes) - flows <= 1e-9 * model.flow_scale))


class BoundingProgram:
    """It admits every schedule that keeps the limits, so its optimum and its lack of one are both proofs.

    Curves are replaced by their envelopes. `choices` are the columns that pick a tier of a table, and may be
    fractions until `branch` says not. If the problem is convex, the bound is the true optimum.
    """

    def __init__(self, model: Model, elastic: bool = False) -> None:
        self.lp = _empty_program(model)
        self.dam = Balance(self.lp, model, elastic)
        self.choices = add_tiers(self.dam, around=None)
        self.envelopes = Envelopes(self.dam)

    def minimise(self, columns: Ints, sign: float = 1.0) -> Proof:
        """Of `sign` times the sum of these columns."""
        attempt = _minimise(self.lp, [self.envelopes], columns, sign)
        if isinstance(attempt, Found):
            return Least(attempt.value)
        return NoSolution() if isinstance(attempt, NoneFound) else attempt

    def branch(self, columns: Ints, whole: Ints, seconds: float) -> Proof:
        """With the `whole` columns 0 or 1. What is proven when the time is up is still a proof."""
        attempt = self.lp.branch(columns, whole, seconds)
        if isinstance(attempt, Branched):
            return Least(attempt.bound, attempt.has_solution)
        return NoSolution() if isinstance(attempt, NoneFound) else attempt


class ProposingProgram:
    """Its solutions are schedules to route and check. It may leave any out, so it proves nothing.

    `around` a schedule, it keeps to the tiers and curves there, so that every solution can really be run.
    Otherwise it has their envelopes, and that holds only if the problem is convex.
    """

    def __init__(self, model: Model, elastic: bool = False, around: Schedule | None = None) -> None:
        self.lp = _empty_program(model)
        self.dam = Balance(self.lp, model, elastic)
        add_tiers(self.dam, around)
        self._envelopes = [Envelopes(self.dam)] if around is None else []
        if around is not None:
            keep_to_curves(self.dam, around)

    def minimise(self, columns: Ints, sign: float = 1.0) -> Attempt:
        """Of `sign` times the sum of these columns."""
        return _minimise(self.lp, self._envelopes, columns, sign)

    def settle(self, columns: Ints) -> Attempt:
        """Minimise, and hold the sum there for all that follows."""
        attempt = self.minimise(columns)
        if isinstance(attempt, Found):
            most = attempt.value + SLACK + 1e-7 * abs(attempt.value)
            self.lp.add_sum(columns, self.lp.worth[columns], upper=most)
        return attempt

    def fit_below(self, top_volume: float) -> None:
        """Tighten its envelopes for schedules that stay below a volume, which must not rise again."""
        for envelopes in self._envelopes:
            envelopes.fit_below(top_volume)


def _empty_program(model: Model) -> LinearProgram:
    return LinearProgram(np.inf if model.channel is None else column_reach(model))


def _minimise(lp: LinearProgram, envelopes: list[Envelopes], columns: Ints, sign: float) -> Attempt:
    """Again and again, until the solution crosses no envelope."""
    attempt = lp.minimise(columns, sign)
    for _ in range(_CUT_ROUNDS):
        if not isinstance(attempt, Found):
            break
        try:
            added = [each.add_crossed_edges() for each in envelopes]
        except SolverError as error:
            return GaveUp(error.message)
        if not any(added):
            break
        attempt = lp.minimise(columns, sign)
    return attempt
