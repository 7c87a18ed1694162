import json

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import run
from tests.cli.test_solve import edited


def routed(folder, curve, inflow, start_level, *flags, step="1h"):
    levels = pd.read_csv(curve).iloc[:, 0]
    scenario = folder / "scenario.toml"
    scenario.write_text(
        f"""format = 1
        units = "us"
        reservoir.curve = '{curve}'
        reservoir.min_level = {levels.min()}
        reservoir.max_level = {levels.max()}
        reservoir.max_discharge = 1e5
        flood = {{ inflow = '{inflow}', start_level = {start_level} }}
        schedule.step = "{step}"
        """,
        encoding="utf-8",
    )
    status, text = run("route", scenario, *flags, "--out", folder)
    assert status == 0, text
    return pd.read_csv(folder / "schedules.csv")


@pytest.mark.parametrize(
    ("reservoir", "case", "tolerance"),
    [("cherry-creek", "example", 0.001), *(("john-martin", f"1955-{n}x", 0.05) for n in (1, 1.5, 5, 12))],
)
def test_level_pool_routing_matches_hec_hms(tmp_path, reference_data, reservoir, case, tolerance):
    folder = reference_data / reservoir
    oracle = folder / f"oracle-hec-hms-{case}.csv"
    hms = pd.read_csv(oracle)
    ours = routed(
        tmp_path, folder / "curve.csv", oracle, hms["level (ft)"][0], "--rating", folder / "outlet.csv"
    )
    assert np.abs(ours.level_ft - hms["level (ft)"]).max() <= tolerance
    assert np.abs(ours.spillway_now_cfs - hms["outflow (cfs)"]).max() <= tolerance + 1e-6


def test_lake_mendocinos_observed_releases_give_its_observed_volume(tmp_path, reference_data):
    folder = reference_data / "lake-mendocino"
    observed, curve = pd.read_csv(folder / "observed-2006-03.csv"), pd.read_csv(folder / "curve.csv")
    inflow = folder / "inflow-2006-03-hourly.csv"
    # The record's volumes are at the end of each hour, and the flood starts an hour before the first.
    first_hour = (pd.read_csv(inflow).iloc[0, 1] - observed.iloc[0, 1]) * 3600 / 43560
    start = np.interp(observed.iloc[0, 2] - first_hour, curve.iloc[:, 1], curve.iloc[:, 0])
    flags = ("--releases", folder / "observed-2006-03.csv")
    ours = routed(tmp_path, folder / "curve.csv", inflow, start, *flags, step="6h")
    assert np.abs(ours.volume_acft[1:].to_numpy() - observed.iloc[:, 2]).max() < 5


def test_given_releases_that_break_a_limit_are_told(tmp_path):
    releases = tmp_path / "releases.csv"
    releases.write_text("time (h),release (m3/s)\n0,6000\n72,8000\n", encoding="utf-8")
    status, text = run("route", "--example", "ankang", "--releases", releases, "--out", tmp_path)
    assert (status, "“Highest level” is broken" in text) == (0, True)
    assert pd.read_csv(tmp_path / "schedules.csv").discharge_m3s.mean() == pytest.approx(7000)
    assert json.loads((tmp_path / "run.json").read_bytes())["inputs"][-1]["role"] == "releases"


def test_releases_that_end_too_soon_are_refused(tmp_path):
    releases = tmp_path / "releases.csv"
    releases.write_text("time (h),release (m3/s)\n0,6000\n24,6000\n", encoding="utf-8")
    status, text = run("route", "--example", "ankang", "--releases", releases)
    assert (status, "releases.csv: This series covers hours 0 to 24" in text) == (2, True)


def test_with_no_releases_the_conventional_rule_is_routed(tmp_path):
    status, text = run("route", "--example", "ankang", "--safe-discharge", 16_000, "--out", tmp_path)
    assert (status, "Every limit is kept" in text) == (0, True)
    assert pd.read_csv(tmp_path / "schedules.csv").discharge_m3s.max() == pytest.approx(16_000)


def with_releases(folder, rows, *changes):
    (folder / "releases.csv").write_text("time (h),release (m3/s)\n" + rows, encoding="utf-8")
    return run("route", edited(folder, *changes), "--releases", folder / "releases.csv", "--out", folder)[1]


def test_releases_are_matched_to_a_later_start(tmp_path):
    with_releases(tmp_path, "0,0\n72,7200\n", ("start_level = 317", 'start_level = 317\nstart_time = "24h"'))
    assert pd.read_csv(tmp_path / "schedules.csv").discharge_m3s[1] == pytest.approx(2450)


def test_instant_releases_are_judged_by_their_readings_and_not_their_means(tmp_path):
    limits = (("37474", "13950"), ('"4h"', '"4h"\nmax_rise = 200\nmax_fall = 150'))
    text = with_releases(tmp_path, "0,9200\n24,14000\n48,9200\n72,9200\n", *limits)
    assert "“Largest release” is broken from hour 24 to hour 25. The release is 50.0 m³/s above" in text
    assert "“Fastest fall” is broken from hour 24 to hour 48" in text
    assert "“Fastest rise” is broken" not in text
