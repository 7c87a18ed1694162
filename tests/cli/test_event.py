import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from floodctl.files.saved_run.opening import earlier_plan, open_run
from tests.cli.running import run


@pytest.fixture
def dam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("example", "alder-creek", "--out", ".")
    flags = (
        "--inflow",
        "forecasts/2031-01-10T00.csv",
        "--risk",
        0.1,
        "--algorithm",
        "exact",
        "--format",
        "run",
    )
    assert run("solve", "scenario.toml", *flags, "--out", "night")[0] == 0


def after(at, level, release, *flags):
    return run(
        "solve",
        "--after",
        "night",
        "--restart-at",
        at,
        "--start-level",
        level,
        "--start-discharge",
        release,
        "--out",
        "night",
        *flags,
    )


def test_a_script_carries_one_folder_through_a_night(dam):
    first = Path("night/schedules.csv").read_bytes()
    status, printed = after(
        "2031-01-10 12:00", 164.1, 455, "--inflow", "forecasts/2031-01-10T12.csv", "--note", "quiet"
    )
    assert (status, "Plan 2, 2031-01-10 12:00. The inflow forecast" in printed) == (0, True)
    assert after("18h20min", 163.6, 530, "--format", "pdf")[0] == 0
    flood = json.loads(Path("night/run.json").read_bytes())["settings"]["flood"]
    assert (flood["first_level"], flood["peak_level_so_far"]) == (165, 165)
    assert flood["peak_discharge_so_far"] == pytest.approx(530, abs=6)
    page = PdfReader("night/report-plan-3-2031-01-10T1820.pdf").pages[0].extract_text()
    assert "Plan 3, for 2031-01-10 18:20" in page
    assert "12 Jan" in page, "the charts use the clock"

    assert run("export", "night", "--format", "log", "--out", "record")[0] == 0
    log = pd.read_csv("record/log.csv")
    assert log.hours.tolist() == pytest.approx([0, 12, 18 + 1 / 3])
    assert [Path(name).name for name in log.forecast] == ["2031-01-10T00.csv", *["2031-01-10T12.csv"] * 2]
    assert (log.level_m.tolist(), log.note[1]) == ([165, 164.1, 163.6], "quiet")
    assert run("export", "night", "--plan", 1, "--format", "csv,pdf", "--out", "record")[0] == 0
    assert Path("record/report-plan-1-2031-01-10T0000.pdf").exists()
    made = pd.read_csv("record/releases.csv").release_m3s
    assert log.order[0].startswith(
        "2031-01-10 00:00 (hour 0): Raise the release from 120 to 425 m³/s. "
        f"Change it by {log.chosen_release_m3s[0] - 120:.1f} m³/s every hour"
    )
    assert 120 < pd.read_csv("record/releases.csv").ordered_m3s[0] < made[0]
    assert f",{made[0]:.12g}," in first.decode()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("solve", "--after", "night"), "needs --restart-at"),
        (("solve", "scenario.toml", "--after", "night"), "only one of them"),
        (
            ("solve", "--after", "curve.csv", "--restart-at", "6h", "--start-level", 165),
            "not a saved floodctl run",
        ),
        (("solve", "--after", "night", "--restart-at", "6h", "--start-level", 165), "Give the release"),
        (("export", "night"), "--format"),
        (("export", "night", "--format", "csv", "--plan", 2), "no plan 2"),
        (("export", "night", "--format", "run", "--out", "night"), "being read"),
    ],
)
def test_bad_input_is_named(dam, arguments, words):
    status, printed = run(*arguments)
    assert (status, words in printed) == (2, True), printed


def test_a_doubtful_reading_is_warned_of(dam):
    order = open_run(Path("night")).decision.advice.order
    scenario, went = order.model.scenario, order.model.grid.step_means(order.routed.gated)[0] * 6 * 3600
    came = np.median(scenario.flood.inflow.cumulative(np.array([6 * 3600.0])))
    off = 176 - scenario.dam.curve.level(order.model.start_volume + came - went)
    assert f"Check what was given. The level, 176.00 m, is {off:.2f} m above" in after("6h", 176, 455)[1]


