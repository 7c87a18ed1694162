import re

import numpy as np
import pytest

from floodctl.advice.decision import Decision
from floodctl.files.scenario.build import load_scenario
from floodctl.model.grid_model import build_model
from floodctl.model.rules.table import SETTINGS
from floodctl.model.scenario import Point, Wish
from floodctl.planning.proof.front import Front, prove_front
from floodctl.planning.proof.results import ProvenInfeasible
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from floodctl.words import paragraph
from tests.planning.test_properties import check_plan, random_mix
from tests.reservoirs import LINEAR_RULES, changed, random_scenario, rating, scaled, searched, series, tank


def by_keys(text):
    """The operator is told the form's labels, never keys. The tests are shorter with keys."""
    assert not re.search("[a-z]_[a-z]", text)
    for key, setting in SETTINGS.items():
        text = text.replace(f"“{setting.label}”", key)
    return text


def told(scenario):
    plan = solve(searched(scenario, evaluations=500, population=10))
    assert not plan.feasible
    return by_keys(paragraph(Decision(plan).problems)), plan.recommended


def test_too_small_a_discharge_names_the_limit_the_time_the_amount_and_what_is_enough():
    text, schedule = told(tank(max_level=14.0, max_discharge=150.0))
    assert (
        "max_level is broken from hour 3 to the end. The level is 1.00 m above the limit of 14.00 m" in text
    )
    assert "Raise max_discharge to at least 200 m³/s" in text
    assert "Raise max_level to at least 15.00 m" in text
    assert "Lower min_level" not in text
    assert schedule.releases == pytest.approx([100, 150, 150, 150])


def test_ankang_2005_needs_9898(reference_data):
    text, schedule = told(changed(load_scenario(reference_data / "ankang/2005.toml"), max_discharge=9000.0))
    assert "Raise max_discharge to at least 9,898 m³/s" in text
    assert schedule.peak_discharge == pytest.approx(9000)


def test_a_ramp_too_slow_for_the_flood_is_named_and_kept():
    text, schedule = told(tank(max_level=13.0, max_rise=50.0, start_discharge=0.0))
    assert "max_rise and max_level cannot be kept together" in text
    assert "Raise max_rise to at least 100 m³/s per hour" in text
    assert schedule.releases == pytest.approx([50, 100, 150, 200])


def test_a_start_above_the_limit_is_named_and_left_as_fast_as_the_other_limits_allow():
    text, schedule = told(tank(start_level=25.0, max_discharge=600.0))
    assert "The level now, 25.00 m, is already above max_level" in text
    assert "max_level is broken from hour 0 to hour 1" in text
    assert schedule.releases[0] == pytest.approx(600)
    assert schedule.levels[1:].max() <= 20 + 1e-6
    _, schedule = told(tank(start_level=25.0, downstream=ControlPoint(), safe_flow=500.0))
    assert schedule.broken_limits == ("max_level",)
    assert schedule.levels[:3] == pytest.approx([25, 21, 21])


@pytest.mark.long
def test_the_least_harmful_schedule_goes_no_higher_than_its_own_remedy():
    gates = rating((20, 0), (20.5, 2000), (22, 2300), (40, 4000))
    cases = [
        tank(
            inflow=series([100, 120, 1000, 2600, 2900, 1700], 24),
            step=86_400.0,
            outlet=gates,
            max_level=22.0,
            start_level=21.0,
            max_discharge=5000.0,
        )
    ]
    for seed in range(12):
        scenario = random_scenario(seed, ("outlet", "spillway")[: 1 + seed % 2], most_steps=10)
        cases.append(
            changed(
                scenario,
                inflow=scaled(scenario.flood.inflow, 2.0),
                max_discharge=9 * scenario.dam.max_discharge,
            )
        )
    checked = 0
    for scenario in cases:
        plan = solve(searched(scenario, algorithm="exact"), only_recommended=True)
        text = by_keys(paragraph(Decision(plan).problems))
        if found := re.search(r"max_level to (?:at least )?([\d,.]+) m", text):
            assert plan.recommended.peak_level <= float(found[1].replace(",", "")) + 1e-4
            checked += 1
    assert checked >= 5


def test_a_later_fixed_release_that_the_gates_cannot_pass_gives_way_and_nothing_else_does():
    gates = rating((0, 0), (40, 1600))
    rules = {"min_discharge": 50.0, "max_rise": 200.0, "start_level": 12.0, "outlet": gates}
    text, schedule = told(tank(fixed=((0, 100.0), (2, 900.0)), **rules))
    assert [breach.limit for breach in schedule.breaches] == ["fixed_later"]
    assert schedule.releases[0] == pytest.approx(100)
    assert "fixed is broken from hour 2 to hour 3" in text
    assert text.count("is broken") == 1, "the order gives that release up too, and so keeps the rest"


