"""Random reservoirs, restarted at random times and levels: the printed order does what it says."""

import numpy as np
import pytest

from floodctl.advice.decision import Decision
from floodctl.files.writing.order_tables import order_tables
from floodctl.planning.solve import solve
from tests import plain, plain_crew
from tests.reservoirs import changed, random_scenario, searched
from tests.sweeps import first_quick

MIXES = [
    (),
    ("ramps",),
    ("ramps", "minimum", "outlet"),
    ("ramps", "spillway"),
    ("bands",),
    ("bands", "ramps"),
    ("forced", "ramp table"),
    ("gates",),
    ("gates", "ramps"),
    ("gates", "bands", "ramp table"),
]


def restarted(seed, rules):
    """It may have no schedule within its limits."""
    scenario, rng = random_scenario(seed, rules, most_steps=20), np.random.default_rng([seed, 19])
    flood = scenario.flood.inflow
    now = 900.0 * (rng.uniform(0, 0.6) * flood.duration // 900)
    so_far = float(flood.window(0.0, now).flows.max()) if now and rng.random() < 0.5 else None
    level = scenario.dam.min_level + (scenario.dam.max_level - scenario.dam.min_level) * rng.uniform(
        0.05, 0.97
    )
    most = min(scenario.dam.max_discharge, plain.by_level(scenario.dam.capacity, level) or np.inf)
    return searched(
        changed(
            scenario,
            inflow=flood.window(now, flood.duration),
            start_level=level,
            start_discharge=min(flood.flows.max() * rng.uniform(0.05, 0.8), 0.9 * most),
            peak_inflow_so_far=so_far,
            first_step=scenario.timing.step * rng.choice([0.5, 1.5]) // 60 * 60
            if rng.random() < 0.3
            else None,
        ),
        algorithm="exact",
    )


def faults_of(scenario):
    """Whether it is feasible, and each way in which the order is not as it says."""
    decision = Decision(solve(scenario, only_recommended=True))
    advice, span = decision.advice, scenario.dam.max_level - scenario.dam.min_level
    said, done = advice.order.routed, plain_crew.carry_out(scenario, order_tables(advice))
    flow, broken = scenario.flood.inflow.flows.max(), {breach.limit for breach in said.breaches}
    natural = max(flow, scenario.so_far.peak_inflow or 0)
    # A schedule's level is known only at its grid times, and a spillway's flow as a mean between them.
    on_grid = np.interp(advice.order.model.grid.seconds, done.seconds, done.levels)
    levels = 0.01 if scenario.dam.spillway else 0.001
    peak = done.highest.max()
    faults = {
        "a condition is not met": done.unmet,
        "another level": np.abs(on_grid - said.levels).max() > levels * span,
        "another peak level": not -levels < (done.levels.max() - said.peak_level) / span < 0.02,
        "another peak flow": abs(peak - (said.gated.max() if scenario.dam.spillway else said.peak_discharge))
        > 0.003 * peak,
        "a ramp is broken unsaid": plain_crew.beyond_the_ramps(scenario, done) > 1e-3 * flow
        and not broken & {"max_rise", "max_fall", "ramp_rise", "ramp_fall"},
        "a flow breaks a ramp": not scenario.dam.gates
        and broken & {"max_rise", "max_fall", "ramp_rise", "ramp_fall"}
        and not {"max_rise", "max_fall", "ramps"} & {*decision.schedule.broken_limits},
        "the dam is passed unsaid": on_grid.max() > scenario.dam.max_level + levels * span
        and "max_level" not in broken,
        "a flood of its own unsaid": peak > 1.055 * natural and not advice.has_caution("above_peak_inflow"),
        "green with a breach": broken and (advice.tone != "danger" or decision.status == "ok"),
    }
    return decision, [fault for fault, found in faults.items() if found]


@pytest.mark.parametrize("rules", first_quick(MIXES, 2), ids=lambda rules: "+".join(rules) or "plain")
def test_an_order_reaches_what_it_says_keeps_its_ramps_and_makes_no_flood_unsaid(rules):
    for seed in range(6):
        assert faults_of(restarted(seed, rules))[1] == [], seed
