"""RTC-Tools reads our PI-XML, and traces Ankang's front beside us.

Run `python -m tests.benchmarks.rtc_tools [PYTHON]`, with an interpreter that has `rtc-tools`.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.examples import example_path, list_examples
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.files.writing.formats import write_export
from floodctl.planning.solve import solve
from tests.reference import FOLDER

THEIRS = str(Path(__file__).with_name("rtc_tools_side.py"))
POINTS, RUNS = 21, 7


def theirs(python, *arguments):
    return json.loads(
        subprocess.run(
            [python, "-P", THEIRS, *map(str, arguments)], capture_output=True, check=True
        ).stdout.splitlines()[-1]
    )


def read_back(python, folder):
    for path in (
        *map(example_path, list_examples()),
        *FOLDER.parent.glob("faults/running/uneven-export.toml"),
    ):
        decision = Decision(solve(with_search(load_scenario(path), algorithm="exact"), only_recommended=True))
        write_export("pixml", decision, folder / "schedule.xml")
        read, model, units = theirs(python, "read", folder), decision.plan.model, decision.plan.scenario.units
        places = np.searchsorted(read["seconds"], model.grid.seconds - 1e-3)
        assert np.allclose(np.take(read["seconds"], places), model.grid.seconds)
        assert np.allclose(np.take(read["H.level"][0], places) * units.level.size, decision.schedule.levels)
        assert np.allclose(
            np.take(read["Q.outflow"][0], places[1:]) * units.flow.size, decision.schedule.discharge
        )
        assert np.allclose(
            np.take(read["H.fan"], places, axis=1) * units.level.size, decision.advice.fan.levels
        )
        if model.channel is not None:
            ends = np.searchsorted(read["seconds"], model.channel.seconds[1:] - 1e-3)
            assert np.allclose(
                np.take(read["Q.downstream"][0], ends) * units.flow.size, decision.schedule.downstream
            )
        print(f"{decision.plan.scenario.name}: read rightly")


def cpu_seconds(command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def race(python, folder):
    path = FOLDER / "ankang" / "2005.toml"
    plan = solve(with_search(load_scenario(path), algorithm="exact"))
    model, front = plan.model, plan.front
    levels = np.linspace(front.ideal[0], front.nadir[0], POINTS + 2)[1:-1]
    problem = {
        "seconds": model.grid.seconds.tolist(),
        "inflow": model.inflow.tolist(),
        "steps": model.grid.step_of.tolist(),
        "start": model.start_volume,
        "low": model.min_volume,
        "most": model.scenario.dam.max_discharge,
        "caps": front.curve.volume(levels).tolist(),
    }
    (folder / "problem.json").write_text(json.dumps(problem))
    flows = theirs(python, "front", folder)
    print(
        f"Their {POINTS} points are within {np.abs(flows / front.least_flow(levels) - 1).max():.5%} "
        "of our front."
    )
    commands = {
        "floodctl": [
            sys.executable,
            "-m",
            "floodctl",
            "solve",
            str(path),
            "--algorithm",
            "exact",
            "--out",
            str(folder / "out"),
        ],
        "RTC-Tools": [python, "-P", THEIRS, "front", str(folder)],
    }
    ours, other = np.median(
        [[cpu_seconds(command) for command in commands.values()] for _ in range(RUNS)], axis=0
    )
    print(
        f"CPU of a whole process: floodctl {ours:.2f} s for {len(plan.schedules)} schedules, "
        f"RTC-Tools {other:.2f} s: {other / ours:.1f} times"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (read_back, race):
            part(sys.argv[1] if sys.argv[1:] else sys.executable, Path(scratch))
