"""The Ankang flood and curve, saved again in each form, give the same numbers and the same front."""

import csv
from datetime import timedelta, timezone
from itertools import cycle

import numpy as np
import pytest
import tomli_w

import floodctl
from floodctl.files.reading.read import read_curve
from floodctl.files.reading.sources import CurveSource
from floodctl.units import SI
from tests.files.reading.forms import CLOCKED_FLOODS, CURVES, ELAPSED_FLOODS, START, ZONED_FLOODS, write_dss
from tests.files.reading.reads import saved

FLOODS = CLOCKED_FLOODS | ZONED_FLOODS | ELAPSED_FLOODS


def columns(path):
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    return [[float(cell) for cell in column] for column in zip(*rows, strict=True)]


@pytest.fixture(scope="module")
def flows(reference_data):
    return columns(reference_data / "ankang" / "inflow-2005-10-01.csv")[1]


@pytest.fixture(scope="module")
def table(reference_data):
    levels, volumes = columns(reference_data / "ankang" / "curve.csv")
    return levels, [volume * 1e6 for volume in volumes]


@pytest.mark.parametrize("form", FLOODS)
def test_each_form_of_the_flood_gives_the_same_hydrograph(form, flows, tmp_path):
    content, settings = FLOODS[form](flows)
    flood = saved(tmp_path, content, **settings).value
    np.testing.assert_allclose(flood.flows, [flows], rtol=1e-12)
    np.testing.assert_array_equal(flood.seconds, 3600 * np.arange(73))
    assert flood.kind == "instant"
    zoned = START.replace(tzinfo=timezone(timedelta(hours=8)))
    assert flood.start == (START if form in CLOCKED_FLOODS else zoned if form in ZONED_FLOODS else None)


@pytest.mark.parametrize("form", CURVES)
def test_each_form_of_the_curve_gives_the_same_curve(form, table, tmp_path):
    content, settings = CURVES[form](*table)
    (tmp_path / "curve.dat").write_bytes(content)
    curve = read_curve(CurveSource(file="curve.dat", **settings), tmp_path, SI).value
    np.testing.assert_allclose([curve.levels, curve.volumes], table, rtol=1e-12)


def exact_front(folder, curve, inflow):
    scenario = {
        "format": 1,
        "reservoir": {"curve": curve, "min_level": 300, "max_level": 330, "max_discharge": 37474},
        "flood": {"inflow": inflow, "start_level": 317},
        "schedule": {"step": "4h"},
    }
    (folder / "scenario.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    front = floodctl.solve(folder / "scenario.toml", algorithm="exact", steady=False).front
    return front[["peak_level_m", "peak_discharge_m3s"]].to_numpy()


@pytest.fixture(scope="module")
def clean_front(reference_data, tmp_path_factory):
    curve, inflow = (str(reference_data / "ankang" / name) for name in ("curve.csv", "inflow-2005-10-01.csv"))
    return exact_front(tmp_path_factory.mktemp("clean"), curve, inflow)


@pytest.mark.parametrize(("flood_form", "curve_form"), list(zip(FLOODS, cycle(CURVES))))
def test_each_form_gives_the_same_exact_front(flood_form, curve_form, flows, table, clean_front, tmp_path):
    sources = []
    for name, (content, settings) in (
        ("curve", CURVES[curve_form](*table)),
        ("in", FLOODS[flood_form](flows)),
    ):
        (tmp_path / name).write_bytes(content)
        sources.append({"file": name, **settings})
    np.testing.assert_allclose(exact_front(tmp_path, *sources), clean_front, rtol=1e-6)


def test_the_flood_in_hec_dss_gives_the_same_exact_front(flows, reference_data, clean_front, tmp_path):
    write_dss(tmp_path / "in.dss", {"/HAN/ANKANG/FLOW-IN//1Hour/OBS/": flows})
    front = exact_front(tmp_path, str(reference_data / "ankang" / "curve.csv"), "in.dss")
    np.testing.assert_allclose(front, clean_front, rtol=1e-6)
