from dataclasses import replace

import moocore
import numpy as np
import pytest

from floodctl.advice.briefing import brief, describe_method
from floodctl.advice.decision import Decision
from floodctl.files.examples import example_path
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.model.scenario import Point, Wish
from floodctl.model.schedule import peaks, route_schedule
from floodctl.model.thinning import thinned
from floodctl.planning.methods import METHODS
from floodctl.planning.proof import solver_thread
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import paragraph
from tests import plain
from tests.planning.told import codes
from tests.reservoirs import (
    HOUR,
    LINEAR_RULES,
    changed,
    feasible_scenarios,
    random_scenario,
    rating,
    searched,
    series,
    tank,
)

THREE = ("pmoead", "nums", "eral")


def preferred_gaps(plan):
    return np.array(plan.gaps)[np.array(plan.choice.preferred)]


def hypervolume_share(plan, reference):
    """Of the schedules between 320 and 330 m."""
    found, levels = peaks(plan.schedules), np.linspace(320, 330, 20_001)
    exact = np.column_stack((levels, plan.front.least_flow(levels)))
    return moocore.hypervolume(found[found[:, 0] >= 320], ref=reference) / moocore.hypervolume(
        exact, ref=reference
    )


@pytest.mark.long
@pytest.mark.parametrize("algorithm", THREE)
@pytest.mark.parametrize(
    "name", ["ankang/2000", "ankang/2003", "ankang/2005", "john-martin/1921", "folsom/2017"]
)
def test_the_search_alone_reaches_the_exact_front_of_real_floods(reference_data, name, algorithm):
    plan = solve(searched(load_scenario(reference_data / f"{name}.toml"), algorithm=algorithm, steady=False))
    assert np.median(preferred_gaps(plan)) <= 0.1
    assert preferred_gaps(plan).max() <= 1
    if reference := {"ankang/2003": (330, 7826.21), "ankang/2005": (330, 17000)}.get(name):
        assert hypervolume_share(plan, reference) >= 0.95


@pytest.mark.parametrize("algorithm", THREE)
def test_the_search_alone_reaches_the_front_under_ramps_a_minimum_and_an_end_band(algorithm):
    for _, scenario in feasible_scenarios(2, LINEAR_RULES, first_seed=15):
        gaps = preferred_gaps(solve(searched(scenario, algorithm=algorithm, steady=False)))
        assert np.median(gaps) <= 0.5
        assert gaps.max() <= 2


@pytest.mark.long
@pytest.mark.parametrize("algorithm", METHODS)
def test_every_method_solves_a_reservoir_with_gates_and_a_spillway(reference_data, algorithm):
    scenario = load_scenario(reference_data / "lake-mendocino/1986.toml")
    plan = solve(
        searched(scenario, algorithm=algorithm, evaluations=2000, population=12, steady=algorithm == "nums")
    )
    assert plan.feasible
    assert not any(schedule.breaches for schedule in plan.schedules)
    assert "proven within" in brief(Decision(plan))
    assert "lower bound" in brief(Decision(plan))


@pytest.mark.parametrize("algorithm", [*THREE, "exact"])
@pytest.mark.parametrize(
    ("aspiration", "reservation", "outcome", "recommended"),
    [
        ((12, 100), (16, 300), ["aspiration_impossible", "reservation_met"], (14, 200)),
        ((15, 250), (17, 350), ["aspiration_met"], (14, 200)),
        ((11, 50), (13, 150), ["both_impossible"], (14, 200)),
    ],
)
def test_the_outcome_is_told_and_the_middle_point_recommended(
    algorithm, aspiration, reservation, outcome, recommended
):
    wish = Wish(Point(*aspiration), Point(*reservation))
    plan = solve(searched(tank(wishes=(wish,)), algorithm=algorithm, evaluations=10_000, steady=False))
    assert codes(plan.choice.outcomes) == outcome
    assert ("worse_than_reservation" in codes(Decision(plan).warnings)) == (outcome == ["both_impossible"])
    assert peaks([plan.recommended])[0] == pytest.approx(recommended, rel=0.015)


@pytest.mark.parametrize("algorithm", [*THREE, "exact"])
def test_two_regions_are_both_filled_and_only_they_are_preferred(algorithm):
    wishes = (Wish(Point(11, 300), Point(12, 400)), Wish(Point(16, 50), Point(18, 100)))
    plan = solve(searched(tank(wishes=wishes), algorithm=algorithm, evaluations=20_000, steady=False))
    levels = peaks(plan.schedules)[np.array(plan.choice.preferred), 0].round(5)
    low, high = (levels >= 11) & (levels <= 12), (levels >= 16) & (levels <= 18)
    assert min(low.sum(), high.sum()) >= 10
    assert np.all(low | high)


