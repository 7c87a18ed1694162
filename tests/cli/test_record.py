"""A flood's record on the command line: slips, the gauge's file, orders and two writers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from floodctl.errors import InputError
from floodctl.files.flood_file import one_writer
from floodctl.files.saved_run.opening import open_run
from tests.cli.running import run

ROOT = Path(__file__).parents[2]
LAKE = """format = 1
name = "A made-up lake of 25 km²"
[reservoir]
curve.text = "level (m),volume (10^6 m3)\\n100,0\\n120,500"
min_level = 104
max_level = 117
flood_limit_level = 110
max_discharge = 2500
safe_discharge = 1000
[flood]
inflow = "inflow.csv"
start_level = 110
start_discharge = 120
[schedule]
step = "6h"
[search]
algorithm = "exact"
schedules = 2
"""
TIMES = pd.date_range("2031-07-01", periods=17, freq="6h")
FLOWS = [120, 150, 200, 300, 500, 800, 950, 800, 600, 450, 320, 240, 180, 150, 130, 120, 120]
AFTER = ("solve", "--after", "n", "--out", "n")


@pytest.fixture
def lake(tmp_path, monkeypatch):
    """The first plan's release."""
    monkeypatch.chdir(tmp_path)
    Path("lake.toml").write_text(LAKE, encoding="utf-8")
    pd.DataFrame({"time": TIMES, "inflow (m3/s)": FLOWS}).to_csv("inflow.csv", index=False)
    assert run("solve", "lake.toml", "--format", "run", "--out", "n")[0] == 0
    return decision().log[0].row.chosen


def decision():
    return open_run(Path("n")).decision


def after(at, level, release, *flags):
    return run(*AFTER, "--restart-at", at, "--start-level", level, "--start-discharge", release, *flags)


def log():
    assert run("export", "n", "--format", "log", "--out", "record")[0] == 0
    return pd.read_csv("record/log.csv")


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def start(*arguments, **options):
    command = [sys.executable, "-m", "floodctl", *map(str, arguments)]
    return subprocess.Popen(command, env={**os.environ, "PYTHONPATH": str(ROOT)}, **options)


def test_four_centimetres_in_ten_minutes_are_no_flood(lake):
    after("6h", 109.9, lake)
    printed = after("370min", 109.94, decision().log[-1].row.chosen)[1]
    assert decision().plan.scenario.so_far.peak_inflow == pytest.approx(150, rel=0.1)
    assert "Check what was given" not in printed


@pytest.mark.parametrize(("level", "factor"), [(116.0, 1), (109.9, 10)])
def test_a_slip_is_asked_about_and_once_withdrawn_leaves_no_trace(lake, level, factor):
    true = ("370min", 109.9, lake)
    run(
        *AFTER[:3],
        "--out",
        "true",
        "--restart-at",
        true[0],
        "--start-level",
        true[1],
        "--start-discharge",
        lake,
    )
    assert "Check what was given" in after("6h", level, lake * factor)[1]
    after(*true)
    status, printed = run(*AFTER, "--withdraw", 2)
    assert (status, "The readings of plan 2 were withdrawn." in printed) == (0, True)
    assert Path("n/order.csv").read_bytes() == Path("true/order.csv").read_bytes()
    assert log().readings.tolist() == ["given", "withdrawn", "superseded", "given"]
    assert log().status[1] == "withdrawn"


def test_a_reading_is_corrected_and_the_log_keeps_both_figures(lake):
    after("6h", 116, lake)
    printed = run(*AFTER, "--correct", "2.level=109.9")[1]
    assert "109.90 m in place of 116.00 m" in printed and decision().plan.scenario.flood.start_level == 109.9
    assert log().loc[1, ["level_m", "corrected_level_m", "readings"]].tolist() == [116, 109.9, "corrected"]


