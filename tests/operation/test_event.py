from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.errors import InputError
from floodctl.operation.doubts import doubts
from floodctl.operation.event import logged
from floodctl.operation.history import history_of
from floodctl.operation.restart import first_step
from floodctl.operation.so_far import carried_over
from floodctl.planning.solve import solve
from tests import plain
from tests.operation.living import later
from tests.reservoirs import HOUR, changed, feasible_scenarios, scaled, searched, series, tank


def first_plan(scenario):
    """Its order is the schedule itself, so that a test can follow either."""
    plan = solve(searched(scenario, algorithm="exact"), only_recommended=True)
    return logged(Decision(plan, known=Advice(plan.model, plan.recommended, plan.front, exactly=True)))


@pytest.mark.long
@pytest.mark.parametrize("rules", [(), ("ramps",), ("spillway",)])
def test_the_inflow_that_came_is_found_from_the_readings(rules):
    for _, scenario in feasible_scenarios(4, rules, most_steps=12):
        flood = (
            scenario.flood.inflow
        )  # The record is kept by the hour, and a spillway's flow depends on that.
        hourly = np.union1d(flood.seconds, np.arange(0, flood.duration, HOUR))
        flows = flood.flow_at(hourly[1:] if flood.kind == "mean" else hourly)
        scenario = changed(scenario, inflow=replace(flood, seconds=hourly, flows=flows))
        plan = first_plan(scenario)
        releases, step = plan.advice.order.releases, len(plan.schedule.releases) * 2 // 3
        came = 1.15 * plain.inflow_volumes(scenario)
        levels, discharge = plain.route(scenario, releases, came)
        edge, now = plan.plan.model.grid.edges[step], step * scenario.timing.step
        seen = later(
            scenario, now, start_level=levels[edge], start_discharge=releases[step - 1], gauge_error=0.0
        )
        ((_, expected, found),) = history_of(plan.log, seen).mean_inflows()
        assert (found, found / expected) == pytest.approx((came[:edge].sum() / now, 1.15))
        so_far = carried_over(plan.log, seen)
        assert max(so_far.peak_level, levels[edge]) == pytest.approx(levels[: edge + 1].max())
        assert so_far.peak_discharge == pytest.approx(discharge[:edge].max())


STEADY = tank(
    inflow=series([100] * 8),
    start_level=12.0,
    flood_limit_level=12.0,
    fixed=((0, 100.0), (1, 100.0)),
    gauge_error=0.0,
)


def test_one_line_says_what_changed_and_what_to_do():
    plan = first_plan(STEADY)
    seen = later(STEADY, 2 * HOUR, start_level=12.5, start_discharge=80.0, fixed=((0, 150.0),))
    second = logged(
        Decision(solve(searched(changed(seen, inflow=scaled(seen.flood.inflow, 1.18)), algorithm="exact"))),
        plan.log,
    )
    assert str(second.log[-1].row.change) == (
        "The inflow forecast is 18% larger. The pool is 0.50 m higher than plan 1 expected. "
        "The release is 80.0 m³/s, where plan 1 ordered 100 m³/s. "
        "The operator chose to raise the release from 80.0 to 150 m³/s."
    )
    assert second.log[-1].row.came == pytest.approx(105), "80 m³/s went out, and 25 stayed"
    seen = changed(seen, start_level=13.0, start_discharge=100.0)
    assert "ran low: 150 m³/s came in, against 100" in str(
        logged(first_plan(seen), plan.log).log[-1].row.change
    )


def test_a_plan_for_the_same_time_corrects_a_slip_and_both_stay_in_the_log():
    log = first_plan(STEADY).log
    slip = later(STEADY, 2 * HOUR, start_level=19.0, fixed=())
    assert "7.00 m above" in str(doubts(log, slip)[0])
    log = logged(first_plan(slip), log).log
    right = changed(slip, start_level=12.0)
    assert doubts(log, right) == []
    log = logged(first_plan(right), log).log
    assert len(log) == 3
    assert carried_over(log, later(right, HOUR)).peak_level == pytest.approx(12)
    with pytest.raises(InputError, match="before plan 3"):
        history_of(log, STEADY)


@pytest.mark.parametrize(
    ("began", "restart", "next_move"),
    [
        ("00:00", "06:20", "12:00"),
        ("00:00", "11:40", "18:00"),
        ("04:00", "06:20", "10:00"),
        ("01:17", "06:20", "12:00"),
        ("00:00", "12:00", "18:00"),
    ],
)
def test_steps_fall_on_round_times(began, restart, next_move):
    start, now = (datetime.fromisoformat(f"2031-05-01 {time}") for time in (began, restart))
    old = tank(inflow=replace(series(np.ones(48)), start=start), step=6 * HOUR)
    new = later(old, (now - start).total_seconds())
    boundaries = changed(new, first_step=first_step(old, new)).boundaries
    assert f"{new.flood.inflow.clock(boundaries[1]):%H:%M}" == next_move
    assert set(np.diff(boundaries[1:-1])) == {6 * HOUR}
