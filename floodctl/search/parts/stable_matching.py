"""Stable matching of subproblems with solutions (Gale and Shapley, 1962)."""

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel


def stable_matching(wishes: Ints, distances: Floats) -> Ints:
    """Each subproblem's solution. It ranks them as in `wishes`; they prefer it for a small distance."""
    count, solutions = wishes.shape
    partners = np.empty(count, np.int64)
    _propose(wishes, distances, np.zeros(count, np.int64), np.full(solutions, -1), partners)
    return partners


@kernel
def _propose(wishes: Ints, distances: Floats, tried: Ints, suitors: Ints, partners: Ints) -> None:
    """Deferred acceptance: whoever is turned away proposes next."""
    for newcomer in range(len(partners)):
        proposer = newcomer
        while proposer >= 0:
            solution = wishes[proposer, tried[proposer]]
            tried[proposer] += 1
            rival = suitors[solution]
            if rival < 0 or distances[proposer, solution] < distances[rival, solution]:
                suitors[solution], partners[proposer] = proposer, solution
                proposer = rival
