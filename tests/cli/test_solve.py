import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from floodctl.files.examples import copy_example, list_examples
from tests.cli.running import run

QUICK = ("--evaluations", 2000)


def edited(folder, *changes, example="ankang"):
    path = copy_example(example, folder / "in")
    text = path.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.long
@pytest.mark.parametrize("name", list_examples())
def test_each_example_solves_and_its_files_close_the_balance(tmp_path, name):
    status, text = run("solve", "--example", name, "--out", tmp_path, *QUICK)
    assert status == 0
    assert all(words in text for words in ("Recommended", "Peak level", "End level", "Gap", str(tmp_path)))
    level, flow, volume, per_second = (
        ("ft", "cfs", "acft", 1 / 43560) if name == "cedar-gap" else ("m", "m3s", "m3", 1)
    )
    front, schedules = pd.read_csv(tmp_path / "front.csv"), pd.read_csv(tmp_path / "schedules.csv")
    peaks = [f"peak_level_{level}", f"peak_discharge_{flow}"]
    assert list(front)[:7] == [
        "schedule",
        *peaks,
        f"end_level_{level}",
        "gap_percent",
        "preferred",
        "recommended",
    ]
    flows = [f"inflow_{flow}", f"discharge_{flow}"]
    assert list(schedules)[:7] == ["schedule", "time", "hours", *flows, f"level_{level}", f"volume_{volume}"]
    assert front.recommended.sum() == 1
    highest = schedules.groupby("schedule")[[f"level_{level}", flows[1]]].max()
    assert highest.to_numpy() == pytest.approx(front[peaks].to_numpy())
    later = schedules.hours > 0
    gained = (schedules[flows[0]] - schedules[flows[1]]) * schedules.hours.diff() * 3600 * per_second
    stored = schedules[f"volume_{volume}"]
    assert np.abs(stored.diff() - gained)[later].max() < 1e-10 * stored.max()
    assert schedules[~later][flows].isna().all(axis=None)
    assert schedules.time.isna().all() == name.startswith("ankang")


def test_the_record_has_the_settings_the_seed_and_the_checksums(tmp_path):
    path = edited(tmp_path)
    run("solve", path, "--algorithm", "nums", "--seed", 7, "--no-steady", "--out", tmp_path, *QUICK)
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    assert (record["format"], record["seed"], record["status"], record["evaluations"]) == (1, 7, "ok", 2000)
    assert record["settings"]["search"].items() >= {"algorithm": "nums", "steady": False}.items()
    assert record["settings"]["reservoir"]["max_level"] == 330
    assert (
        hashlib.sha256((path.parent / "curve.csv").read_bytes()).hexdigest() == record["inputs"][0]["sha256"]
    )
    assert record["search_seconds"] > 0


