"""Our MOEA/D-DE beside pygmo's C++ `moead` on ZDT1, with equal settings and evaluations.

    python -m tests.benchmarks.moead_vs_pygmo

Both evaluate ZDT1 in compiled code, and both times include it. The two take turns, so that
other load on the machine falls on both alike.
"""

import time
from collections import deque
from itertools import product

import moocore
import numpy as np
import pygmo

from floodctl.compiled import kernel
from floodctl.search.algorithms.table import load
from floodctl.search.problem import Problem, Settings

VARIABLES, POPULATION, SEEDS = 30, 100, 11
BUDGETS = (25_000, 50_000, 200_000)
# pygmo's default CR, and ours. The two agree in their other defaults: F, T, δ, n_r and mutation.
CROSSOVERS = (1.0, 0.5)


@kernel
def zdt1(variables):
    objectives = np.empty((len(variables), 2))
    for row in range(len(variables)):
        distance = 1 + 9 * variables[row, 1:].sum() / (VARIABLES - 1)
        objectives[row, 0] = variables[row, 0]
        objectives[row, 1] = distance * (1 - np.sqrt(variables[row, 0] / distance))
    return objectives, np.zeros(len(variables))


def ours(evaluations, crossover, seed):
    problem = Problem(np.zeros(VARIABLES), np.ones(VARIABLES), 2, zdt1)
    # pygmo works in raw units from an estimated ideal point, so ours does too.
    settings = Settings(evaluations, POPULATION, options={"de_crossover": crossover, "normalise": False})
    search = load("moead")(problem, settings, np.random.default_rng(seed))
    return deque(search, maxlen=1)[0].population.objectives


def theirs(evaluations, crossover, seed):
    population = pygmo.population(pygmo.zdt(1, VARIABLES), POPULATION, seed=seed)
    population = pygmo.algorithm(
        pygmo.moead(gen=evaluations // POPULATION - 1, CR=crossover, seed=seed)
    ).evolve(population)
    assert population.problem.get_fevals() == evaluations
    return population.get_f()


def measured(search, evaluations, crossover, seed):
    began = time.process_time()
    objectives = search(evaluations, crossover, seed)
    seconds = time.process_time() - began
    firsts = np.linspace(0, 1, 1000)
    return seconds, moocore.igd(objectives, np.column_stack((firsts, 1 - np.sqrt(firsts))))


def main():
    probe = np.random.default_rng(0).random((1, VARIABLES))
    assert np.allclose(zdt1(probe)[0][0], pygmo.problem(pygmo.zdt(1, VARIABLES)).fitness(probe[0]))
    ours(1000, 1.0, 0)  # Loads the compiled code.
    print(
        f"Medians of {SEEDS} seeds\n CR evaluations   ours, s  pygmo, s  times as fast  our IGD  pygmo's IGD"
    )
    for crossover, evaluations in product(CROSSOVERS, BUDGETS):
        runs = [
            [measured(search, evaluations, crossover, seed) for search in (ours, theirs)]
            for seed in range(SEEDS)
        ]
        (our_seconds, our_igd), (their_seconds, their_igd) = np.median(runs, axis=0)
        print(
            f"{crossover} {evaluations:11,} {our_seconds:9.3f} {their_seconds:9.3f} "
            f"{their_seconds / our_seconds:14.1f} {our_igd:8.5f} {their_igd:12.5f}"
        )


if __name__ == "__main__":
    main()
