"""Ours beside pymoo's with the same budget and operators: python -m tests.benchmarks.many_objectives

On DTLZ3 the true front is at distance 1 from the origin, and local fronts are at 2, 3 and so on.
"""

from collections import deque
from dataclasses import replace

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from floodctl.batch.workers import run_jobs
from floodctl.search.algorithms.table import load
from floodctl.search.parts.nonuniform_mapping import biased_weights
from floodctl.validation.experiment import Outcome
from floodctl.validation.selection import PAPERS

SEEDS = (1, 2, 3)


def both(job):
    name, objectives, algorithm, seed = job
    instance = PAPERS["nums"].instances(name, objectives)[0]
    problem, settings = instance.set_up(algorithm)
    (last,) = deque(load(algorithm)(problem, settings, np.random.default_rng(seed)), maxlen=1)
    aspiration, count = settings.preferences[0].aspiration, len(problem.lower)
    shared = {
        "pop_size": settings.population,
        "crossover": SBX(eta=10, prob=1.0),
        "mutation": PM(eta=20, prob=1.0, prob_var=1 / count),
    }
    if algorithm == "ref-nsga2":
        peer = RNSGA2(aspiration[None], epsilon=0.01, normalization="front", **shared)
    else:
        peer = NSGA3(biased_weights(settings.population, aspiration / aspiration.sum(), 0.2, False), **shared)
    theirs = minimize(
        get_problem(name, n_var=count, n_obj=objectives), peer, ("n_eval", settings.evaluations), seed=seed
    ).pop.get("F")
    return [
        (np.median(np.linalg.norm(found, axis=1)), PAPERS["nums"].score(instance, Outcome(found), [])["r-hv"])
        for found in (last.population.objectives, theirs)
    ]


def for_longer(seed):
    """1,500 generations, which Deb and Jain give NSGA-III on this problem."""
    instance = PAPERS["nums"].instances("dtlz3", 10)[0]
    problem, settings = instance.set_up("nums-nsga3")
    settings = replace(settings, evaluations=1500 * settings.population)
    (last,) = deque(load("nums-nsga3")(problem, settings, np.random.default_rng(seed)), maxlen=1)
    found = last.population.objectives
    return np.median(np.linalg.norm(found, axis=1)), PAPERS["nums"].score(instance, Outcome(found), [])[
        "r-hv"
    ]


def beside_pmoead(seed):
    """IGD in the region: of pMOEA/D's population, of its archive, and of pymoo's NSGA-III aimed there."""
    (instance,), (probable,) = (
        PAPERS[paper].instances("dtlz3", 10) for paper in ("pmoead", "pmoead-probable")
    )
    sets = [
        deque(load("pmoead")(*one.set_up("pmoead"), np.random.default_rng(seed)), maxlen=1)[
            0
        ].population.objectives
        for one in (instance, probable)
    ]
    problem, settings = instance.set_up("pmoead")
    peer = NSGA3(
        biased_weights(400, np.full(10, 0.1), 0.05, False),
        400,
        crossover=SBX(eta=20, prob=1.0),
        mutation=PM(eta=20, prob=1.0, prob_var=1 / len(problem.lower)),
    )
    sets.append(
        minimize(
            get_problem("dtlz3", n_var=len(problem.lower), n_obj=10),
            peer,
            ("n_eval", settings.evaluations),
            seed=seed,
        ).pop.get("F")
    )
    return [PAPERS["pmoead"].score(instance, Outcome(found), [])["igd"] for found in sets]


if __name__ == "__main__":
    for case in (("dtlz2", 3, "ref-nsga2"), ("dtlz3", 10, "nums-nsga3")):
        runs = np.array([found for _, found in run_jobs(both, [(*case, seed) for seed in SEEDS])])
        for who, (distance, volume) in zip(("ours", "pymoo's"), np.median(runs, axis=0), strict=True):
            print(f"{case}, {who}: distance {distance:.3f}, R-HV {volume:.4g}", flush=True)
    for part in (for_longer, beside_pmoead):
        print(part.__doc__, np.median([found for _, found in run_jobs(part, SEEDS)], axis=0), flush=True)
