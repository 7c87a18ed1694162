"""The orders that an operator would not have signed, and the cautions that go with them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.advice.order_text import describe_move
from floodctl.files.saved_run.opening import open_run
from floodctl.files.writing.charts import trade_off_chart
from floodctl.files.writing.order_tables import order_tables
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import Point, Wish
from floodctl.model.schedule import route_schedule
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from tests.cli.running import run
from tests.planning.test_manual import kestrel
from tests.reservoirs import HOUR, searched, series, tank
from tests.told import fact_texts, sentences


@pytest.fixture
def solved(tmp_path):
    """What is printed, the record, and the order's table."""

    def solve_file(*arguments):
        printed = run("solve", *arguments, "--out", tmp_path)[1]
        return printed, json.loads((tmp_path / "run.json").read_bytes()), pd.read_csv(tmp_path / "order.csv")

    return solve_file


@pytest.fixture
def faults(reference_data):
    return reference_data.parent / "faults" / "orders"


def test_a_high_pool_at_ankang_makes_no_flood_of_its_own(reference_data, solved, tmp_path):
    readings = ("--restart-at", "30h", "--start-level", 329, "--start-discharge", 11000, "--format", "run")
    printed, record, order = solved(reference_data / "ankang" / "2005.toml", *readings)
    assert order.release_m3s.max() <= 19_600 and "of the safe flow" not in printed
    rule = {trace.label: trace for trace in trade_off_chart(open_run(tmp_path).decision).traces}[
        "Conventional rule"
    ]
    assert rule.y[0] == record["conventional_rule"]["peak_discharge"] == pytest.approx(19_517, abs=1)


def test_a_move_that_saves_the_dam_has_no_condition_and_says_why_it_passes_the_band(faults, solved, tmp_path):
    printed, _, order = solved(faults / "condition-overtops.toml", "--format", "order")
    page = " ".join(PdfReader(tmp_path / "order.pdf").pages[0].extract_text().split())
    assert order.only_from_level_m.isna().all()
    assert order.above_band_m3s[:24].fillna(0).tolist() == [0] * 6 + [200] * 18
    for text in (printed, page):
        assert (
            "hour 6 this exceeds the 200 m³/s of the manual's band" in text and "The dam comes first" in text
        )
    assert order.release_m3s[:24].tolist() == list(range(40, 731, 30)), "as fast as the ramp allows"


def test_gates_stay_under_the_safe_discharge_where_the_schedule_does(faults, solved):
    printed, record, _ = solved(faults / "above-safe-discharge.toml")
    peak = record["order"]["peak_discharge"]
    assert peak <= 550 and f"{peak / 550:.0%} of the safe flow" in printed


def test_a_wish_that_only_the_driest_member_rules_out_says_so(faults, solved):
    _, record, _ = solved(faults / "dry-member" / "scenario.toml", "--algorithm", "exact")
    assert "cannot be met. That is for the sake of the driest member" in record["outcomes"][0]


def test_a_wish_that_the_planned_flood_rules_out_does_not_blame_the_driest_member():
    members = series([[500, 500, 100, 100], [20] * 4])
    scenario = tank(inflow=members, risk=0.0, min_level=9.0, wishes=(Wish(Point(10.5, 100)),))
    assert sentences(solve(searched(scenario, algorithm="exact")).choice.outcomes) == [
        "Your aspiration cannot be met."
    ]


@pytest.mark.long
def test_kestrel_falls_is_staged_hour_by_hour_in_every_export(solved, tmp_path):
    printed, _, order = solved("--example", "kestrel-falls", "--algorithm", "exact", "--format", "csv,pixml")
    assert order.hours[:4].tolist() == [0, 1, 2, 3] and set(order.move[:4]) == {1}
    assert np.diff([150, *order.release_m3s[:4]]).max() <= 100
    assert f"Release now     {order.release_m3s[0]:.0f} m³/s, then up in stages" in printed
    assert "at 2030-10-16" in next(line for line in printed.splitlines() if "Peak level" in line)
    assert "If the level is lower, leave the gates as they are" in printed
    ordered = pd.read_csv(tmp_path / "releases.csv").ordered_m3s[0]
    assert ordered == pytest.approx(order.release_m3s[:3].mean(), rel=0.01)
    assert "Q.ordered" in (tmp_path / "schedule.xml").read_text(encoding="utf-8")


