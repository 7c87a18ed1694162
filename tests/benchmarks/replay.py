"""The figures of docs/replay.md: python -m tests.benchmarks.replay [floods] [winters] [random]"""

import subprocess
import sys
import tempfile
import time

import numpy as np

import floodctl
from floodctl.files.replay.inputs import ReplaySettings, run_replay
from floodctl.model.schedule import load_of
from tests.reference import FOLDER
from tests.reservoirs import LINEAR_RULES, feasible_scenarios

COLUMNS = ["operation", "load", "moves", "travel", "end_share", "broken_limits"]


def seconds(*arguments):
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "floodctl", *map(str, arguments), "--out", out],
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - began


def floods():
    solve = min(seconds("solve", "--example", "ankang") for _ in range(3))
    for folder in sorted((FOLDER / "forecasts").iterdir()):
        scenario, observed = folder / "scenario.toml", folder / "observed.csv"
        real = observed if "release" in observed.read_text(encoding="utf-8")[:200] else None
        print(f"{folder.name}: as long as {seconds('replay', scenario) / solve:.1f} solves")
        for name, settings in (("ensemble", {"releases": real}), ("median", {"median": True})):
            table = floodctl.replay(scenario, **settings).comparison
            print(
                name,
                table[COLUMNS].round(3).to_string(index=False),
                sep="\n",
            )


def winters():
    for scenario in sorted((FOLDER / "winters").glob("*/scenario.toml")):
        table = floodctl.replay(scenario).comparison
        print(scenario.parent.name, table[COLUMNS].round(3).to_string(index=False), sep="\n")


def random():
    for rules in ((), LINEAR_RULES, ("outlet",), ("spillway",), ("downstream",)):
        for error in (0.0, 0.3):
            ratios, broken = [], {"max_level": 0, "min_level": 0}
            for seed, scenario in feasible_scenarios(20, rules, first_seed=100, most_steps=25):
                done = run_replay(scenario, ReplaySettings(error=error, seed=seed)).replay
                ratios.append(load_of(done.model, done.followed) / load_of(done.model, done.hindsight))
                broken = {key: count + (key in done.followed.broken_limits) for key, count in broken.items()}
            print(
                rules,
                f"error {error}: over hindsight {np.median(ratios):.3f}, worst {max(ratios):.3f}",
                broken,
            )


if __name__ == "__main__":
    parts = {"floods": floods, "winters": winters, "random": random}
    for part in sys.argv[1:] or parts:
        parts[part]()