def test_a_mistyped_time_is_withdrawn_and_an_earlier_one_given(lake):
    after("60h", 109.9, lake)
    assert "withdraw it" in after("6h", 109.9, lake)[1]
    assert after("6h", 109.9, lake, "--withdraw", 2)[0] == 0 and log().hours.tolist() == [0, 60, 6]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--withdraw", 7), "no plan 7"),
        (("--withdraw", 1), "readings are needed in its place"),
        (("--correct", "level=3"), "as in 2.level=109.92"),
        (("--correct", "1.level=1099"), "outside the level–volume curve"),
        (("--correct", "1.release=-5"), "zero or more"),
        (("--observed", "inflow.csv"), "--observed-set level_unit=VALUE"),
        (("--observed", "gone.csv"), "gone.csv"),
        (
            ("--restart-at", "6h", "--start-level", 110, "--start-discharge", 9, "--start-downstream", 9),
            "no control point",
        ),
    ],
)
def test_bad_amendments_and_readings_are_refused_and_change_nothing(lake, flags, words):
    before = Path("n/run.floodrun").read_bytes()
    status, printed = run(*AFTER, *flags)
    assert (status, words in printed, Path("n/run.floodrun").read_bytes()) == (2, True, before), printed


def gauge_file(hours, release=200.0):
    """Routed by hand, with 1.3 times the forecast coming in."""
    times = pd.date_range(TIMES[0], periods=hours + 1, freq="h")
    inflow = 1.3 * np.interp(np.arange(hours + 1), np.arange(17) * 6, FLOWS)
    stored = np.append(0, np.cumsum((inflow[1:] + inflow[:-1]) / 2 - release) * 3600)
    columns = {"time": times, "Pool level (m)": (110 + stored / 25e6).round(2), "Inflow (m3/s)": 1.0}
    return pd.DataFrame({**columns, "Outflow (m3/s)": release}), inflow


def test_the_gauges_file_gives_the_time_and_the_readings_and_is_remembered(lake):
    table, inflow = gauge_file(30)
    table.loc[9, "Pool level (m)"] = 117.0
    table.drop([14, 15, 16]).head(22).to_csv("gauge.csv", index=False)
    status, printed = run(*AFTER, "--observed", "gauge.csv")
    assert (status, "Plan 2, 2031-07-02 00:00." in printed) == (0, True)
    assert "117.00 m at 2031-07-01 09:00 leaps away" in printed and "A gap of 4h" in printed
    table.tail(8).to_csv("gauge.csv", index=False)
    assert run(*AFTER)[0] == 0
    scenario = decision().plan.scenario
    assert (scenario.flood.start_level, scenario.flood.start_discharge) == (table["Pool level (m)"][30], 200)
    assert scenario.so_far.peak_inflow == pytest.approx(inflow[29:].mean(), rel=0.05)
    assert scenario.so_far.peak_level < 112 and scenario.so_far.came_over_forecast == pytest.approx(
        1.3, abs=0.06
    )
    assert log().readings.tolist() == ["gauge"] * 3
    assert "has no level for the time" in run(*AFTER, "--restart-at", "40h")[1]
    Path("gauge.csv").unlink()
    status, printed = after("36h", 111.5, 400)
    assert (status, "The gauge's file was not used." in printed) == (0, True)


def test_a_first_plan_takes_its_readings_from_the_gauge(lake):
    gauge_file(12)[0].to_csv("gauge.csv", index=False)
    assert (
        run("solve", "lake.toml", "--restart-at", "12h", "--observed", "gauge.csv", "--out", "first")[0] == 0
    )
    flood = json.loads(Path("first/run.json").read_bytes())["settings"]["flood"]
    assert (flood["start_level"], flood["start_discharge"]) == (gauge_file(12)[0]["Pool level (m)"][12], 200)


