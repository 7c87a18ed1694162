from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from floodctl.files.scenario.build import load_scenario
from floodctl.model.grid_model import build_model
from floodctl.model.schedule import peaks, route_schedule
from floodctl.planning.proof.front import prove_front
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from tests import plain
from tests.reservoirs import (
    HOUR,
    LINEAR_RULES,
    changed,
    feasible_scenarios,
    random_scenario,
    rating,
    searched,
    tank,
)

REFERENCE = [
    "ankang/2000",
    "ankang/2003",
    "ankang/2005",
    "ankang/2005-rules",
    "john-martin/1921",
    "folsom/2017",
]


def least_flow(scenario, level):
    return prove_front(build_model(scenario)).least_flow(np.array([level]))[0]


def test_the_front_of_a_tank_is_the_one_worked_by_hand():
    # To hold h metres, the middle two hours must pass 800 − 100·h, and the second alone 500 − 100·h.
    front = prove_front(build_model(tank()))
    assert front.exact
    assert front.least_flow(np.array([10.0, 11, 12, 14, 16, 18])) == pytest.approx(
        [500, 400, 300, 200, 100, 50]
    )
    assert (front.ideal, front.nadir) == (pytest.approx([10, 0], abs=1e-6), pytest.approx([20, 500]))


def test_each_rule_moves_the_tanks_front_as_worked_by_hand():
    assert least_flow(tank(fixed=((1, 100.0),)), 14) == pytest.approx(300)
    assert least_flow(tank(end_level=(10, 11)), 20) == pytest.approx(800 / 3)
    assert least_flow(tank(max_rise=100.0, start_discharge=0.0), 13) == pytest.approx(300)
    assert least_flow(tank(downstream=ControlPoint(lag=HOUR)), 20) == pytest.approx(100)
    assert prove_front(build_model(tank(outlet=rating((0, 150), (40, 150))))).ideal[0] == pytest.approx(15)


def test_a_concave_outlet_is_still_exact_but_a_convex_one_or_a_spillway_is_a_bound():
    assert prove_front(build_model(tank(outlet=rating((0, 0), (12, 300), (40, 400))))).exact
    assert not prove_front(build_model(tank(outlet=rating((0, 90), (15, 100), (40, 900))))).exact
    assert not prove_front(build_model(tank(spillway=rating((15, 0), (40, 900))))).exact


@pytest.mark.parametrize("name", REFERENCE)
def test_real_fronts_and_the_lines_between_exact_schedules_match_an_outside_program(reference_data, name):
    scenario = searched(load_scenario(reference_data / f"{name}.toml"), algorithm="exact", steady=False)
    rows = pd.read_csv(reference_data / "expected.csv").query(f"scenario == '{name}.toml'")
    levels = rows.peak_level.to_numpy() * scenario.units.level.size
    expected = rows.least_peak_discharge.to_numpy() * scenario.units.flow.size
    plan = solve(scenario)
    assert len(rows) >= 4
    assert plan.front.least_flow(levels) == pytest.approx(expected, rel=1e-5)
    assert np.interp(levels, *peaks(plan.schedules).T) == pytest.approx(expected, rel=1e-4)


def dense_least_flow(scenario, level):
    """The same question put to scipy, with no volume columns and no warm start."""
    times, peak = np.array(plain.times_of(scenario)), scenario.flood.inflow.flows.max()
    starts = np.arange(0, times[-1] - 0.01, scenario.timing.step)
    out = np.clip(times[1:, None] - starts, 0, scenario.timing.step) / scenario.timing.step

    def room(level):
        held = np.interp(
            [level, scenario.flood.start_level], scenario.dam.curve.levels, scenario.dam.curve.volumes
        )
        return (np.cumsum(plain.inflow_volumes(scenario)) - held[0] + held[1]) / scenario.timing.step

    eye = np.eye(len(starts))
    change, before = eye - np.eye(len(starts), k=-1), scenario.flood.start_discharge * eye[0]
    hours, (low, high) = scenario.timing.step / HOUR, scenario.flood.end_level
    rows = np.vstack([eye, -out, out, -out[-1:], out[-1:], change, -change])
    bounds = [0 * starts, -room(level), room(scenario.dam.min_level), -room(high)[-1:], room(low)[-1:]]
    bounds += [scenario.dam.max_rise * hours + before, scenario.dam.max_fall * hours - before]
    cap = -1.0 * (np.arange(len(rows)) < len(starts))
    ranges = (scenario.dam.min_discharge / peak, scenario.dam.max_discharge / peak)
    cost = np.append(0 * starts, 1)
    return (
        linprog(cost, np.column_stack((rows, cap)), np.concatenate(bounds) / peak, bounds=ranges).fun * peak
    )


def test_random_fronts_match_a_dense_program_solved_by_scipy():
    for _, scenario in feasible_scenarios(8, LINEAR_RULES, most_steps=20):
        front = prove_front(build_model(scenario))
        levels = np.linspace(front.ideal[0], scenario.dam.max_level, 5)[1:]
        expected = [dense_least_flow(scenario, level) for level in levels]
        assert front.least_flow(levels) == pytest.approx(expected, rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("rules", [("outlet",), ("spillway",), ("outlet", "spillway", "minimum")])
def test_brute_force_never_beats_the_bound_of_a_non_convex_reservoir(rules):
    bounded = 0
    for seed in range(5):
        scenario = random_scenario(seed, rules, most_steps=10)
        model = build_model(changed(scenario, step=scenario.flood.inflow.duration / 3))
        front = prove_front(model)
        choices = np.linspace(
            scenario.dam.min_discharge, min(scenario.dam.max_discharge, model.flow_scale), 11
        )
        routed = [route_schedule(model, np.array(releases)) for releases in product(choices, repeat=3)]
        found = peaks([schedule for schedule in routed if not schedule.breaches])
        if len(found):
            assert np.all(found[:, 1] >= front.least_flow(found[:, 0]) - 1e-7 * model.flow_scale)
            assert found[:, 0].min() >= front.ideal[0] - 1e-6
            bounded += not front.exact
    assert bounded >= 3


@pytest.mark.long
def test_the_bound_is_tight_on_folsom_with_its_real_outlet(reference_data):
    table = pd.read_csv(reference_data / "folsom/outlet.csv").to_numpy() * [0.3048, 0.3048**3]
    scenario = changed(load_scenario(reference_data / "folsom/2017.toml"), outlet=rating(*table))
    plan = solve(searched(scenario, evaluations=3000, population=20, steady=False))
    assert not plan.front.exact
    assert 0 <= np.median(plan.gaps) < 1


def test_no_schedule_peaks_below_the_bounds_lowest_level_under_a_steep_spillway():
    steep = rating((14, 0), (14.1, 3000), (40, 9000))
    plan = solve(searched(tank(max_discharge=10.0, spillway=steep), evaluations=500, population=10))
    assert 14 <= plan.front.ideal[0] <= plan.schedules[0].peak_level
