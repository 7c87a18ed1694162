import numpy as np
import pytest

from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from floodctl.planning.solve import solve
from floodctl.planning.steady import Steadier
from tests.reservoirs import feasible_scenarios, searched, tank


def steadied(scenario, releases):
    model = build_model(scenario)
    return Steadier(model)(route_schedule(model, np.array(releases, float)))


def test_the_gates_move_as_little_as_the_peaks_allow():
    # These reach 15 m. The first hour cannot pass more than flows in; the next two must pass 300.
    assert steadied(tank(), [100, 200, 200, 0]).releases == pytest.approx([100, 150, 150, 150])


def test_ending_near_the_flood_limit_comes_before_moving_little():
    schedule = steadied(tank(flood_limit_level=13.5), [100, 200, 200, 200])
    assert schedule.releases == pytest.approx([100, 200, 200, 150])
    assert steadied(tank(flood_limit_level=19.0), [100, 200, 200, 200]).end_level == pytest.approx(14)


def test_the_move_from_the_start_discharge_counts():
    assert steadied(tank(start_level=12.0, start_discharge=80.0), [0, 300, 0, 0]).releases == pytest.approx(
        [80] * 4
    )


@pytest.mark.parametrize("rules", [(), ("ramps", "end"), ("outlet",), ("spillway",), ("downstream",)])
def test_steadying_never_costs_a_peak_and_calms_the_gates(rules):
    before = after = 0
    for _, scenario in feasible_scenarios(3, rules, most_steps=20):
        plan = solve(searched(scenario, encoding="direct", evaluations=300, population=10, steady=False))
        steadier = Steadier(plan.model)
        for jagged in plan.schedules[:4]:
            steady = steadier(jagged)
            assert steady.peak_level <= jagged.peak_level + 1e-6
            assert steady.peak_flow <= jagged.peak_flow * (1 + 1e-6)
            assert not steady.breaches
            before += np.abs(np.diff(jagged.releases)).sum() / plan.model.flow_scale
            after += np.abs(np.diff(steady.releases)).sum() / plan.model.flow_scale
    assert after < before