def test_orders_are_numbered_name_the_one_before_and_are_given_again_as_they_were(lake):
    assert (
        "Order 1 was issued"
        in run("export", "n", "--format", "order", "--issued-by", "=Desk 1", "--out", "a")[1]
    )
    after("6h", 109.9, lake, "--format", "order", "--issued-by", "Desk 2")
    second = next(Path("n").glob("order-plan-2*.pdf")).read_bytes()
    after("6h", 109.9, lake, "--change", "schedule.fixed=[500]", "--format", "order")
    page = text_of(next(Path("n").glob("order-plan-3*.pdf")))
    assert "GATE ORDER 3" in page and "It replaces order 2, of" in page and "UTC" in page
    assert "The operator chose to raise the release" in page
    run("export", "n", "--plan", 2, "--format", "order", "--out", "b")
    assert next(Path("b").glob("*.pdf")).read_bytes() == second
    table = log()
    assert (table.order_number.tolist(), table.replaces.fillna(0).tolist()) == ([1, 2, 3], [0, 1, 2])
    assert table.issued_by[:2].tolist() == ["'=Desk 1", "Desk 2"]
    assert json.loads(Path("n/run.json").read_bytes())["order"]["number"] == 3


def test_an_earlier_plan_that_was_never_issued_says_so(lake):
    after("6h", 109.9, lake)
    run("export", "n", "--plan", 1, "--format", "order", "--out", "a")
    assert "NOT ISSUED" in text_of(next(Path("a").glob("*.pdf"))) and log().order_number.isna().all()


def test_the_report_of_the_flood_has_what_came_each_order_and_the_same_with_no_dam(lake):
    table, inflow = gauge_file(48)
    table.to_csv("gauge.csv", index=False)
    for hour in (24, 48):
        run(*AFTER, "--observed", "gauge.csv", "--restart-at", f"{hour}h", "--format", "order,flood")
    told = text_of(next(Path("n").glob("flood-*.pdf")))
    peak = float(told.partition("With no dam ")[2].split()[0].replace(",", ""))
    assert peak == pytest.approx(inflow.max(), rel=0.03)
    assert f"The dam lowered that peak by {1 - 200 / peak:.0%}." in told
    assert all(
        words in told
        for words in ("Order 1 was issued", "It replaces order 1", "Each forecast against what came")
    )


@pytest.mark.parametrize(
    "command",
    [
        ("route", "lake.toml"),
        ("solve", "lake.toml"),
        ("solve", "lake.toml", "--format", "run"),
        ("replay", "lake.toml", "--error", 0, "--every", "48h"),
        (
            "solve",
            "--after",
            "first.floodrun",
            "--restart-at",
            "9h",
            "--start-level",
            110,
            "--start-discharge",
            99,
        ),
        ("export", "first.floodrun", "--format", "run"),
    ],
)
def test_no_command_removes_a_record_of_several_plans(lake, command):
    Path("first.floodrun").write_bytes(Path("n/run.floodrun").read_bytes())
    after("6h", 109.9, lake)
    before = {file.name: file.read_bytes() for file in Path("n").iterdir()}
    status, printed = run(*command, "--out", "n")
    assert (status, "This is the record of a flood" in printed) == (2, True)
    assert {file.name: file.read_bytes() for file in Path("n").iterdir()} == before


@pytest.mark.long
def test_a_replay_may_be_made_again_in_its_folder(lake):
    assert [
        run("replay", "lake.toml", "--error", 0, "--every", every, "--out", "r")[0]
        for every in ("48h", "72h")
    ] == [0, 0]


@pytest.mark.long
def test_two_writers_at_once_both_get_their_plan_into_the_record(lake):
    readings = ("--restart-at", "6h", "--start-level", 109.9, "--start-discharge", lake)
    with one_writer(Path("n/run.floodrun")):
        both = [
            start(*AFTER, *readings, "--note", note, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            for note in "ab"
        ]
        assert all(b"Waiting" in writer.stderr.readline() for writer in both)
    assert [(writer.communicate(), writer.returncode)[1] for writer in both] == [0, 0]
    assert sorted(log().note[1:]) == ["a", "b"]


def test_the_lock_of_a_killed_process_blocks_nobody(lake):
    script = (
        "import sys, pathlib; from floodctl.files.flood_file import one_writer\n"
        "with one_writer(pathlib.Path('n/run.floodrun')): print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": str(ROOT)}, **pipes
    ) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="Another floodctl"), one_writer(Path("n/run.floodrun"), 0.05):
            pass
        holder.kill()
    assert after("6h", 109.9, lake)[0] == 0


