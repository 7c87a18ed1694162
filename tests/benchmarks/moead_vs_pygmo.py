"""Our MOEA/D-DE beside pygmo's C++ `moead` on ZDT1, with equal settings and evaluations.

    python -m tests.benchmarks.moead_vs_pygmo

Both evaluate ZDT1 in compiled code, and both times include it. The two take turns, so that
other load on the machine falls on both alike.
"""

import time
from collections import deque

import moocore
import numpy as np
import pygmo

from floodctl.compiled import kernel
from floodctl.search.algorithms import load
from floodctl.search.problem import Problem, Settings

VARIABLES, POPULATION, SEEDS = 30, 100, 11
BUDGETS = (25_000, 200_000)
# pygmo's defaults. It has no scaling and estimates the ideal point, so ours does likewise.
OPTIONS = {
    "de_scale": 0.5,
    "de_crossover": 1.0,
    "mutation_index": 20,
    "neighbours": 20,
    "neighbour_chance": 0.9,
    "replacements": 2,
    "normalise": False,
}


@kernel
def zdt1(variables):
    objectives = np.empty((len(variables), 2))
    for row in range(len(variables)):
        distance = 1 + 9 * variables[row, 1:].sum() / (VARIABLES - 1)
        objectives[row, 0] = variables[row, 0]
        objectives[row, 1] = distance * (1 - np.sqrt(variables[row, 0] / distance))
    return objectives, np.zeros(len(variables))


def ours(evaluations, seed):
    problem = Problem(np.zeros(VARIABLES), np.ones(VARIABLES), 2, zdt1)
    search = load("moead")(
        problem, Settings(evaluations, POPULATION, options=OPTIONS), np.random.default_rng(seed)
    )
    return deque(search, maxlen=1)[0].population.objectives


def theirs(evaluations, seed):
    population = pygmo.population(pygmo.zdt(1, VARIABLES), POPULATION, seed=seed)
    population = pygmo.algorithm(pygmo.moead(gen=evaluations // POPULATION - 1, seed=seed)).evolve(population)
    assert population.problem.get_fevals() == evaluations
    return population.get_f()


def measured(search, evaluations, seed):
    began = time.process_time()
    objectives = search(evaluations, seed)
    seconds = time.process_time() - began
    firsts = np.linspace(0, 1, 1000)
    return seconds, moocore.igd(objectives, np.column_stack((firsts, 1 - np.sqrt(firsts))))


def main():
    probe = np.random.default_rng(0).random((1, VARIABLES))
    assert np.allclose(zdt1(probe)[0][0], pygmo.problem(pygmo.zdt(1, VARIABLES)).fitness(probe[0]))
    ours(1000, 0)  # Loads the compiled code.
    print(f"Medians of {SEEDS} seeds\nevaluations   ours, s  pygmo, s  times as fast  our IGD  pygmo's IGD")
    for evaluations in BUDGETS:
        runs = [[measured(search, evaluations, seed) for search in (ours, theirs)] for seed in range(SEEDS)]
        (our_seconds, our_igd), (their_seconds, their_igd) = np.median(runs, axis=0)
        print(
            f"{evaluations:11,} {our_seconds:9.3f} {their_seconds:9.3f} {their_seconds / our_seconds:14.1f} "
            f"{our_igd:8.5f} {their_igd:12.5f}"
        )


if __name__ == "__main__":
    main()
