import numpy as np
import pytest

from floodctl.advice.fan import fan_of
from floodctl.model.grid_model import build_model
from floodctl.planning.ordering.order import order_of
from floodctl.planning.solve import solve
from tests.reservoirs import searched, series, tank


def test_a_single_forecast_is_scaled_up_and_down():
    model = build_model(tank(start_level=12.0, max_level=17.0))
    fan = fan_of(model, order_of(model, np.array([100.0, 200, 200, 100])))
    assert fan.levels.max(axis=1) == pytest.approx([14.2, 15.1, 16, 17, 18])
    assert fan.broken == {"min_level": 0, "max_level": 0.2}


@pytest.mark.parametrize(("risk", "exceeding"), [(0.0, 0), (0.1, 1), (0.25, 2), (0.3, 3)])
def test_no_more_than_the_risk_of_the_members_rise_above_the_planned_level(risk, exceeding):
    members = np.outer(np.linspace(0.6, 1.5, 10), [100, 500, 300, 100])
    plan = solve(searched(tank(inflow=series(members), risk=risk), algorithm="exact"))
    fan = fan_of(plan.model, order_of(plan.model, plan.recommended.releases))
    assert (fan.levels.max(axis=1) > plan.recommended.peak_level + 1e-6).sum() == exceeding
