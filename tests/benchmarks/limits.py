"""Whole solves at the stated limits, over the Ankang example's: python -m tests.benchmarks.limits [WORD…]

"Stop" is the longest time between two looks at the Stop button, and from a press halfway to the end.
"""

import sys
import time
from collections import Counter
from contextlib import suppress

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.examples import example_path
from floodctl.files.scenario.build import load_scenario
from floodctl.files.writing.results import result_files
from floodctl.planning.proof.solver_thread import Stopped
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.hydrograph import Hydrograph
from tests.reservoirs import HOUR, changed, rating, searched

ANKANG = load_scenario(example_path("ankang"))
RULES = {
    "plain": {},
    "ramps": {"max_rise": 1500.0, "max_fall": 1500.0, "start_discharge": 5000.0},
    "spillway": {"spillway": rating((322, 0), (324, 500), (327, 2000), (331, 5000), (337, 11_000))},
    "control point": {"downstream": ControlPoint("town", 3 * HOUR, 4 * HOUR, 0.2)},
}


def sized(steps, readings, rule="plain", members=1):
    flood, seconds = ANKANG.flood.inflow, np.linspace(0, ANKANG.flood.inflow.duration, readings)
    flows = np.outer(np.linspace(1, 0.8, members), flood.flow_at(seconds)[0])
    risk = 0.1 if members > 1 else None
    return changed(
        ANKANG, inflow=Hydrograph(seconds, flows), step=flood.duration / steps, risk=risk, **RULES[rule]
    )


CASES = {
    "48 steps, 481 readings": lambda: sized(48, 481),
    **{f"48 steps, 19,969 readings, {rule}": lambda rule=rule: sized(48, 19_969, rule) for rule in RULES},
    **{f"480 steps, {rule}": lambda rule=rule: sized(480, 481, rule) for rule in ("plain", "spillway")},
    **{f"3,000 steps, {rule}": lambda rule=rule: sized(3000, 3001, rule) for rule in RULES},
    "3,000 steps, exact, control point": lambda: searched(
        sized(3000, 3001, "control point"), algorithm="exact"
    ),
    "3,000 steps, exact, spillway": lambda: searched(sized(3000, 3001, "spillway"), algorithm="exact"),
    "1,000 members": lambda: sized(48, 481, members=1000),
    "a population of 2,000": lambda: searched(ANKANG, population=2000),
}


def timed(scenario, stop_after=np.inf):
    """The plan, the whole time, that of each stage, and the longest without a look."""
    began = last = time.perf_counter()
    stages, longest, plan = Counter(), 0.0, None

    def watch(progress):
        nonlocal last, longest
        now = time.perf_counter()
        stages[progress.stage] += now - last
        last, longest = now, max(longest, now - last)
        return now - began > stop_after

    with suppress(Stopped):
        plan = solve(scenario, watch)
    return plan, time.perf_counter() - began, stages, longest


def whole(scenario):
    plan, seconds, stages, longest = timed(scenario)
    began = time.perf_counter()
    result_files(Decision(plan))
    stages["Files"] = time.perf_counter() - began
    return plan, seconds + stages["Files"], stages, longest


if __name__ == "__main__":
    for rule in RULES:
        whole(searched(sized(8, 9, rule), evaluations=600))
    base = np.median([whole(ANKANG)[1] for _ in range(3)])
    print(f"The Ankang example: {base:.2f} s")
    for name, make in CASES.items():
        if all(word in name for word in sys.argv[1:]):
            plan, seconds, stages, longest = whole(scenario := make())
            halfway = (seconds - stages["Files"]) / 2
            stopping = timed(scenario, halfway)[1] - halfway
            parts = ", ".join(f"{stage} {spent:.1f}" for stage, spent in stages.items())
            print(
                f"{name}: {seconds:.1f} s, {seconds / base:.1f} times ({parts}); gap "
                f"{plan.gaps[plan.choice.recommended]:.2f}%; "
                f"Stop {longest:.1f} and {stopping:.1f} s",
                flush=True,
            )
