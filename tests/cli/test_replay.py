import json

import pandas as pd
import pytest

import floodctl
from tests.cli.running import run


@pytest.fixture
def dam(tmp_path):
    assert run("example", "alder-creek", "--out", tmp_path / "dam")[0] == 0
    return tmp_path / "dam"


def replayed(dam, *flags):
    return run("replay", dam / "scenario.toml", "--every", "1d", "--out", dam / "out", *flags)


@pytest.mark.long
def test_the_files_agree_with_each_other_with_route_and_with_the_api(dam):
    assert replayed(dam)[0] == 0
    out = dam / "out"
    schedule, plans, compared = (
        pd.read_csv(out / f"{name}.csv") for name in ("schedules", "plans", "comparison")
    )
    assert {*json.loads((out / "run.json").read_bytes())["checksums"]} == {
        path.name for path in out.iterdir()
    }
    assert plans.forecast.tolist() == [f"2031-01-{day}T00.csv" for day in range(10, 22)]
    assert compared.peak_level_m[0] == pytest.approx(schedule.level_m.max())
    assert compared.load[2] < compared.load[0] < compared.load[1]
    (out / "schedules.csv").rename(dam / "made.csv")
    seen = []
    again = floodctl.replay(
        dam / "scenario.toml", every="1d", releases=dam / "made.csv", progress=lambda *now: seen.append(now)
    )
    assert again.comparison.set_index("operation").load["As really released"] == pytest.approx(again.load)
    assert again.load == pytest.approx(compared.load[0])
    assert seen[-1] == (12, 12)


@pytest.mark.long
def test_simulated_forecasts_are_labelled_so(dam):
    status, printed = replayed(dam, "--error", "0.3", "--seed", "4")
    assert status == 0
    assert "SIMULATED forecasts (error 0.3, seed 4)" in printed


@pytest.mark.parametrize(
    ("remove", "add", "flags", "words"),
    [
        ("*", {}, (), ["holds 0 files"]),
        ("*-10T*", {}, (), ["No forecast covers 2031-01-10 00:00", "2031-01-11T00.csv begins"]),
        ("*-1[1-6]T*", {}, (), ["2031-01-10T12.csv ends at 2031-01-15 12:00", "2031-01-17T00.csv begins"]),
        ("", {"notes.txt": "Call the gate crew."}, (), ["notes.txt", "move any other out"]),
        (
            "",
            {"a.csv": "time (h),flow (m3/s)\n0,1\n6,2"},
            (),
            ["a.csv", "Only one of this forecast and the scenario's inflow has a clock"],
        ),
        ("", {"z.csv": "time,flow\n2031-01-10 00:00,1\n2031-01-11 00:00,2"}, (), ["z.csv", "same time"]),
        ("", {}, ("--every", "4h"), ["4h apart", "steps last 6h"]),
        ("", {}, ("--risk", "1"), ["risk must be"]),
        ("", {}, ("--error", "30"), ["error must be"]),
        ("", {}, ("--forecasts", "nowhere"), ["nowhere", "cannot be read"]),
    ],
)
def test_bad_input_is_named(dam, remove, add, flags, words):
    for path in (dam / "forecasts").glob(remove) if remove else ():
        path.unlink()
    for name, text in add.items():
        (dam / "forecasts" / name).write_text(text, encoding="utf-8")
    status, printed = replayed(dam, *flags)
    assert status == 2
    assert [word for word in words if word not in printed] == []
