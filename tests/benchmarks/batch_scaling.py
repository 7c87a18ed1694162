"""How a batch scales: python -m tests.benchmarks.batch_scaling [RUNS] [EVALUATIONS]

Runs the Ankang example at ten scales and many seeds, on one worker and then on two, each in a new
process and timed from its start to its exit. Memory is that of the process and all its workers.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from floodctl.files.examples import copy_example

LEAST_SPEED_UP, MOST_GROWTH = 1.7, 0.05


def measure(plan, out, workers, runs):
    """Seconds, and megabytes after each tenth of the runs."""
    command = [sys.executable, "-m", "floodctl", "batch", plan, "--out", out, "--workers", str(workers)]
    began, megabytes = time.perf_counter(), []
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        for done, _ in enumerate(process.stderr, start=1):
            # The last run is left out, since the workers are stopped as soon as it is done.
            if done % (runs // 10) == runs // 10 - 5:
                family = [process, *process.children(recursive=True)]
                megabytes.append(sum(member.memory_info().rss for member in family) / 1e6)
        if process.wait():
            raise SystemExit(f"The batch exited with {process.returncode}.")
    return time.perf_counter() - began, megabytes


def main(runs=1000, evaluations=40_000):
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with copy_example("ankang", folder).open("a", encoding="utf-8") as scenario:
            scenario.write(f"\n[search]\nevaluations = {evaluations}\n")
        plan, seeds = folder / "plan.toml", list(range(runs // 10))
        scales = [round(0.8 + 0.05 * n, 2) for n in range(10)]
        plan.write_text(
            f'format = 1\nscenarios = "scenario.toml"\nscales = {scales}\nseeds = {seeds}\n', "utf-8"
        )
        warm_up = [sys.executable, "-m", "floodctl", "solve", scenario.name, "--out", folder / "warm"]
        subprocess.run(warm_up, check=True, capture_output=True)
        seconds, growths = {}, []
        for workers in (1, 2):
            seconds[workers], megabytes = measure(plan, folder / str(workers), workers, runs)
            growths.append(max(megabytes[1:]) / megabytes[1] - 1)
            memory = " ".join(f"{value:.0f}" for value in megabytes)
            print(f"{workers} at once: {runs} runs in {seconds[workers]:.1f} s; MB at each tenth: {memory}")
        same = len({(folder / name / "summary.csv").read_bytes() for name in "12"}) == 1
    speed_up = seconds[1] / seconds[2]
    print(f"Speed-up {speed_up:.2f} (at least {LEAST_SPEED_UP}); summaries {'equal' if same else 'DIFFER'}.")
    print(f"Memory grew by {max(growths):.1%} after the first fifth (at most {MOST_GROWTH:.0%}).")
    return int(not same or speed_up < LEAST_SPEED_UP or max(growths) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
