import numpy as np
import pytest

from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from floodctl.planning.proof.program import ProposingProgram
from floodctl.planning.solve import solve
from floodctl.planning.steady import Steadier
from floodctl.reservoir.channel import ControlPoint
from tests.reservoirs import HOUR, changed, feasible_scenarios, searched, series, tank


def steadied(scenario, releases):
    model = build_model(scenario)
    return Steadier(model)(route_schedule(model, np.array(releases, float)))


def test_the_flood_space_is_given_back_soon_and_the_level_then_stays_near_its_foot():
    scenario = tank(inflow=series([100] * 24), flood_limit_level=12.0, start_level=18.0, max_discharge=300.0)
    schedule = steadied(changed(scenario, peak_inflow_so_far=400.0), [125] * 24)
    assert schedule.releases[:3] == pytest.approx([225] * 3), "75% of the space is in use"
    assert schedule.levels[6:] == pytest.approx(12, abs=0.1)
    assert schedule.end_level == pytest.approx(12)
    assert len(np.unique(schedule.releases.round(6))) <= 3


def test_with_no_flood_limit_level_the_pool_comes_back_to_the_floods_first_level():
    schedule = steadied(
        tank(inflow=series([100, 500, 300, 100, 100, 100, 100, 100])), [100, 200, 200] + [100] * 5
    )
    assert schedule.end_level == pytest.approx(10)


def test_ending_near_the_flood_limit_comes_before_moving_little():
    schedule = steadied(tank(flood_limit_level=13.5), [100, 200, 200, 200])
    assert schedule.releases == pytest.approx([100, 200, 200, 150])
    assert steadied(tank(flood_limit_level=19.0), [100, 200, 200, 200]).end_level == pytest.approx(14)


def test_a_flood_that_ends_far_above_the_foot_is_steadied_with_a_control_point_too():
    scenario = tank(
        inflow=series([100] * 48),
        start_level=18.0,
        flood_limit_level=2.0,
        min_level=0.0,
        start_discharge=100.0,
    )
    for river in (None, ControlPoint("town", HOUR, 2 * HOUR)):
        schedule = steadied(changed(scenario, downstream=river, max_discharge=100.0), [99, 100] * 24)
        assert schedule.releases == pytest.approx([100] * 48)


def test_the_gates_do_not_follow_every_ripple_of_the_inflow():
    scenario = tank(inflow=series([100, 104, 96, 104, 96, 100]), start_level=12.0, start_discharge=100.0)
    assert steadied(scenario, [90, 110, 90, 110, 90, 110]).releases == pytest.approx([100] * 6)


@pytest.mark.long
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


def test_the_program_for_lowering_is_built_only_once_a_schedule_needs_it(monkeypatch):
    built = []
    monkeypatch.setattr(
        "floodctl.planning.steady.ProposingProgram",
        lambda model: built.append(model) or ProposingProgram(model),
    )
    model = build_model(tank())
    steadier, schedule = Steadier(model), route_schedule(model, np.array([100.0, 100, 300, 100]))
    assert steadier(schedule) and steadier(schedule) and len(built) == 1
    assert steadier(schedule, lower=True).peak_flow == pytest.approx(200)
    assert steadier(schedule, lower=True) and len(built) == 2


def test_a_schedule_that_runs_along_the_edge_of_a_band_is_steadied():
    bands = ({"level": 0.0, "most": 100.0}, {"level": 12.0, "most": 200.0})
    scenario = tank(inflow=series([300, 300, 100, 100]), release_by_level=bands)
    assert steadied(scenario, [100 - 1e-5, 200, 100, 100]).peak_level == pytest.approx(13)