@pytest.mark.parametrize("algorithm", [*THREE, "exact"])
@pytest.mark.parametrize(
    ("wish", "outcome", "level"),
    [
        (Wish(reservation=Point(14, 500)), "reservation_met", 12.29),
        (Wish(reservation=Point(12, 100)), "reservation_impossible", 14),
    ],
)
def test_only_what_was_wished_for_is_judged(algorithm, wish, outcome, level):
    plan = solve(searched(tank(wishes=(wish,)), algorithm=algorithm, evaluations=10_000, steady=False))
    assert codes(plan.choice.outcomes) == [outcome]
    assert plan.recommended.peak_level == pytest.approx(level, abs=0.15)


@pytest.mark.parametrize("algorithm", [*THREE, "exact"])
@pytest.mark.parametrize(("hoped", "given"), [(Point(level=13), 0), (Point(discharge=250), 1)])
def test_a_lone_hoped_for_figure_is_met_at_the_least_cost_in_the_other(algorithm, hoped, given):
    plan = solve(searched(tank(wishes=(Wish(hoped),)), algorithm=algorithm, evaluations=10_000, steady=False))
    found, chosen = peaks(plan.schedules), peaks([plan.recommended])[0]
    meeting = found[found[:, given] <= (13, 250)[given] + 1e-6]
    assert codes(plan.choice.outcomes) == ["aspiration_met"]
    assert chosen.tolist() == meeting[meeting[:, 1 - given].argmin()].tolist()
    assert algorithm != "exact" or chosen == pytest.approx([13, 250])


def test_a_fixed_first_release_is_what_to_release_now():
    text = brief(
        Decision(solve(searched(tank(fixed=((0, 60.0),), wishes=(Wish(Point(15.4)),)), algorithm="exact")))
    )
    assert "60.0 m³/s, fixed, until hour 1; then 150 m³/s" in text


def test_a_huge_max_discharge_does_not_shrink_the_gap():
    plan = solve(searched(tank(max_discharge=1e9), algorithm="exact"))
    wasteful = route_schedule(plan.model, np.array([100.0, 400, 0, 100]))
    assert plan.front.gap_percent(wasteful) == pytest.approx(100)


@pytest.mark.long
def test_the_exact_method_is_never_beaten_by_the_conventional_rule():
    for _, scenario in feasible_scenarios(6, ("spillway", "outlet"), most_steps=12):
        plan = solve(
            searched(
                changed(scenario, safe_discharge=0.4 * scenario.flood.inflow.flows.max()),
                algorithm="exact",
                steady=False,
            )
        )
        rule = plan.conventional
        assert rule.breaches or not (peaks([plan.recommended]) > peaks([rule]) + 1e-6).all()


def test_a_spillway_too_quick_for_the_grid_and_a_peak_already_under_way_are_warned_of():
    steep = tank(max_discharge=10.0, spillway=rating((14, 0), (20, 6000)))
    assert "step of at most 12min" in paragraph(Decision(solve(searched(steep, algorithm="exact"))).warnings)
    late = tank(start_discharge=900.0, downstream=ControlPoint(lag=HOUR))
    assert "no schedule can lower it" in paragraph(
        Decision(solve(searched(late, algorithm="exact"))).warnings
    )


def test_with_no_preference_the_band_around_the_flood_limit_is_narrowed_to_the_reservoir():
    plan = solve(searched(tank(flood_limit_level=15.0), algorithm="exact"))
    levels = peaks(plan.schedules)[np.array(plan.choice.preferred), 0]
    assert (levels.min(), levels.max()) == pytest.approx((15 - 10 / 6, 15 + 10 / 6))
    # Releasing q throughout ends at 20 − 0.04 q metres, so the shares are 1 − 0.008 q and q / 350.
    plan = solve(searched(tank(flood_limit_level=15.0, safe_discharge=350.0), algorithm="exact"))
    assert peaks([plan.recommended])[0] == pytest.approx([20 - 70 / 19, 1750 / 19])


@pytest.mark.parametrize("algorithm", [*THREE, "exact"])
@pytest.mark.parametrize(
    "changes",
    [
        {"inflow": series([0, 0, 0])},
        {"inflow": series([100, -30, 5]), "start_level": 15.0},
        {"start_level": 20.0},
        {"min_discharge": 100.0, "max_discharge": 100.0},
        {"fixed": ((0, 50.0), (1, 50.0), (2, 50.0), (3, 50.0))},
        {"step": 1e6, "start_level": 12.0},
        {"end_level": (13.0, 13.0)},
    ],
    ids=["dry", "negative", "full", "one release", "all fixed", "one step", "one end level"],
)
def test_corner_cases_get_an_optimal_schedule(algorithm, changes):
    plan = solve(searched(tank(**changes), algorithm=algorithm, evaluations=3000, population=12))
    assert plan.feasible
    assert not Decision(plan).warnings
    assert plan.gaps[plan.choice.recommended] == pytest.approx(0, abs=0.5)
    assert "Release now" in brief(Decision(plan))


