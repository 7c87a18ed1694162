"""The rules of a dam's manual, against a check and a mixed-integer program that share nothing with ours."""

import numpy as np
import pandas
import pytest

from floodctl.errors import InputError
from floodctl.files.examples import example_path
from floodctl.files.scenario.build import build_scenario, load_scenario, with_search
from floodctl.files.scenario.document import parse_document, read_document
from floodctl.model.grid_model import build_model
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import route_schedule
from floodctl.planning.proof.branching import least_flow_below
from floodctl.planning.solve import solve
from tests import plain_manual
from tests.benchmarks.manual import mendocino
from tests.cli.running import run
from tests.reservoirs import HOUR, changed, feasible_scenarios, searched, tank


def kestrel(**changes):
    """Keys are dotted with two underscores, such as gates__1__order."""
    path = example_path("kestrel-falls")
    data = read_document(path).as_data()
    for key, value in changes.items():
        *sections, name = (int(part) if part.isdecimal() else part for part in key.split("__"))
        place = data
        for section in sections:
            place = place[section]
        place[name] = value
    return build_scenario(parse_document(data, "dam.toml"), path.parent, "dam.toml")


def test_ankang_within_its_peak_inflow_needs_the_flow_that_the_design_gives(reference_data):
    scenario = changed(load_scenario(reference_data / "ankang" / "2005.toml"), within_peak_inflow=True)
    front = solve(with_search(scenario, algorithm="exact"), only_recommended=True).front
    assert front.least_flow(np.array([325.0]))[0] == pytest.approx(12_935.07, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize("algorithm", ["pmoead", "nums", "eral"])
def test_unsteadied_searches_come_near_a_mixed_integer_optimum(algorithm):
    gaps = []
    for _, scenario in feasible_scenarios(2, ("bands", "peak inflow"), most_steps=16):
        plan = solve(searched(scenario, algorithm=algorithm, steady=False, evaluations=30_000, population=30))
        preferred = [s for s, wanted in zip(plan.schedules, plan.choice.preferred, strict=True) if wanted]
        gaps += [
            s.peak_flow / plain_manual.least_peak_flow(scenario, s.peak_level + 1e-7) - 1
            for s in preferred[::6]
        ]
    assert min(gaps) > -1e-5 and np.median(gaps) < 0.005 and max(gaps) < 0.02


@pytest.mark.parametrize("algorithm", ["exact", "pmoead"])
@pytest.mark.parametrize(
    "rules",
    [
        ("bands", "ramps"),
        ("forced", "outlet"),
        ("ramp table", "bands"),
        ("peak inflow", "ramp table", "spillway"),
    ],
)
def test_every_schedule_keeps_the_manual(rules, algorithm):
    checked = 0
    for _, scenario in feasible_scenarios(2, rules, most_steps=14):
        plan = solve(
            searched(scenario, algorithm=algorithm, evaluations=4000, population=12), only_recommended=True
        )
        for schedule in plan.schedules if plan.feasible else ():
            checked += 1
            assert not plain_manual.broken_rules(scenario, schedule.releases, schedule.levels)
    assert checked


def test_routing_finds_the_same_broken_rules_as_the_plain_check():
    seen, rng = set(), np.random.default_rng(3)
    for _, scenario in feasible_scenarios(12, ("forced", "ramp table", "peak inflow"), most_steps=8):
        model = build_model(scenario)
        for spread in (0.02, 0.1, 0.5):
            releases = np.abs(
                scenario.flood.start_discharge
                + spread * model.flow_scale * rng.normal(size=model.grid.steps).cumsum()
            )
            routed = route_schedule(model, releases)
            expected = plain_manual.broken_rules(scenario, releases, routed.levels)
            assert {*routed.broken_limits} & {"release_by_level", "ramps", "within_peak_inflow"} == expected
            seen |= expected
    assert len(seen) == 3


@pytest.mark.long
@pytest.mark.parametrize(
    "rules", [("spillway", "ramps"), ("spillway", "outlet", "downstream"), ("bands", "gates")]
)
def test_branching_never_proves_more_than_a_real_schedule_allows(rules):
    for _, scenario in feasible_scenarios(4, rules, most_steps=12):
        plan = solve(searched(scenario, algorithm="exact"), only_recommended=True)
        if plan.feasible:
            found = plan.recommended
            least = least_flow_below(plan.model, found).least
            assert 0.98 * found.peak_flow <= least <= found.peak_flow * (1 + 1e-6)


@pytest.mark.parametrize(
    ("rule", "label"),
    [
        ({"release_by_level": ({"level": 0.0, "most": 50.0},)}, "Release by level"),
        ({"ramps": ({"release": 0.0, "rise": 20.0},), "start_discharge": 0.0}, "Ramps by release"),
        ({"within_peak_inflow": True}, "Within peak inflow"),
    ],
)
def test_a_rule_that_cannot_be_kept_is_named_with_a_remedy(rule, label):
    plan = solve(searched(tank(max_level=12.0, **rule), algorithm="exact"))
    assert not plan.feasible and plan.diagnosis.proven
    assert label in str(plan.diagnosis.conflict)
    assert any(label in str(remedy) for remedy in plan.diagnosis.remedies)


def test_the_conventional_rule_keeps_to_the_bands():
    scenario = tank(release_by_level=({"level": 0.0, "most": 50.0}, {"level": 13.0, "most": 200.0}))
    assert solve(searched(scenario, algorithm="exact")).conventional.releases.tolist() == pytest.approx(
        [50, 50, 200, 200]
    )


def test_the_flood_limit_level_follows_the_date_and_the_year_wraps():
    assert [flood_limit_at(kestrel(), hours * HOUR) for hours in (0, 29.9, 30)] == [428, 428, 430]
    assert (
        flood_limit_at(
            kestrel(
                reservoir__flood_limit_by_date=[
                    {"from": "11-01", "level": 425},
                    {"from": "12-01", "level": 426},
                ]
            )
        )
        == 426
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"reservoir__release_by_level": [{"level": 428, "most": 1}, {"level": 400, "most": 2}]},
            "release_by_level: The rows are out of order",
        ),
        ({"schedule__ramps": [{"release": 5}, {"release": 5}]}, "ramps: The rows are out of order"),
        ({"gates__1__order": [1, 2, 3, 3, 5]}, "Gate 3 is listed twice"),
        ({"gates__1__out_of_service": [6]}, "no gate 6: the gates are numbered 1 to 5"),
        ({"gates__1__name": "valve"}, "names two groups"),
        ({"gates__0__rating": {"text": "opening (m),level (m),flow (m3/s)\n1,400,5\n1,420,9\n"}}, "covers"),
        (
            {"gates__0__out_of_service": [1, 2], "gates__1__out_of_service": [1, 2, 3, 4, 5]},
            "No gate is in service",
        ),
    ],
)
def test_a_fault_in_the_manual_or_the_gates_is_named(changes, words):
    with pytest.raises(InputError, match=f"dam.toml: .*{words}"):
        kestrel(**changes)


@pytest.mark.long
@pytest.mark.usefixtures("reference_data")
def test_lake_mendocino_keeps_its_real_manual_and_does_no_worse_than_its_owners_rules():
    scenario, owners = mendocino("1986-02")
    plan = solve(with_search(scenario, evaluations=10_000, population=16))
    found = plan.schedules[-1]
    assert plan.feasible and not plain_manual.broken_rules(scenario, found.releases, found.levels)
    assert found.peak_flow <= 1.005 * owners["EO"][1] and found.peak_level < owners["EO"][0]


@pytest.mark.long
def test_a_replay_keeps_to_the_manual_from_plan_to_plan(tmp_path):
    status, _ = run(
        "replay", "--example", "kestrel-falls", "--every", "12h", "--error", 0.2, "--out", tmp_path
    )
    track = pandas.read_csv(tmp_path / "schedules.csv")
    assert status == 0 and track.discharge_m3s.max() > 700
    assert not plain_manual.broken_rules(
        kestrel(), track.discharge_m3s[1::3].to_numpy(), track.level_m.to_numpy()
    )