def test_no_schedule_exits_3_and_still_writes_the_least_harmful_one_marked(tmp_path):
    status, text = run("solve", edited(tmp_path, ("37474", "7000")), "--out", tmp_path)
    front = pd.read_csv(tmp_path / "front.csv")
    assert status == 3
    assert "Raise “Largest release” to at least" in text
    assert "LEAST HARMFUL" in (tmp_path / "summary.txt").read_text(encoding="utf-8")
    assert front[["recommended", "within_limits", "broken_limits"]].values.tolist() == [
        [True, False, "max_level"]
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"curve.csv"', '"nowhere.csv"', ["reservoir.curve", "nowhere.csv"]),
        ("max_level", "max_levle", ["reservoir.max_levle", "Did you mean 'max_level'"]),
        ("[flood]", "[flod]", ["flod", "Did you mean 'flood'"]),
        ("start_level = 317", "start_level = 317\nmax_rise = 5", ["flood.max_rise", "under [schedule]"]),
        ('"inflow.csv"', '{ file = "inflow.csv", knd = "mean" }', ["flood.inflow.knd", "'kind'"]),
        (
            "start_level = 317",
            "start_level = 417",
            ["flood.start_level", "417.00 m is outside", "300.00 to 337.00"],
        ),
        ("start_level = 317", 'start_level = "317 m"', ["flood.start_level", "plain number"]),
        ("start_level = 317", "start_level = nan", ["flood.start_level", "finite"]),
        ("start_level = 317", "", ["flood.start_level", "is missing"]),
        ("start_level = 317", 'start_level = 317\nstart_time = "99h"', ["flood.start_time", "hour 0 to 72"]),
        ('"4h"', '"0h"', ["schedule.step", "at least a second"]),
        ('"4h"', "0", ["schedule.step", "at least a second"]),
        ('"4h"', "4", ["schedule.step", '"4h"']),
        ('"4h"', '"-4h"', ["schedule.step", "not a length of time"]),
        ('"4h"', '"1s"', ["schedule.step", "259,200 steps"]),
        ('"4h"', "4h", ["not valid TOML", "line 21"]),
        ('"4h"', '"4h"\nend_level = [325, 320]', ["schedule.end_level", "Swap"]),
        ('"4h"', '"4h"\nfixed = [{ step = 19, release = 1 }]', ["schedule.fixed", "1 to 18"]),
        ('"4h"', '"4h"\n[downstream]\nx = 0.7', ["downstream.x", "0.5"]),
        ("level = 320", "level = 329", ["preference[1].aspiration.level", "worse than the reservation"]),
        ("min_level = 300", "min_level = 331", ["reservoir.min_level", "below the highest level"]),
        ("37474", "-1", ["reservoir.max_discharge", "at least 0"]),
        ("format = 1", 'format = 1\nunits = "us"', ["start_level", 'needs units = "si"']),
        ("format = 1", "format = 2", ["format", "newer"]),
        ("format = 1", "", ["format = 1"]),
    ],
)
def test_bad_input_exits_2_and_is_named(tmp_path, old, new, words):
    status, text = run("solve", edited(tmp_path, (old, new)), "--out", tmp_path / "out")
    assert status == 2
    assert [word for word in ["scenario.toml", *words] if word not in text] == []
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.toml"], "nowhere.toml"),
        ([], "--example"),
        (["--example", "ankan"], "Did you mean 'ankang'"),
        (["--example", "ankang", "--algorithm", "erl"], "Did you mean 'eral'"),
        (["--example", "ankang", "--evaluations", 0], "evaluations"),
        (["--example", "ankang", "--seed", -1], "seed"),
        (["--example", "ankang", "--restart-at", "8h"], "--start-level"),
    ],
)
def test_bad_flags_exit_2_and_are_named(arguments, words):
    status, text = run("solve", *arguments)
    assert (status, words in text) == (2, True)


def test_an_ensemble_needs_a_stated_risk(tmp_path):
    status, text = run("solve", edited(tmp_path, ("risk = 0.1", ""), example="millbrook"))
    assert (status, "flood.risk" in text) == (2, True)


def test_a_restart_plans_the_rest_of_a_newer_forecast_and_keeps_decided_releases(tmp_path):
    path = edited(tmp_path, ('"4h"', '"4h"\nfixed = [{ step = 1, through = 3, release = 6000 }]'))
    newer = tmp_path / "newer.csv"
    newer.write_text("time (h),inflow (m3/s)\n0,5000\n30,23000\n60,5000\n", encoding="utf-8")
    flags = ("--restart-at", "8h", "--start-level", 316.5, "--inflow", newer)
    assert run("solve", path, *flags, "--out", tmp_path, *QUICK)[0] == 0
    first = pd.read_csv(tmp_path / "schedules.csv").query("schedule == 1")
    assert (first.level_m[0], first.hours.max()) == (316.5, 52)
    assert (first.inflow_m3s[1], first.discharge_m3s[1]) == (11_000, 6000)
    assert first.discharge_m3s[2] != 6000


def test_a_forecast_that_starts_later_needs_a_restart(tmp_path):
    newer = tmp_path / "newer.csv"
    newer.write_text("time (h),inflow (m3/s)\n12,5000\n36,23000\n60,5000\n", encoding="utf-8")
    status, text = run("solve", "--example", "ankang", "--inflow", newer)
    assert (status, "starts at hour +12 of" in text) == (2, True)


def test_a_second_run_leaves_none_of_the_first_runs_files(tmp_path):
    for name in ("millbrook", "ankang"):
        run("solve", "--example", name, "--out", tmp_path, "--evaluations", 200, "--no-steady")
        assert (tmp_path / "downstream.csv").exists() == (name == "millbrook")


def test_copying_an_example_never_overwrites_edits(tmp_path):
    assert "ankang-two-peaks" in run("example")[1]
    path = edited(tmp_path, ("317", "318"))
    assert run("example", "ankang", "--out", path.parent)[0] == 2
    assert "318" in path.read_text(encoding="utf-8")


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "floodctl", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, check=True).stderr.decode().splitlines()
    return {line.split("|")[-1].strip() for line in lines}


def test_help_and_a_plain_solve_import_only_what_they_need(tmp_path):
    light = imported_by("--help")
    assert "typer" in light
    assert not light & {"numpy", "pandas", "numba", "PySide6"}
    solving = imported_by("solve", "--example", "ankang", "--out", tmp_path, *QUICK)
    assert "numba" in solving
    assert not solving & {"pandas", "matplotlib", "PySide6"}