@pytest.mark.long
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"min_discharge": 150.0}, "Lower min_discharge to at most 100 m³/s"),
        (
            {"end_level": (10.0, 11.0), "max_discharge": 200.0},
            "Raise the top of end_level to at least 13.00",
        ),
        (
            {"end_level": (19.0, 20.0), "min_discharge": 50.0},
            "Lower the foot of end_level to at most 18.00",
        ),
        ({"fixed": ((0, 300.0),)}, "fixed and min_level cannot be kept together"),
        ({"fixed": ((1, 50.0), (3, 400.0)), "max_discharge": 300.0}, "Change the release fixed for step 4."),
        (
            {"start_discharge": 400.0, "max_fall": 100.0},
            "Raise max_fall to at least 300 m³/s per hour",
        ),
        (
            {"max_level": 14.0, "downstream": ControlPoint(), "safe_flow": 150.0},
            "Raise safe_flow to at least 200",
        ),
        (
            {"max_level": 14.0, "outlet": rating((0, 150), (40, 150))},
            "Add 50.0 m³/s to outlet at every level",
        ),
        ({"start_level": 8.0}, "is already below min_level"),
    ],
)
def test_each_rule_is_named_when_it_is_the_cause(changes, words):
    assert words in told(tank(**changes))[0]


def test_a_trivial_breach_does_not_cost_the_operators_preference():
    wish = Wish(Point(12, 100), Point(16, 300))
    _, schedule = told(tank(start_level=9.99, wishes=(wish,)))
    assert (schedule.peak_level, schedule.peak_flow) == pytest.approx((14, 200), rel=1e-3)


def test_the_dam_is_defended_before_the_town():
    _, schedule = told(tank(max_level=14.0, downstream=ControlPoint(), safe_flow=150.0))
    assert [breach.limit for breach in schedule.breaches] == ["safe_flow"]
    assert schedule.peak_flow == pytest.approx(200)


def test_with_a_spillway_the_remedy_is_a_level_that_was_really_reached():
    scenario = tank(max_level=14.0, max_discharge=50.0, spillway=rating((13, 0), (15, 20), (40, 3000)))
    text, schedule = told(scenario)
    enough = float(re.search(r"max_level to (?:at least )?([\d.]+) m", text)[1])
    assert enough == pytest.approx(schedule.peak_level, abs=0.01)
    assert solve(searched(changed(scenario, max_level=enough), evaluations=500, population=10)).feasible


def test_a_flood_that_overtops_the_curve_says_so():
    plan = solve(tank(inflow=series([5000, 5000]), max_discharge=100.0))
    assert plan.recommended.peak_level == pytest.approx(108)
    assert "beyond the level–volume curve" in str(Decision(plan).warnings[0])


def test_every_printed_figure_is_enough_and_a_little_less_is_not():
    checked = 0
    for seed in range(12):
        scenario = random_scenario(seed, LINEAR_RULES, most_steps=15)
        scenario = changed(scenario, max_discharge=scenario.dam.max_discharge / 5, end_level=None)
        plan = solve(searched(scenario, evaluations=20, population=10, steady=False))
        text = "" if plan.feasible else by_keys(paragraph(plan.diagnosis.remedies))
        for key, side, figure in re.findall(r"(m\w+) to at (least|most) ([\d,.]+)", text):
            value = float(figure.replace(",", ""))
            last_digit = 10.0 ** -len(figure.partition(".")[2]) * (1 if side == "least" else -1)
            assert isinstance(prove_front(build_model(changed(scenario, **{key: value}))), Front)
            short = changed(scenario, **{key: value - 1.01 * last_digit})
            assert prove_front(build_model(short)) == ProvenInfeasible()
            checked += 1
    assert checked >= 8


def overwhelmed(seed):
    scenario, rng = random_mix(seed), np.random.default_rng([seed, 2])
    span = scenario.dam.max_level - scenario.dam.min_level
    return changed(
        scenario,
        max_discharge=max(scenario.dam.max_discharge * rng.choice([0.1, 0.3, 1]), scenario.dam.min_discharge),
        max_level=scenario.dam.min_level + span * rng.choice([0.3, 0.6, 1]),
        max_rise=scenario.dam.max_rise and scenario.dam.max_rise * rng.choice([0.05, 1]),
        max_fall=scenario.dam.max_fall and scenario.dam.max_fall * rng.choice([0.05, 1]),
    )


@pytest.mark.long
def test_overwhelmed_reservoirs_still_get_a_schedule_whose_breaches_are_told_truly():
    assert sum(not check_plan(overwhelmed(seed)).feasible for seed in range(25)) >= 10


def test_an_end_level_that_the_real_spillway_cannot_reach_is_proven_so():
    scenario = tank(max_discharge=10.0, end_level=(10.0, 13.9), spillway=rating((14, 0), (40, 2600)))
    assert prove_front(build_model(scenario)) == ProvenInfeasible()


@pytest.mark.long
def test_a_river_on_which_the_dual_simplex_fails_still_gets_an_answer():
    assert check_plan(overwhelmed(2368)).schedules
