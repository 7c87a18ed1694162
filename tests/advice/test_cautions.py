import json

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import floodctl
from floodctl.advice.advice import Advice
from floodctl.files.saved_run.opening import open_run
from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from tests.cli.running import run
from tests.reservoirs import rating, series, tank
from tests.told import fact_texts


def advice(releases, **changes):
    model = build_model(tank(**{"start_level": 14.0, "flood_limit_level": 14.0, **changes}))
    return Advice(model, route_schedule(model, np.array(releases, float)))


def test_an_ordinary_schedule_has_no_caution_and_holds():
    told = advice([200, 350, 350, 100])
    assert (told.cautions, told.tone, told.holds_until_hours) == ((), "good", None)


@pytest.mark.parametrize(
    ("releases", "changes", "code", "words"),
    [
        (
            [100, 200, 500],
            {"inflow": series([100, 200, 500])},
            "forecast_ends_early",
            "500 m³/s coming in and rising",
        ),
        ([200, 350, 350, 100], {"safe_discharge": 300.0}, "above_safe_discharge", "from hour 1 to hour 3"),
        (
            [300, 300, 300, 100],
            {},
            "drawdown",
            "12.00 m, 2.00 m below its start. With the same order, a flood 20% smaller would "
            "take it down to 11.80 m",
        ),
        ([100, 300, 200, 100], {}, "ends_high", "17.00 m, with 50% of the flood space"),
        ([100, 500, 300, 100], {"min_level": 13.5}, "members_break_limit", "soon breaks “Lowest level”"),
    ],
)
def test_each_caution_comes_alone_with_its_figures(releases, changes, code, words):
    told = advice(releases, **changes)
    assert [caution.code for caution in told.cautions] == [code]
    assert words in str(told.cautions[0].message)
    assert told.tone == "warning"


def test_a_steady_small_inflow_is_no_flood_that_ends_early():
    assert advice([45] * 4, inflow=series([50] * 4)).cautions == ()


@pytest.mark.parametrize(("risk", "hours"), [(0.0, 2), (0.25, 3), (0.5, None)])
def test_a_plan_holds_until_more_than_the_risk_of_the_members_break_a_limit(risk, hours):
    members = series(np.outer([20, 50, 200, 210], np.ones(4)))
    told = advice([200] * 4, inflow=members, risk=risk, min_level=10.9)
    assert told.holds_until_hours == hours
    assert fact_texts(told.facts)["release_now"] == "200 m³/s, until the next plan at hour 1"
    late = advice([200] * 4, inflow=members, risk=risk, min_level=10.9, next_plan=4 * 3600.0)
    assert str(late.next_plan).startswith(f"Plan again by hour {hours or 4},")
    assert fact_texts(late.facts)["release_now"].endswith(f"hour {hours or 4}")


def test_no_member_falls_below_an_empty_reservoir_and_running_dry_breaks_the_lowest_level():
    told = advice([900] * 4, inflow=series([[900] * 4, [0] * 4]), risk=0.0, min_level=0.0)
    assert told.fan.levels.min() == 0
    assert told.fan.broken["min_level"] == 0.5


def test_a_tables_end_is_mentioned_only_if_the_schedule_reaches_it():
    gates = rating((5, 600), (16, 900))
    assert advice([200, 350, 350, 100], outlet=gates).warnings(()) == []
    assert "Above 16.00 m" in str(advice([100, 200, 350, 350], outlet=gates).warnings(())[0])


def test_a_caution_is_in_every_output_and_none_says_within_the_limits(tmp_path):
    status, printed = run(
        "solve",
        "--example",
        "ankang",
        "--algorithm",
        "exact",
        "--format",
        "csv,pixml,pdf,xlsx",
        "--out",
        tmp_path,
    )
    record = json.loads((tmp_path / "run.json").read_bytes())
    (caution,) = record["cautions"]
    result = floodctl.solve(floodctl.load_example("ankang"), algorithm="exact")
    assert (status, record["status"]) == (0, "ok")
    assert (result.cautions, result.holds_until_hours) == ([caution], record["holds_until_hours"])
    assert set(pd.read_csv(tmp_path / "releases.csv").cautions) == {caution["code"]}
    pdf = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    sheet = str(CalamineWorkbook.from_path(tmp_path / "results.xlsx").get_sheet_by_index(0).to_python())
    for text in (printed, pdf, sheet, (tmp_path / "schedule.xml").read_text(encoding="utf-8")):
        assert caution["message"] in text
        assert "Within the limits" not in text


def test_a_recession_continues_the_forecast_and_settles_its_caution(tmp_path):
    assert run("example", "cedar-gap", "--out", tmp_path)[0] == 0
    scenario = tmp_path / "scenario.toml"
    short = scenario.read_text(encoding="utf-8").replace(
        '"inflow.csv"', '{ file = "inflow.csv", end = "36h" }'
    )
    scenario.write_text(short, encoding="utf-8")
    arguments = ("solve", scenario, "--algorithm", "exact", "--format", "run", "--out", tmp_path / "out")
    assert "add: --recession 18h" in run(*arguments)[1]
    printed = run(*arguments, "--recession", "18h")[1]
    assert "not the flood's" not in printed
    assert "not forecast but assumed" in printed
    flood = open_run(tmp_path / "out").decision.plan.scenario.flood.inflow
    base, last, later = flood.flow_at(np.array([0, 36, 54]) * 3600.0)[0]
    assert (later - base, flood.duration) == pytest.approx(((last - base) / 2, 126 * 3600))


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        (
            "never-empties",
            lambda r, best: best.end_level_m == pytest.approx(110) and best.peak_discharge_m3s <= 2000,
        ),
        ("exceeds-safe-discharge", lambda r, best: best.peak_discharge_m3s < 1000),
        ("forecast-ends-early", lambda r, best: r.cautions[0]["code"] == "forecast_ends_early"),
        (
            "drains-to-dead-level",
            lambda r, best: "drawn down to 102." in r.summary and r.cautions[0]["code"] == "drawdown",
        ),
        ("dry-members", lambda r, best: r.holds_until_hours == 48),
        ("least-harmful-not-least", lambda r, best: best.peak_level_m == pytest.approx(34.8, abs=0.01)),
    ],
)
def test_the_known_faults_of_advice(reference_data, name, holds):
    result = floodctl.solve(reference_data.parent / "faults" / "advice" / f"{name}.toml", evaluations=20_000)
    assert holds(result, result.front.query("recommended").iloc[0])