@pytest.mark.long
def test_a_replay_opens_as_an_event_whose_plans_are_those_that_were_made(dam):
    assert run("replay", "scenario.toml", "--every", "2d", "--out", "replayed")[0] == 0
    log, plans = open_run(Path("replayed")).decision.log, pd.read_csv("replayed/plans.csv")
    assert [entry.row.forecast for entry in log] == plans.forecast.tolist()
    peaks = [earlier_plan(log, number).advice.order.routed.peak_level for number in plans.plan]
    assert peaks == pytest.approx(plans.planned_peak_level_m.tolist())


def test_an_older_forecast_is_questioned(dam):
    newer = after("12h", 164.1, 455, "--inflow", "forecasts/2031-01-10T12.csv")[1]
    older = after("18h", 163.6, 530, "--inflow", "forecasts/2031-01-10T00.csv")[1]
    assert "before the one that it replaces" not in newer
    assert "The forecast ends 12 h before the one that it replaces" in older


def test_a_recession_is_kept_for_the_next_forecast(dam):
    after("12h", 164.1, 455, "--inflow", "forecasts/2031-01-10T12.csv", "--recession", "24h")
    printed = after("24h", 166, 530, "--inflow", "forecasts/2031-01-11T00.csv")[1]
    assert json.loads(Path("night/run.json").read_bytes())["settings"]["flood"]["recession"] == "24h"
    assert "peak level 166.00 m" in printed, "the peak so far is never below the level that was read"
    assert "Plan again by 2031-01-11 06:00" in printed


@pytest.mark.long
@pytest.mark.parametrize("example", ["kestrel-falls", "millbrook"])
def test_every_later_plan_sees_the_same_recession_on_a_rising_flood(tmp_path, monkeypatch, example):
    """Also from within the recession, and with the same forecast given again from a later hour on."""
    monkeypatch.chdir(tmp_path)
    run("example", example, "--out", ".")
    file = Path("inflow.csv" if example == "kestrel-falls" else "forecast.csv")
    table = pd.read_csv(file, comment="#").head(31)
    table.to_csv(file, index=False)
    table.tail(19).to_csv("later.csv", index=False)
    quick = ("--algorithm", "exact", "--schedules", 1)
    run("solve", "scenario.toml", "--recession", "6h", *quick, "--format", "run", "--out", "night")
    first = open_run(Path("night")).decision
    flood, end = first.plan.scenario.flood.inflow, table.time.iloc[-1]
    for time, *flags in (
        (table.time[12], "--inflow", "later.csv"),
        (table.time[18],),
        (end,),
        (str(pd.Timestamp(end) + pd.Timedelta(hours=6)),),
    ):
        at = (pd.Timestamp(time) - pd.Timestamp(table.time[0])).total_seconds()
        level = np.interp(at, first.plan.model.grid.seconds, first.schedule.levels)
        status, printed = after(time, level, first.schedule.releases[0], *flags)[:2]
        assert status in (0, 3) and "not forecast but assumed" in printed, printed
        now, hours = open_run(Path("night")).decision.plan.scenario.flood.inflow, np.arange(0, 24, 6) * 3600.0
        assert now.flow_at(hours) == pytest.approx(flood.flow_at(at + hours), rel=1e-6)