def test_a_stop_keeps_the_best_so_far_and_a_later_run_carries_on_from_it():
    scenario = searched(tank(), evaluations=50_000, population=20)
    stopped = solve(scenario, lambda progress: progress.done >= 2000)
    assert stopped.record.stopped
    assert stopped.record.evaluations == 2000
    assert "stopped_early" in codes(stopped.warnings)
    seen = []
    solve(replace(scenario), lambda progress: seen.append(progress.peaks) or True, stopped.record.genes)
    assert stopped.front.least_flow(seen[0][:, 0]) == pytest.approx(seen[0][:, 1], abs=2)


def test_what_steadying_gains_is_not_credited_to_the_search():
    plan = solve(searched(load_scenario(example_path("ankang")), encoding="direct", evaluations=2000))
    chosen = plan.choice.recommended
    assert plan.record.gaps[chosen] > 20 > 0.01 > plan.gaps[chosen]
    assert f"left the recommended one {plan.record.gaps[chosen]:.1f}% from" in str(describe_method(plan))


@pytest.mark.parametrize("algorithm", ["pmoead", "nums", "nums-nsga3", "eral", "lbs-nsga2"])
def test_the_papers_own_settings_are_one_option_away(algorithm):
    ours, theirs = (
        solve(searched(tank(), algorithm=algorithm, evaluations=1000, published=flag))
        for flag in (False, True)
    )
    assert theirs.feasible and not np.array_equal(ours.record.genes, theirs.record.genes)


@pytest.mark.parametrize("seed", [0, 8, 10])
def test_the_search_follows_the_river_to_the_front(seed):
    plan = solve(
        searched(random_scenario(seed, ("downstream",)), algorithm="nums", steady=False, evaluations=60_000)
    )
    assert np.median(preferred_gaps(plan)) < 1 and preferred_gaps(plan).max() < 3


@pytest.mark.long
@pytest.mark.parametrize("rules", [(), ("ramps", "end"), ("outlet",), ("spillway",), ("downstream",)])
def test_a_flood_of_many_readings_is_planned_on_fewer_and_keeps_its_limits_at_all(rules):
    rng = np.random.default_rng(2)
    for _, coarse in feasible_scenarios(2, rules, most_steps=10):
        seconds = np.linspace(0, coarse.flood.inflow.duration, 3000)
        flows = coarse.flood.inflow.flow_at(seconds) * rng.uniform(0.9, 1.1, 3000)
        scenario = searched(
            changed(coarse, inflow=Hydrograph(seconds, flows)), algorithm="exact", schedules=4
        )
        plan = solve(scenario)
        assert len(thinned(plan.model).grid.seconds) < 1000 < len(plan.recommended.levels)
        assert plan.feasible and len(plan.schedules) <= 4 and min(plan.gaps) > -1e-3
        assert max(plan.gaps) < 2 or not plan.front.exact  # A bound is tightened only for so many seconds.
        for schedule in plan.schedules:
            levels = plain.route(scenario, schedule.releases)[0]
            assert (
                scenario.dam.min_level - 2e-6 <= min(levels) <= max(levels) <= scenario.dam.max_level + 2e-6
            )


def test_a_stop_ends_the_proof_too(monkeypatch):
    monkeypatch.setattr(solver_thread, "_GRACE_SECONDS", -1.0)
    monkeypatch.setattr(solver_thread, "_GLANCE_SECONDS", -1.0)
    with pytest.raises(solver_thread.Stopped):
        solve(tank(), lambda progress: True)


@pytest.mark.long
@pytest.mark.parametrize("name", ["loose-bound-a", "loose-bound-b", "not-proven"])
def test_branching_settles_what_the_envelopes_leave_loose(reference_data, name):
    plan = solve(
        with_search(
            load_scenario(reference_data.parent / "faults" / "running" / f"{name}.toml"),
            evaluations=20_000,
            population=12,
        )
    )
    assert plan.diagnosis.proven if name == "not-proven" else plan.gaps[plan.choice.recommended] < 2


@pytest.mark.long
@pytest.mark.parametrize(("algorithm", "seed"), [("pmoead", 305), ("nums", 317), ("eral", 444)])
def test_the_search_alone_nears_the_front_where_a_river_rewards_holding_back_late(algorithm, seed):
    scenario = searched(random_scenario(seed, ("downstream",)), algorithm=algorithm, steady=False)
    gaps = preferred_gaps(solve(scenario))
    assert np.median(gaps) <= 1 and gaps.max() <= 3
