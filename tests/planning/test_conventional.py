import numpy as np
import pytest

from floodctl.advice.fan import fan_of
from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.solve import solve
from tests.reservoirs import rating, searched, series, tank


def conventional(**changes):
    return conventional_schedule(build_model(tank(**changes)))


def test_the_rule_passes_the_inflow_holds_the_safe_discharge_and_when_full_passes_the_inflow():
    assert conventional(safe_discharge=200.0).releases == pytest.approx([100, 200, 200, 100])
    full = conventional(safe_discharge=200.0, max_level=12.0)
    assert full.releases == pytest.approx([100, 300, 300, 100])
    assert not full.breaches


def test_the_rule_keeps_to_the_gates_and_the_ramps():
    assert conventional(outlet=rating((0, 150), (40, 150))).releases == pytest.approx([100, 150, 150, 100])
    assert conventional(max_rise=100.0, max_fall=50.0).releases == pytest.approx([100, 200, 300, 250])


def test_the_spillway_counts_toward_the_safe_discharge():
    schedule = conventional(safe_discharge=200.0, spillway=rating((11, 0), (40, 290)))
    assert schedule.discharge[1:3] == pytest.approx([200, 200])
    assert schedule.releases[2] < 190


def test_a_single_forecast_is_scaled_up_and_down():
    model = build_model(tank(start_level=12.0, max_level=17.0))
    fan = fan_of(model, route_schedule(model, np.array([100.0, 200, 200, 100])))
    assert fan.levels.max(axis=1) == pytest.approx([14.2, 15.1, 16, 17, 18])
    assert fan.broken == {"min_level": 0, "max_level": 0.2}


@pytest.mark.parametrize(("risk", "exceeding"), [(0.0, 0), (0.1, 1), (0.25, 2), (0.3, 3)])
def test_no_more_than_the_risk_of_the_members_rise_above_the_planned_level(risk, exceeding):
    members = np.outer(np.linspace(0.6, 1.5, 10), [100, 500, 300, 100])
    plan = solve(searched(tank(inflow=series(members), risk=risk), algorithm="exact"))
    fan = fan_of(plan.model, plan.recommended)
    assert (fan.levels.max(axis=1) > plan.recommended.peak_level + 1e-6).sum() == exceeding
