import numpy as np
import pytest

from floodctl.model.grid_model import build_model
from floodctl.planning.conventional import conventional_schedule
from tests import plain, plain_manual
from tests.reservoirs import random_scenario, rating, series, tank


def conventional(**changes):
    return conventional_schedule(build_model(tank(**changes)))


def test_the_rule_passes_the_inflow_holds_the_safe_discharge_and_when_full_passes_the_inflow():
    assert conventional(safe_discharge=200.0).releases == pytest.approx([100, 200, 200, 200])
    full = conventional(safe_discharge=200.0, max_level=12.0)
    assert full.releases == pytest.approx([100, 300, 300, 200])
    assert not full.breaches


def test_the_rule_keeps_to_the_gates_and_the_ramps():
    assert conventional(outlet=rating((0, 150), (40, 150))).releases == pytest.approx([100, 150, 150, 150])
    assert conventional(max_rise=100.0, max_fall=50.0).releases == pytest.approx([100, 200, 300, 300])


def test_the_spillway_counts_toward_the_safe_discharge():
    schedule = conventional(safe_discharge=200.0, spillway=rating((11, 0), (40, 290)))
    assert schedule.discharge[1:3] == pytest.approx([200, 200])
    assert schedule.releases[2] < 190


def test_after_the_crest_the_flood_space_is_given_back_at_no_more_than_the_peak_so_far():
    flood = series([100, 500, 300, 100, 100, 100, 100, 100])
    assert conventional(inflow=flood, safe_discharge=250.0).releases == pytest.approx(
        [100, 250, 250, 250, 250, 100, 100, 100]
    )
    high = {"inflow": series([100] * 6), "flood_limit_level": 10.0, "start_level": 12.0}
    assert conventional(**high).releases == pytest.approx([100] * 6)
    assert conventional(**high, peak_discharge_so_far=180.0).releases[:4] == pytest.approx(
        [180, 180, 140, 100]
    )


def test_the_rule_closes_in_time_not_to_draw_the_pool_below_the_flood_space():
    flood = series([300] * 3 + [50] * 12)
    schedule = conventional(inflow=flood, safe_discharge=200.0, max_fall=50.0, start_level=12.0)
    assert (schedule.lowest_level, schedule.end_level) == pytest.approx((12, 12))


@pytest.mark.parametrize("rules", [("bands",), ("bands", "ramp table"), ("bands", "peak inflow", "outlet")])
def test_the_rule_keeps_any_manual_and_makes_no_flood_of_its_own(rules):
    for seed in range(15):
        scenario = random_scenario(seed, rules, most_steps=20)
        releases = conventional_schedule(build_model(scenario)).releases
        assert not plain_manual.broken_rules(scenario, releases, plain.route(scenario, releases)[0]), seed
        assert np.max(releases) <= scenario.flood.inflow.flows.max() * (1 + 1e-9), seed