def as_ordered(releases, **changes):
    model = build_model(tank(**{"start_level": 14.0, "flood_limit_level": 14.0, **changes}))
    releases = np.array(releases, float)
    return Advice(model, route_schedule(model, releases), targets=releases)


def test_a_ramp_that_runs_through_several_steps_is_worded_as_one_move():
    told = as_ordered(
        [400, 650], inflow=series([500] * 6), step=3 * HOUR, max_rise=100.0, start_discharge=100.0
    )
    assert sentences(describe_move(told.model.scenario, move) for move in told.moves) == [
        "hour 0: Raise the release from 100 to 650 m³/s. Change it by 100 m³/s every hour, until hour 5."
    ]
    assert told.order.routed.levels.tolist() == pytest.approx([14, 17, 19, 20, 20, 19, 17.5])


def test_moves_in_a_higher_band_all_wait_for_the_first_and_say_so():
    bands = ({"level": 0.0, "most": 100.0}, {"level": 15.0, "most": 900.0})
    told = as_ordered([100, 300, 350, 50], inflow=series([400] * 4), release_by_level=bands, max_level=30.0)
    assert sentences(describe_move(told.model.scenario, move) for move in told.moves) == [
        "hour 0: Release 100 m³/s.",
        "hour 1, only if the level has reached 15.00 m: Raise the release from 100 to 300 m³/s. "
        "If the level is lower, keep 100 m³/s, and look again every 1h.",
        "hour 2, only once the move of hour 1 has been made: Raise the release from 300 to 350 m³/s.",
        "hour 3: Lower the release from 350 to 50.0 m³/s.",
    ]
    assert order_tables(told)["order"]["only_from_level_m"] == [None, 15, 15, None]


def test_a_plan_made_minutes_after_a_stage_waits_for_the_rest_of_the_hour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ramped = LAKE.replace('step = "6h"', 'step = "6h"\nmax_rise = 30').replace("= 300", "= 50")
    Path("lake.toml").write_text(ramped, encoding="utf-8")
    run("solve", "lake.toml", "--format", "run", "--out", "n")
    assert pd.read_csv("n/order.csv").release_m3s[:3].tolist() == [80, 110, 140]
    run(
        "solve",
        "--after",
        "n",
        "--restart-at",
        "125min",
        "--start-level",
        108.2,
        "--start-discharge",
        140,
        "--out",
        "n",
    )
    order = pd.read_csv("n/order.csv")
    assert (order.hours[:2].tolist(), order.release_m3s[:2].tolist()) == ([0, 1], [140, 170])


@pytest.mark.long
def test_gates_whose_notch_needs_more_than_a_steps_ramp_move_once_an_hour():
    scenario = kestrel(schedule__step="30min", schedule__ramps=[{"release": 0, "rise": 35, "fall": 35}])
    advice = Decision(solve(searched(scenario, algorithm="exact"), only_recommended=True)).advice
    moved = advice.order.slots.seconds[advice.order.stages]
    assert len(moved) > 10 and np.diff(moved).min() >= HOUR and not advice.order.routed.breaches


def test_gates_are_not_moved_against_a_ramp_of_zero():
    scenario = kestrel(schedule__ramps=[{"release": 0, "fall": 0}], reservoir__release_by_level=None)
    order = Decision(solve(searched(scenario, algorithm="exact"), only_recommended=True)).advice.order
    assert (np.diff(order.settings) >= 0).all() and "ramps" not in order.routed.broken_limits


def test_gates_come_near_a_typed_release():
    plan = solve(searched(kestrel(), algorithm="exact"), only_recommended=True)
    releases = plan.recommended.releases.copy()
    releases[3] = 550.0
    assert Decision(plan, edited=releases).advice.order.routed.releases[3] == pytest.approx(550, abs=15)


def test_a_typed_change_that_the_ramp_cannot_make_is_spread_evenly_and_breaks_it():
    told = as_ordered([700], inflow=series([500] * 3), step=3 * HOUR, max_rise=100.0, start_discharge=100.0)
    assert told.order.after.tolist() == [300, 500, 700] and told.judged.broken_limits == ("max_rise",)


