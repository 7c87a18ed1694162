"""Each algorithm's share of the exact hypervolume on the Ankang floods, beside pymoo's NSGA-II.

As in the pMOEA/D paper, section 5.6: 200,000 evaluations, and only schedules that peak between 320
and 330 m count. Ours run as `floodctl solve --no-steady` does. pymoo has the same population, the very
same decoder in each encoding, and the long mutation steps that we use on reservoirs: with its own
default it never leaves the starting level in the direct encoding.
"""

import argparse
from collections import defaultdict

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.mutation.pm import PM

from floodctl.batch.workers import Failure, run_jobs
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.model.grid_model import build_model
from floodctl.planning.decoding.encoding import OPERATORS, Decoder
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.proof.front import prove_front
from floodctl.planning.solve import solve
from floodctl.search.algorithms.table import ALGORITHMS
from floodctl.validation.indicators import hypervolume
from floodctl.validation.report import aligned
from tests.benchmarks.peer import pymoo_objectives
from tests.reference import FOLDER

PEER = "pymoo NSGA-II"
EVALUATIONS = 200_000
LOWEST, HIGHEST = 320.0, 330.0
# The reference point's discharge: the paper's for 2003 and 2005. It has no 2000 flood, so that one's peak.
FLOODS = {"2000": 17_730.0, "2003": 7826.21, "2005": 17_000.0}
ENCODINGS = ("shares", "direct")


def share(job):
    flood, encoding, algorithm, seed = job
    scenario = load_scenario(FOLDER / "ankang" / f"{flood}.toml")
    model = build_model(scenario)
    front = prove_front(model)
    problem = Decoder(ReleaseLimiter(model), front, encoding).problem()
    if algorithm == PEER:
        peer = NSGA2(scenario.search.population, mutation=PM(eta=OPERATORS["mutation_index"]))
        found = pymoo_objectives(peer, problem, EVALUATIONS, seed)
    else:
        search = {"algorithm": algorithm, "encoding": encoding, "seed": seed, "evaluations": EVALUATIONS}
        plan = solve(with_search(scenario, steady=False, **search))
        # From the genes, since a plan whose search found nothing holds the linear program's schedules.
        objectives, violations = problem.evaluate(plan.record.genes)
        found = objectives[violations == 0]
    levels = np.linspace(LOWEST, HIGHEST, 20_001)
    reference = np.array([HIGHEST, FLOODS[flood]])
    exact = np.trapezoid(np.maximum(reference[1] - front.least_flow(levels), 0), levels)
    return hypervolume(found[found[:, 0] >= LOWEST], reference) / exact


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=11)
    parser.add_argument("--peer-runs", type=int, default=3)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    runs = {
        **{name: given.runs for name, entry in ALGORITHMS.items() if not entry.baseline},
        PEER: given.peer_runs,
    }
    columns = [(flood, encoding) for encoding in ENCODINGS for flood in FLOODS]
    jobs = [(*column, name, seed) for name in runs for column in columns for seed in range(1, runs[name] + 1)]
    shares = defaultdict(list)
    for job, outcome in run_jobs(share, jobs, workers=given.workers):
        if isinstance(outcome, Failure):
            raise SystemExit(f"{job}: {outcome}")
        shares[job[:3]].append(100 * outcome)
    rows = [["mean % (worst run)", *(" ".join(column) for column in columns)]]
    for name in runs:
        samples = [shares[*column, name] for column in columns]
        rows.append([name, *(f"{np.mean(sample):.2f} ({min(sample):.1f})" for sample in samples)])
    print("\n".join(aligned(rows)))


if __name__ == "__main__":
    main()
