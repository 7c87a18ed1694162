"""How far the search alone, with default settings and no steadying, ends from the exact front.

Each cell is the largest median gap and the largest gap, in percent, of any one run's preferred schedules.
"""

import argparse
from collections import defaultdict

import numpy as np

from floodctl.batch.workers import Failure, run_jobs
from floodctl.files.scenario.build import load_scenario
from floodctl.planning.solve import solve
from tests.planning.test_solve import THREE, hypervolume_share, preferred_gaps
from tests.reference import FOLDER
from tests.reservoirs import LINEAR_RULES, feasible_scenarios, searched

REAL = ("ankang/2000", "ankang/2003", "ankang/2005", "john-martin/1921", "folsom/2017", "ankang/2005-rules")
RANDOM = {"no rules": (), "ramps, minimum, end band": LINEAR_RULES, "control point": ("downstream",)}
REFERENCE_POINTS = {"ankang/2003": (330, 7826.21), "ankang/2005": (330, 17000)}
# Far from the seeds that the tests use, and that were looked at while the encoding was designed.
FIRST_SEED = 5000


def measure(job):
    name, scenario = job
    plan = solve(scenario)
    gaps = preferred_gaps(plan)
    share = hypervolume_share(plan, REFERENCE_POINTS[name]) if name in REFERENCE_POINTS else np.nan
    return np.median(gaps), gaps.max(), share


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--reservoirs", type=int, default=20)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", default="", help="A word of the scenario's name.")
    given = parser.parse_args()
    cases = [(name, load_scenario(FOLDER / f"{name}.toml")) for name in REAL]
    for name, rules in RANDOM.items():
        drawn = feasible_scenarios(given.reservoirs, rules, FIRST_SEED)
        cases += [(f"{given.reservoirs} random, {name}", scenario) for _, scenario in drawn]
    cases = [case for case in cases if given.only in case[0]]
    jobs = (
        (name, searched(scenario, algorithm=algorithm, seed=seed, steady=False))
        for name, scenario in cases
        for algorithm in THREE
        for seed in range(1, given.seeds + 1)
    )
    found = defaultdict(list)
    for (name, scenario), outcome in run_jobs(measure, jobs, workers=given.workers):
        if isinstance(outcome, Failure):
            raise SystemExit(f"{name}: {outcome}")
        found[name, scenario.search.algorithm].append(outcome)
    print("| Scenario |", " | ".join(THREE), "|")
    for name in dict(cases):
        print(f"| {name} |", " | ".join(cell(np.array(found[name, algorithm])) for algorithm in THREE), "|")


def cell(runs):
    median, worst, _ = runs.max(axis=0)
    share = "" if np.isnan(runs[0, 2]) else f"; hypervolume ≥ {100 * runs[:, 2].min():.1f}%"
    over = f" ({(runs[:, 1] > 2).sum()} of {len(runs)} runs over 2)" if worst > 2 else ""
    return f"{max(median, 0):.3f}, {worst:.2f}{over}{share}"


if __name__ == "__main__":
    main()