@pytest.mark.parametrize(
    ("releases", "changes", "words"),
    [
        ([300, 100, 100, 100], {"start_level": 16.0}, "gives the flood space back: the pool ends at 14.00 m"),
        ([300, 100, 100, 100], {"start_level": 16.0, "end_level": (13, 15)}, "“End level” would be broken"),
        ([200, 100, 100, 100], {}, "It buys nothing"),
        ([200, 100, 100, 100], {"start_discharge": 300.0, "max_fall": 100.0}, "coming down from 300 m³/s"),
        (
            [300, 100, 100, 100],
            {"downstream": ControlPoint("Town", HOUR)},
            "more than its 100 m³/s with no dam",
        ),
    ],
)
def test_a_flow_above_the_natural_peak_says_what_it_buys(releases, changes, words):
    told = as_ordered(releases, inflow=series([100] * 4), **changes)
    assert words in {caution.code: str(caution.message) for caution in told.cautions}["above_peak_inflow"]


@pytest.mark.parametrize(
    ("release", "inflow", "changes"), [(104, 100, {}), (15, 5, {}), (300, 100, {"peak_inflow_so_far": 400.0})]
)
def test_rounding_a_trickle_and_what_the_flood_has_had_are_no_flood_of_the_dams_own(release, inflow, changes):
    assert not as_ordered([release, 0], inflow=series([inflow] * 2), **changes).has_caution(
        "above_peak_inflow"
    )


def test_an_order_that_breaks_a_limit_which_its_schedule_keeps_says_which_and_why():
    told = as_ordered(
        [400], inflow=series([400] * 3), step=3 * HOUR, max_rise=100.0, start_discharge=100.0, max_level=15.0
    )
    assert not told.schedule.breaches and told.cautions[0].code == "order_breaks_limit"
    assert str(told.cautions[0].message).startswith(
        "The schedule keeps “Highest level”, but its order does not. "
        "The schedule makes each step's change at once"
    )


def test_an_opening_far_from_its_neighbours_is_questioned_where_it_is_given():
    slip = kestrel(gates__1__openings=[0.5, 0.5, 5, 0.5, 0.5], flood__start_discharge=None)
    assert any(
        "Spillway 3 is open 5.00 m, far from the 0.50 m" in warning
        for warning in sentences(slip.sources.warnings)
    )
    even = kestrel(gates__1__openings=[0.5, 0.75, 0.75, 0.5, 0.5], flood__start_discharge=None)
    assert not any("far from" in warning for warning in sentences(even.sources.warnings))


def test_with_an_ensemble_each_figure_names_its_trace_beside_the_median():
    members = series(np.outer([0.5, 1.0, 1.5], [100, 400, 300, 100]))
    facts = fact_texts(
        Decision(solve(searched(tank(inflow=members, risk=0.0), algorithm="exact"))).advice.facts
    )
    assert all("in the planned flood" in facts[name] for name in ("peak_discharge", "margin", "load"))
    assert all("in the planned flood; median" in facts[f"{name}_level"] for name in ("peak", "lowest", "end"))
    assert "The median inflow peaks at 400 m³/s" in facts["planned_flood"]


LAKE = """format = 1
[reservoir]
curve.text = "level (m),volume (10^6 m3)\\n100,0\\n120,200"
min_level = 102
max_level = 120
max_discharge = 1500
[flood]
inflow.text = "time (h),inflow (m3/s)\\n0,400\\n30,400\\n48,1000\\n72,100\\n96,100"
start_level = 108
start_discharge = 300
[schedule]
step = "6h"
[search]
algorithm = "exact"
"""


def plan_after(hours, came, *flags):
    """As if that inflow had come since the plan before, and its order had been followed."""
    order = open_run(Path("n")).decision.advice.order
    release = order.routed.releases[0]
    level = order.routed.levels[0] + (came - release) * 6 * HOUR / 1e7
    readings = ("--restart-at", f"{hours}h", "--start-level", level, "--start-discharge", release)
    return run("solve", "--after", "n", "--out", "n", *readings, *flags)[1]


def test_forecasts_that_run_low_are_told_with_a_factor_that_can_be_applied(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lake.toml").write_text(LAKE, encoding="utf-8")
    run("solve", "lake.toml", "--format", "run", "--out", "n")
    assert "forecasts ran low" not in plan_after(6, 600)
    printed = plan_after(12, 600)
    assert "1.5 times as much came in" in printed and "add: --scale-forecast 1.5" in printed
    assert printed.count("Plan again by") == 1 and "holds" not in printed
    scaled = plan_after(18, 600, "--scale-forecast", 1.5)
    assert "forecasts ran low" not in scaled and "peak inflow of 1,500 m³/s" in scaled
    again = plan_after(24, 600)
    assert "1.5 times as much came in" in again and "peak inflow of 1,000 m³/s" in again
    assert "forecasts ran low" not in plan_after(30, 400)
