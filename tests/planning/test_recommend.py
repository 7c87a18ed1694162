"""The least load, and the peaks so far."""

import numpy as np
import pytest
from scipy.optimize import linprog

from floodctl.model.load import flood_shares
from floodctl.model.scenario import Point, Wish
from floodctl.model.schedule import load_of
from floodctl.planning.solve import solve
from tests import plain
from tests.reservoirs import changed, feasible_scenarios, searched, series, tank

METHODS = ("pmoead", "nums", "eral", "exact")


def least_load(scenario):
    """One linear program in the releases and the load, written from the definition."""
    times, volume = np.array(plain.times_of(scenario)), scenario.dam.curve.volume
    starts = np.arange(np.ceil(times[-1] / scenario.timing.step - 1e-9)) * scenario.timing.step
    released = np.clip(times[1:, None] - starts, 0, scenario.timing.step)
    kept = volume(scenario.flood.start_level) + np.cumsum(plain.inflow_volumes(scenario))
    foot, top = (
        volume(scenario.dam.flood_limit_level or scenario.flood.start_level),
        volume(scenario.dam.max_level),
    )
    one = np.ones((len(kept), 1))
    rows = np.block(
        [
            [-released / (top - foot), -one],
            [released / (top - foot), 0 * one],
            [np.eye(len(starts)) / scenario.dam.max_discharge, -np.ones((len(starts), 1))],
        ]
    )
    bounds = np.concatenate(
        ((foot - kept) / (top - foot), (kept - volume(scenario.dam.min_level)) / (top - foot), 0 * starts)
    )
    so_far = max((volume(scenario.flood.start_level) - foot) / (top - foot), 0)
    return linprog(
        [0] * len(starts) + [1], rows, bounds, bounds=[(0, None)] * len(starts) + [(so_far, None)]
    ).fun


@pytest.mark.parametrize("algorithm", METHODS)
def test_with_no_preference_the_least_load_is_recommended_and_preferred(algorithm):
    for seed, scenario in feasible_scenarios(5, most_steps=20):
        plan = solve(searched(scenario, algorithm=algorithm, evaluations=40_000, steady=False))
        assert load_of(plan.model, plan.recommended) == pytest.approx(least_load(scenario), rel=2e-3), seed
        assert plan.choice.preferred[plan.choice.recommended]


@pytest.mark.parametrize("algorithm", METHODS)
def test_what_has_happened_is_not_saved_again(algorithm):
    wish = (Wish(Point(10, 0), Point(20, 500)),)
    scenario = tank(wishes=wish, peak_level_so_far=13.0, peak_discharge_so_far=150.0)
    plan = solve(searched(scenario, algorithm=algorithm, evaluations=5000))
    assert plan.front.ideal == pytest.approx([13, 150])
    assert plan.front.nadir == pytest.approx([15, 250])
    assert min(plan.gaps) >= 0
    assert max(plan.gaps) < 0.1


@pytest.mark.parametrize(
    ("so_far", "release"),
    [
        ({"peak_inflow_so_far": 900.0}, 200),  # Half of the flood space frees half of the safe flow,
        ({"peak_inflow_so_far": 150.0}, 150),  # but only up to the natural peak,
        ({}, 50 + 400 / 12),  # or else the least flow that gives the space back by the end.
        ({"peak_discharge_so_far": 300.0}, 300),
    ],
)
def test_the_flood_space_in_use_frees_no_more_flow_than_the_flood_has_and_none_with_a_preference(
    so_far, release
):
    receding = tank(inflow=series([50] * 12), flood_limit_level=12.0, start_level=16.0, safe_discharge=400.0)
    plan = solve(searched(changed(receding, **so_far), algorithm="exact"))
    assert (plan.recommended.releases[0], plan.recommended.end_level) == pytest.approx((release, 12))
    assert plan.gaps == (0.0,)
    wished = solve(searched(changed(receding, wishes=(Wish(Point(level=16)),)), algorithm="exact"))
    assert wished.recommended.peak_flow == pytest.approx(50)


def test_after_the_rivers_peak_a_pool_that_was_drawn_down_refills():
    scenario = tank(inflow=series([100] * 8), flood_limit_level=15.0, peak_discharge_so_far=300.0)
    schedule = solve(searched(scenario, algorithm="exact")).recommended
    assert (schedule.peak_level, schedule.end_level) == pytest.approx((15, 15), abs=0.06)


def test_with_no_flood_limit_level_the_flood_space_begins_at_the_first_level():
    assert flood_shares(tank(start_level=15.0, first_level=10.0), 17.0, 250.0) == pytest.approx((0.7, 0.25))
    assert flood_shares(tank(start_level=15.0), 17.0, 250.0) == pytest.approx((0.4, 0.25))
