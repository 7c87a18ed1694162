"""A change must earn its place. The tank releases at most 1,000 m³/s, and 100 fill a metre an hour."""

import numpy as np
import pytest

from floodctl.advice.decision import Decision
from floodctl.model.load import space_share
from floodctl.model.scenario import Point, Wish
from floodctl.model.schedule import load_of
from floodctl.planning.calm import ALLOWANCE
from floodctl.planning.solve import solve
from tests.planning.told import fact
from tests.reservoirs import changed, feasible_scenarios, searched, series, tank

FLOOD = [100] * 4 + [300, 600, 900, 600, 300] + [100] * 15


def decided(flows, **changes):
    settings = {"min_level": 2.0, "max_level": 40.0, "flood_limit_level": 20.0, "start_level": 20.0}
    return Decision(solve(searched(tank(inflow=series(flows), **settings | changes), algorithm="exact")))


def test_in_quiet_weather_the_release_stays_as_it_is_to_the_last_digit():
    decision = decided([50, 54, 48, 52] * 6, start_discharge=51.37)
    assert set(decision.advice.order.releases) == {51.37} != set(decision.schedule.releases)
    assert fact(decision.advice, "release_now").startswith("51.4 m³/s, unchanged")


def test_a_release_near_the_best_is_kept_in_a_flood_and_one_far_from_it_is_not():
    best = decided(FLOOD).schedule.peak_flow
    assert decided(FLOOD, start_discharge=0.97 * best).advice.order.releases[0] == 0.97 * best
    assert decided(FLOOD, start_discharge=0.4 * best).advice.order.releases[0] > 0.9 * best


def test_a_low_pool_refills_with_the_river_kept_running():
    decision = decided([40] * 24, start_level=12.0, start_discharge=40.0, peak_discharge_so_far=300.0)
    assert decision.schedule.releases.min() == 0
    assert decision.advice.order.releases == pytest.approx(np.full(24, 20))


@pytest.mark.parametrize(("level", "standing"), [(26.0, 100.0), (20.0, 400.0)])
def test_a_pool_that_strays_earns_a_change(level, standing):
    so_far = {"peak_discharge_so_far": 500.0, "peak_inflow_so_far": 900.0}
    routed = decided([100] * 24, start_level=level, start_discharge=standing, **so_far).advice.order.routed
    assert routed.releases[0] != standing
    assert routed.end_level == pytest.approx(20, abs=0.5) and routed.lowest_level > 18


def test_a_slow_ramp_is_not_paused_on_its_way_down():
    so_far = {"peak_discharge_so_far": 500.0, "peak_inflow_so_far": 900.0}
    order = decided([100] * 24, start_discharge=400.0, max_fall=60.0, **so_far).advice.order
    assert order.releases[0] <= 345 and np.diff(order.releases[:4]) == pytest.approx([-60] * 3)


def test_only_the_recommended_schedule_is_calmed_and_not_without_steadying():
    plan = decided(FLOOD, start_discharge=100.0).plan
    assert [plan.is_calmed(s.releases) for s in plan.schedules].count(True) == 1
    unsteadied = solve(searched(plan.scenario, algorithm="exact", steady=False))
    assert not Decision(unsteadied).advice.calmed


def test_calm_does_not_give_up_an_aspiration_that_is_met():
    wishes = (Wish(Point(level=24.0)),)
    best = decided(FLOOD, wishes=wishes).schedule.peak_flow
    decision = decided(FLOOD, wishes=wishes, start_discharge=0.97 * best)
    assert decision.advice.order.routed.peak_level <= 24 + 1e-6


@pytest.mark.long
@pytest.mark.parametrize("rules", [(), ("minimum", "end"), ("outlet",), ("spillway",), ("downstream",)])
def test_calm_costs_no_more_than_its_allowance_and_the_rounding(rules):
    for seed, scenario in feasible_scenarios(6, rules, most_steps=30):
        standing = scenario.flood.inflow.flows.max() * np.random.default_rng(seed).uniform(0.05, 0.5)
        plan = solve(
            searched(changed(scenario, start_discharge=standing), algorithm="exact"), only_recommended=True
        )
        if plan.feasible:
            routed, least = Decision(plan).advice.order.routed, load_of(plan.model, plan.recommended)
            a_per_cent = space_share(
                scenario,
                plan.recommended.peak_level + (scenario.dam.max_level - scenario.dam.min_level) / 100,
            )
            rounding = max(0.04 * least, a_per_cent - space_share(scenario, plan.recommended.peak_level))
            assert not routed.breaches and load_of(plan.model, routed) <= least + ALLOWANCE + rounding, seed