@pytest.mark.long
def test_a_gate_that_is_out_of_service_is_not_ordered_to_move(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("example", "kestrel-falls", "--out", ".")
    file = Path("scenario.toml")
    stuck = 'name = "Spillway"\nout_of_service = [3]\nopenings = [0, 0, 0.25, 0, 0]'
    text = re.sub(r"(?m)^(out_of_service|openings) =.*\n", "", file.read_text("utf-8"))
    file.write_text(text.replace('name = "Spillway"', stuck), "utf-8")
    flags = ("solve", file, "--algorithm", "exact", "--format", "order")
    run(*flags, "--out", "first")
    page = " ".join(PdfReader("first/order.pdf").pages[0].extract_text().split())
    assert ("Spillway 2:" in page, "Spillway 3:" in page, "stay open at 0.25 m" in page) == (
        True,
        False,
        True,
    )
    readings = ("--restart-at", "6h", "--start-level", 427, "--start-discharge", 400)
    assert "Spillway 3 is out of service, and is taken to stay open at 0.25 m" in run(*flags, *readings)[1]
    file.write_text(file.read_text("utf-8").replace("out_of_service = [3]", ""), "utf-8")
    assert "The openings of Spillway are those of the file's own start" in run(*flags, *readings)[1]


OUT = ("--change", "gates[2].out_of_service=[3]")


@pytest.fixture
def gated(tmp_path, monkeypatch):
    """The level and release after three hours, as ordered."""
    monkeypatch.chdir(tmp_path)
    run(
        "solve",
        "--example",
        "kestrel-falls",
        "--algorithm",
        "exact",
        "--schedules",
        1,
        "--format",
        "run",
        "--out",
        "night",
    )
    order = open_run(Path("night")).decision.advice.order
    return round(order.routed.levels[order.model.grid.edges[1]], 2), round(order.routed.releases[0])


def third_gate():
    return set(open_run(Path("night")).decision.advice.order.openings[:, -3].tolist())


@pytest.mark.long
def test_a_gate_fails_in_the_night_and_stays_as_it_stood_whatever_is_read_later(gated):
    ordered = open_run(Path("night")).decision.advice.order.openings[0, 4]
    assert after("3h", *gated, *OUT)[0] == 0 and ordered > 0
    assert after("6h", 426.6, 400, "--change", "reservoir.safe_discharge=1200")[0] == 0
    decision = open_run(Path("night")).decision
    assert (third_gate(), decision.plan.scenario.dam.safe_discharge) == ({ordered}, 1200)
    assert "safe_discharge=1200" in decision.log[-1].row.note
    after("9h", 426.6, 500, "--change", "gates[1].count=1", "--change", "gates[1].openings=[2]")
    assert third_gate() == {ordered}
    assert (
        "not known how Spillway 3 stands"
        in after("12h", 426.6, 150, "--change", "gates[2].out_of_service=")[1]
    )
    mended = ("--change", "gates[2].out_of_service=", "--change", "gates[2].openings=[0, 0, 6, 0, 0]")
    assert "but the release now is given as 150 m³/s" in after("12h", 426.6, 150, *mended)[1]
    assert third_gate() != {6}


@pytest.mark.long
def test_a_gate_that_fails_off_its_order_needs_its_opening_and_keeps_it_through_a_correction(gated):
    status, *printed = after("3h", gated[0], gated[1] - 60, *OUT)
    assert status == 2 and "it is not known how Spillway 3 stands" in " ".join(printed)
    after("3h", gated[0], 690, *OUT, "--change", "gates[2].openings=[0.5, 0.5, 4, 0.5, 0.25]")
    after("3h", gated[0] - 0.05, 690)
    assert open_run(Path("night")).decision.plan.scenario.dam.gates[1].now == (0.5, 0.5, 4, 0.5, 0.25)


@pytest.mark.long
def test_one_flood_limit_level_takes_the_place_of_those_by_date(gated):
    after("3h", *gated, "--change", "reservoir.flood_limit_level=429")
    assert open_run(Path("night")).decision.plan.scenario.dam.flood_limit_level == 429


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("max_discharge=900", "Give a key of reservoir"),
        ("reservoir.max_dischrge=900", "max_discharge"),
        ("reservoir.max_discharge=9,00", "must be a plain number"),
        ("reservoir.curve=other.csv", "A table cannot be changed here"),
        ("gates[2].openings=[0, 0, 50, 0, 0]", "above the full opening"),
        ("gates[0].count=2", "counted from 1"),
        ("downstream.safe_flow=900", "has no downstream"),
        ("schedule.max_rise=", "no such setting"),
    ],
)
def test_a_setting_that_cannot_be_changed_so_is_refused(tmp_path, line, told):
    status, *printed = run("solve", "--example", "kestrel-falls", "--change", line, "--out", tmp_path)
    assert status == 2 and told in " ".join(printed)


@pytest.mark.parametrize(
    ("title", "flows", "told"),
    [
        ("Inflow in thousands of cfs (M = missing)", (26, 30, 33, 31), "kcfs"),
        ("Inflow in cfs (0 = no data)", (26, 0, 33, 31), "1 missing"),
    ],
)
def test_a_legend_in_the_title_is_read_as_one(tmp_path, title, flows, told):
    rows = "".join(f"2031-01-10 0{hour}:00,{flow}\n" for hour, flow in enumerate(flows))
    (tmp_path / "d.csv").write_text(f"{title}\ntime,inflow\n{rows}")
    assert told in run("inspect", tmp_path / "d.csv")[1]
