import json
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from floodctl.files.saved_run import earlier_plan, open_run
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
    assert (status, "Plan 2, 2031-01-10 12:00. The forecast is" in printed) == (0, True)
    assert after("18h20min", 163.6, 530, "--format", "pdf")[0] == 0
    flood = json.loads(Path("night/run.json").read_bytes())["settings"]["flood"]
    assert (flood["first_level"], flood["peak_level_so_far"]) == (165, 165)
    assert flood["peak_discharge_so_far"] == pytest.approx(530, abs=6)
    page = PdfReader("night/report-plan-3-2031-01-10T1820.pdf").pages[0].extract_text()
    assert "Plan 3, issued for 2031-01-10 18:20" in page
    assert "12 Jan" in page, "the charts use the clock"

    assert run("export", "night", "--format", "log", "--out", "record")[0] == 0
    log = pd.read_csv("record/log.csv")
    assert log.hours.tolist() == pytest.approx([0, 12, 18 + 1 / 3])
    assert [Path(name).name for name in log.forecast] == ["2031-01-10T00.csv", *["2031-01-10T12.csv"] * 2]
    assert (log.level_m.tolist(), log.note[1]) == ([165, 164.1, 163.6], "quiet")
    assert run("export", "night", "--plan", 1, "--format", "csv,pdf", "--out", "record")[0] == 0
    assert Path("record/report-plan-1-2031-01-10T0000.pdf").exists()
    made = pd.read_csv("record/releases.csv").release_m3s
    assert round(made[0]) == log.chosen_release_m3s[0]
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
    assert "Check the readings. The level, 176.00 m, is 11.46 m above" in after("6h", 176, 455)[1]


def test_a_replay_opens_as_an_event_whose_plans_are_those_that_were_made(dam):
    assert run("replay", "scenario.toml", "--every", "2d", "--out", "replayed")[0] == 0
    log, plans = open_run(Path("replayed")).decision.log, pd.read_csv("replayed/plans.csv")
    assert [entry.row.forecast for entry in log] == plans.forecast.tolist()
    peaks = [earlier_plan(log, number).schedule.peak_level for number in plans.plan]
    assert peaks == pytest.approx(plans.planned_peak_level_m.tolist())
