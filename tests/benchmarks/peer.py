"""One of our problems as pymoo takes it, so that both sides evaluate the very same function."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


class _Adapted(Problem):
    def __init__(self, problem, box):
        limits = 1 if box is None else 1 + 2 * problem.objective_count
        super().__init__(
            len(problem.lower), problem.objective_count, limits, xl=problem.lower, xu=problem.upper
        )
        self.ours, self.box = problem, box

    def _evaluate(self, x, out, *args, **kwargs):
        objectives, violations = self.ours.evaluate(np.ascontiguousarray(x))
        beyond = [] if self.box is None else [self.box[0] - objectives, objectives - self.box[1]]
        out["F"], out["G"] = objectives, np.column_stack([violations, *beyond])


def pymoo_objectives(algorithm, problem, evaluations, seed, box=None):
    """The feasible objectives of pymoo's last population. `box` bounds the objectives, as constraints."""
    population = minimize(_Adapted(problem, box), algorithm, ("n_eval", evaluations), seed=seed).pop
    return population.get("F")[population.get("CV")[:, 0] <= 0]
