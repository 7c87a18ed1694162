"""A linear program that is built from arrays, changed in place and solved again from its last basis."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from floodctl.arrays import Floats, Ints
from floodctl.planning.proof import solver_thread
from floodctl.planning.proof.results import Attempt, Found, GaveUp, NoneFound, SolverError
from floodctl.words import coded

_STATUS = highspy.HighsModelStatus
_INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
"""No sum that is minimised here is unbounded."""

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "simplex_strategy": 1,
    "simplex_scale_strategy": 2,
    "run_crossover": "on",
    "ipm_iteration_limit": 300,
    "small_matrix_value": 1e-12,
}

_BRANCHING = {
    "solver": "choose",
    "presolve": "on",
    "simplex_iteration_limit": 2**31 - 1,
    "mip_rel_gap": 2e-4,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-9,
}

_DUAL: dict[str, object] = {"simplex_strategy": 1}
_PRIMAL: dict[str, object] = {"simplex_strategy": 4}
_LARGE = 5_000
"""With more columns, the primal simplex is the quicker for a peak.

It is not for a sum over the steps, nor where bases are so nearly singular as to need a `reach`.
"""

_RETRIES: tuple[dict[str, object], ...] = (
    {"solver": "ipm"},
    {"simplex_scale_strategy": 0},
    {"presolve": "on"},
    {"solver": "ipm", "run_crossover": "off"},
)
"""Ways to start afresh, after the other simplex. Each stumbles on different programs."""


_REFUSED = coded(
    "solver_refused_numbers",
    "The linear solver cannot work with this scenario's numbers. Check for a figure that is far too large "
    "or too small, or in the wrong unit.",
)
_GAVE_UP = coded(
    "solver_gave_up",
    "The linear solver could not finish this scenario. That does not mean that no schedule keeps the "
    "limits. Try a longer step.",
)


class Branched(NamedTuple):
    """No solution of these rows is below the `bound`. If one was found, it is in `values`."""

    bound: float
    has_solution: bool


def _spread(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.array(np.broadcast_to(np.asarray(values, float), shape))


class LinearProgram:
    """No column goes beyond ±`reach`. That keeps the simplex from straying along nearly singular bases."""

    def __init__(self, reach: float = np.inf) -> None:
        self._reach, self._defeats, self._sign = reach, 0, 1.0
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._objective: Ints = np.empty(0, np.int64)
        self._lower: Floats = np.empty(0)
        self._upper: Floats = np.empty(0)
        self.worth: Floats = np.empty(0)
        self.values: Floats = np.empty(0)

    def add_columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, worth: ArrayLike = 1.0
    ) -> Ints:
        """`worth` is each column's weight in a sum that is minimised."""
        first = len(self._lower)
        self.worth = np.append(self.worth, _spread(worth, (count,)))
        self._lower = np.append(self._lower, np.maximum(_spread(lower, (count,)), -self._reach))
        self._upper = np.append(self._upper, np.minimum(_spread(upper, (count,)), self._reach))
        self._highs.addVars(count, self._lower[first:], self._upper[first:])
        return np.arange(first, first + count)

    def add_rows(
        self, terms: list[tuple[ArrayLike, Ints]], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """lower ≤ Σ weight · column ≤ upper. Each term is (weights, columns), an entry per row."""
        columns = np.stack(np.broadcast_arrays(*(column for _, column in terms)), axis=1)
        count, width = columns.shape
        weights = np.stack([_spread(weight, (count,)) for weight, _ in terms], axis=1)
        rows = np.repeat(np.arange(count), width)
        self.add_entries(count, rows, columns.ravel(), weights.ravel(), lower, upper)

    def add_sum(self, columns: Ints, weights: Floats, lower: float = -np.inf, upper: float = np.inf) -> None:
        """One row: lower ≤ Σ weight · column ≤ upper."""
        self.add_entries(1, np.zeros(len(columns), np.int64), columns, weights, lower, upper)

    def add_entries(
        self, count: int, rows: Ints, columns: Ints, weights: Floats, lower: ArrayLike, upper: ArrayLike
    ) -> None:
        """Rows from a sparse matrix, in which repeated entries add up."""
        # Every solve comes here, and importing scipy.sparse takes longer than a small one does.
        width = len(self._lower)
        places, place_of = np.unique(rows * width + columns, return_inverse=True)
        status = self._highs.addRows(
            count,
            _spread(lower, (count,)),
            _spread(upper, (count,)),
            len(places),
            np.searchsorted(places // width, np.arange(count)).astype(np.int32),
            (places % width).astype(np.int32),
            np.bincount(place_of, weights, len(places)),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError(_REFUSED)

    def bound(self, columns: Ints, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Replace the bounds that are given."""
        if lower is not None:
            self._lower[columns] = np.maximum(lower, -self._reach)
        if upper is not None:
            self._upper[columns] = np.minimum(upper, self._reach)
        indices = columns.astype(np.int32)
        self._highs.changeColsBounds(len(columns), indices, self._lower[columns], self._upper[columns])

    def narrow(self, columns: Ints, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Tighten bounds, never loosen them."""
        self.bound(columns, np.maximum(self._lower[columns], lower), np.minimum(self._upper[columns], upper))

    def minimise(self, columns: Ints, sign: float = 1.0) -> Attempt:
        """The least of `sign` times the sum of these columns."""
        if np.any(self._lower > self._upper + 1e-9):
            return NoneFound()
        if sign != self._sign or not np.array_equal(columns, self._objective):
            for chosen, cost in ((self._objective, 0.0), (columns, sign)):
                self._highs.changeColsCost(len(chosen), chosen.astype(np.int32), cost * self.worth[chosen])
        self._objective, self._sign = columns, sign
        status = self._run()
        if status in _INFEASIBLE:
            return NoneFound()
        if status != _STATUS.kOptimal:
            return GaveUp(_GAVE_UP)
        self.values = np.array(self._highs.getSolution().col_value)
        return Found(sign * float(self.values[columns] @ self.worth[columns]))

    def branch(self, columns: Ints, whole: Ints, seconds: float) -> Branched | NoneFound | GaveUp:
        """Minimise with the `whole` columns 0 or 1. The program is not fit for `minimise` afterwards."""
        relaxed = self.minimise(columns)
        if not isinstance(relaxed, Found):
            return relaxed
        if not len(whole):
            return Branched(relaxed.value, has_solution=True)
        highs = self._highs
        highs.changeColsIntegrality(len(whole), whole.astype(np.int32), np.ones(len(whole), np.uint8))
        for option, value in {**_BRANCHING, "time_limit": seconds}.items():
            highs.setOptionValue(option, value)
        highs.clearSolver()
        status = self._outcome()
        if status == _STATUS.kInfeasible:
            return NoneFound()
        info = highs.getInfo()
        if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit) or info.mip_dual_bound == np.inf:
            return Branched(relaxed.value, has_solution=False)
        has_solution = bool(info.primal_solution_status == highspy.kSolutionStatusFeasible)
        if has_solution:
            self.values = np.array(highs.getSolution().col_value)
        return Branched(max(relaxed.value, float(info.mip_dual_bound)), has_solution)

    def price(self, column: int) -> float:
        """How the last optimum changes per unit of this column's active bound."""
        return float(self._highs.getSolution().col_dual[column])

    def _outcome(self) -> object:
        """After a run that failed, the model's status may still be that of the one before."""
        failed = solver_thread.run(self._highs) == highspy.HighsStatus.kError
        return _STATUS.kSolveError if failed else self._highs.getModelStatus()

    def _run(self) -> object:
        """A program that has twice defeated the solver is given up, so as not to keep anyone waiting."""
        highs = self._highs
        size = len(self._lower)
        # Both limits are far above what a sound solve takes.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 5 * size)
        primal = size > _LARGE and len(self._objective) == 1 and self._reach == np.inf
        first, second = (_PRIMAL, _DUAL) if primal else (_DUAL, _PRIMAL)
        afresh = [first] if len(self.values) else []  # The last basis may be what it stumbled on.
        for attempt, retry in enumerate((first, *afresh, second, *_RETRIES)):
            if self._defeats >= 2:
                break
            if attempt:
                highs.clearSolver()
            for option, value in {**retry, "time_limit": highs.getRunTime() + 5 + 1e-6 * size**2}.items():
                highs.setOptionValue(option, value)
            status = self._outcome()
            for option in retry:
                highs.setOptionValue(option, _OPTIONS[option])
            if status in (_STATUS.kOptimal, *_INFEASIBLE):
                return status
            if status == _STATUS.kTimeLimit:
                self._defeats += 1
        self._defeats += 1
        return _STATUS.kSolveError
