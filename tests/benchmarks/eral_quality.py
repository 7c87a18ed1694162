"""ERAL's hypervolume in the region of interest, beside pymoo's NSGA-III with that region as constraints.

Both have the ERAL paper's population, generations and operators. NSGA-III is told the true region of
each scenario, which ERAL has to find out. (The paper constrains it to the box between the two points,
which in scenarios 1 and 2 holds none of the front.)
"""

import argparse
from collections import defaultdict, deque

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from floodctl.batch.workers import Failure, run_jobs
from floodctl.search.algorithms.table import load
from floodctl.search.parts.weights import even_weights
from floodctl.validation.papers.eral import PAPER, region, region_hypervolume
from floodctl.validation.report import aligned
from floodctl.validation.selection import choose
from tests.benchmarks.peer import pymoo_objectives

PEER = "pymoo NSGA-III"


def measure(job):
    instance, algorithm, seed = job
    problem, settings = instance.set_up(algorithm)
    if algorithm == PEER:
        peer = NSGA3(
            even_weights(instance.objective_count, settings.population),
            crossover=SBX(eta=30, prob=0.9),
            mutation=PM(eta=20, prob=1.0, prob_var=1 / len(problem.lower)),
        )
        objectives = pymoo_objectives(peer, problem, settings.evaluations, seed, region(instance))
    else:
        (last,) = deque(load(algorithm)(problem, settings, np.random.default_rng(seed)), maxlen=1)
        objectives = last.population.objectives
    return region_hypervolume(instance, objectives)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", nargs="+", default=["dtlz2"])
    parser.add_argument("--runs", type=int, default=11)
    parser.add_argument("--peer-runs", type=int, default=3)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    instances = choose(["eral"], given.problem, [2, 3, 5])
    runs = {**dict.fromkeys(PAPER.algorithms, given.runs), PEER: given.peer_runs}
    jobs = [(one, name, seed) for one in instances for name in runs for seed in range(1, runs[name] + 1)]
    volumes = defaultdict(list)
    for job, volume in run_jobs(measure, jobs, workers=given.workers):
        if isinstance(volume, Failure):
            raise SystemExit(f"{job[1]} on {job[0].title}: {volume}")
        volumes[job[:2]].append(volume)
    rows = [["mean share of the region's box", *runs, "eral / peer"]]
    for one in instances:
        means = [np.mean(volumes[one, name]) for name in runs]
        rows.append([one.title, *(f"{mean:.4g}" for mean in means), f"{means[0] / means[-1]:.3f}"])
    print("\n".join(aligned(rows)))


if __name__ == "__main__":
    main()
