"""Speed on Ankang 2005, each figure as a ratio to something measured in the same run. Use a quiet machine."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from statistics import median

from pymoo.algorithms.moo.nsga2 import NSGA2

from floodctl.files.scenario.build import load_scenario
from floodctl.model.grid_model import build_model
from floodctl.planning.decoding.encoding import Decoder
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.proof.front import prove_front
from floodctl.planning.solve import solve
from tests.benchmarks.peer import pymoo_objectives
from tests.reference import FOLDER
from tests.reservoirs import HOUR, changed, searched

EVALUATIONS = 200_000
THREE = ("pmoead", "nums", "eral")


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - began


def search_seconds(scenario, algorithm, repeats):
    settings = {"algorithm": algorithm, "evaluations": EVALUATIONS, "steady": False}
    return median(solve(searched(scenario, seed=seed, **settings)).record.seconds for seed in range(repeats))


def search_bytes(scenario):
    """The most that is allocated between the first generation and the last."""
    peak = 0

    def watch(progress):
        nonlocal peak
        peak = tracemalloc.get_traced_memory()[1]

    tracemalloc.start()
    solve(searched(scenario, evaluations=20_000, steady=False), watch)
    tracemalloc.stop()
    return peak


def against_pymoo(scenario):
    """pymoo evaluates through the same compiled decoder, so only the algorithms differ."""
    model = build_model(scenario)
    problem = Decoder(ReleaseLimiter(model), prove_front(model), "shares").problem()
    pymoo_objectives(NSGA2(100), problem, 1000, 1)
    peer = timed(pymoo_objectives, NSGA2(100), problem, EVALUATIONS, 1)
    print(f"pymoo NSGA-II, {EVALUATIONS:,} evaluations: {peer:.2f} s")
    for algorithm in THREE:
        ours = search_seconds(scenario, algorithm, 7)
        print(f"  {algorithm}: {ours:.3f} s, {peer / ours:.0f} times as fast")
    return peer


def scaling(name, scenario):
    short, long = (changed(scenario, step=step) for step in (HOUR, HOUR / 10))
    for algorithm in THREE:
        few, many = search_seconds(short, algorithm, 3), search_seconds(long, algorithm, 3)
        print(f"72 to 720 steps, {name}, {algorithm}: {few:.2f} to {many:.2f} s, {many / few:.1f} times")
    print(f"72 to 720 steps, {name}: {search_bytes(long) / search_bytes(short):.1f} times the memory")


def whole_process():
    def run(*arguments, **environment):
        command = [sys.executable, *map(str, arguments)]
        return timed(subprocess.run, command, check=True, capture_output=True, env=os.environ | environment)

    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "floodctl", "solve", FOLDER / "ankang/2005.toml", "--out", folder)
        first = run(*command, NUMBA_CACHE_DIR=folder)
        pairs = [
            (run(*command, NUMBA_CACHE_DIR=folder), run("-c", "import numpy, pandas, numba"))
            for _ in range(7)
        ]
    second, imports = map(median, zip(*pairs, strict=True))
    print(f"import numpy, pandas, numba: {imports:.2f} s")
    print(f"  floodctl solve, first ever: {first:.2f} s, {first / imports:.1f} times")
    print(f"  floodctl solve, after that: {second:.2f} s, {second / imports:.2f} times")
    print(f"  floodctl --help: {median(run('-m', 'floodctl', '--help') for _ in range(3)):.2f} s")


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    free, ruled = (load_scenario(FOLDER / f"ankang/{name}.toml") for name in ("2005", "2005-rules"))
    peer = against_pymoo(free)
    scaling("no rules", free)
    scaling("with ramps", ruled)
    whole = timed(solve, changed(ruled, step=HOUR / 10))
    print(f"A whole solve of 720 steps with ramps: {whole:.2f} s, {whole / peer:.2f} of pymoo's time")
    whole_process()


if __name__ == "__main__":
    main()