def test_a_reader_that_stops_early_does_not_cost_the_plan(lake):
    writer = start(
        *AFTER,
        "--restart-at",
        "6h",
        "--start-level",
        109.9,
        "--start-discharge",
        lake,
        stdout=subprocess.PIPE,
    )
    writer.stdout.close()
    assert (writer.wait(), len(decision().log)) == (0, 2)


def test_a_note_that_is_not_utf8_is_mended(lake):
    assert after("6h", 109.9, lake, "--note", "caf\udce9", "--format", "pdf,xlsx")[0] == 0
    assert log().note[1] == "caf\ufffd"


def test_a_damaged_or_edited_file_beside_it_does_not_cost_the_plan(lake):
    Path("n/run.json").write_bytes(Path("n/run.json").read_bytes()[:99])
    assert after("6h", 109.9, lake)[0] == 0
    Path("n/front.csv").write_text("mine")
    status, printed = after("12h", 109.8, lake)
    assert (status, "The plan itself is saved" in printed, len(decision().log)) == (2, True, 3)
    assert Path("n/front.csv").read_text() == "mine"


def test_a_time_is_read_on_the_clock_in_force_or_asked_about(lake):
    times = pd.date_range("2030-11-02 12:00", periods=17, freq="6h", tz="America/Los_Angeles")
    pd.DataFrame({"time": times, "inflow (m3/s)": FLOWS}).to_csv("inflow.csv", index=False)
    assert "The clocks change to UTC-08:00" in run("solve", "lake.toml", "--format", "run", "--out", "n")[1]
    after("2030-11-02 18:00", 109.9, lake)
    assert '"2030-11-03 03:00-07:00" or "2030-11-03 03:00-08:00"' in after("2030-11-03 03:00", 109.9, lake)[1]
    after("2030-11-03 06:00", 109.9, lake)
    assert pd.to_datetime(log().time, utc=True)[2] == pd.Timestamp(
        "2030-11-03 06:00", tz="America/Los_Angeles"
    )
    assert (log().hours[2], Path("n/order.csv").read_text().count("2030-11-03 06:00:00-08:00")) == (19, 1)


@pytest.mark.parametrize(
    "extra", ["", "\nmax_rise = 60\nmax_fall = 40\nwithin_peak_inflow = true"], ids=["plain", "ramps"]
)
@pytest.mark.parametrize(
    "river",
    ["", pytest.param('[downstream]\nlag = "5h"\nk = "4h"\n', marks=pytest.mark.long)],
    ids=["", "river"],
)
def test_a_replay_and_the_same_flood_lived_through_give_the_same_orders(lake, extra, river):
    text = LAKE.replace('step = "6h"', f'step = "6h"\nnext_plan = "18h"{extra}').replace(
        "schedules = 2\n", river
    )
    Path("lake.toml").write_text(text, encoding="utf-8")
    Path("forecasts").mkdir()
    for n in range(0, 16, 3):
        ahead = np.array(FLOWS[n:]) * np.linspace(1, 0.7 + 0.04 * n, 17 - n)
        pd.DataFrame({"time": TIMES[n:], "inflow (m3/s)": ahead}).to_csv(f"forecasts/{n:02}.csv", index=False)
    assert run("replay", "lake.toml", "--out", "r")[0] == 0
    replayed = [entry.row for entry in open_run(Path("r")).decision.log]
    run("solve", "lake.toml", "--inflow", "forecasts/00.csv", "--format", "run", "--out", "n")
    for row in replayed[1:]:
        after(row.when, repr(row.level), repr(row.release), "--inflow", f"forecasts/{row.forecast}")
    lived = [entry.row for entry in decision().log]
    assert [list(map(str, row.order)) for row in lived] == [list(map(str, row.order)) for row in replayed]
