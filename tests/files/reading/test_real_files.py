"""Agencies' files as they come. The figures were read from the files independently of this package."""

import csv
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from floodctl.files.reading.read import choices, read_curve, read_rating, read_series
from floodctl.files.reading.sources import CurveSource, RatingSource, SeriesSource
from floodctl.units import SI, US
from tests.files.reading.forms import ACRE_FOOT, CFS
from tests.files.reading.reads import refusal, warns

OROVILLE = "//OROVILLE-POOL/FLOW-IN/01Feb1986/1Hour/C:000100|RIC_F03A--0/"
SIZES = {
    "m": 1,
    "ft": 0.3048,
    "m3/s": 1,
    "cfs": CFS,
    "10^6 m3": 1e6,
    "acre-ft": ACRE_FOOT,
    "1000 acre-ft": 1000 * ACRE_FOOT,
    "1000 acre-ft/day": 1000 * ACRE_FOOT / 86400,
}
# Settings, then rows, kind, first and last time, peak in the file's unit, its time, and hours covered.
RAW = {
    "usgs-iv-freeport.rdb": (
        {},
        (8810, "instant", "2019-11-01 00:00-07:00", "2020-01-31 20:30-08:00"),
        (26800, "cfs", "2019-12-10 22:45-08:00", 91 * 24 + 21.5),
    ),
    "usgs-dv-RDB1Example.txt": (
        {},
        (31, "mean", "2012-09-01", "2012-10-01"),
        (1470, "cfs", "2012-09-18", 744),
    ),
    "cdec-dto.csv": ({}, (93, "mean", "2019-11-04", "2020-02-04"), (25242, "cfs", "2019-12-06", 92 * 24)),
    "cdec-ORO-hourly-EXCERPT.csv": (
        {"max_gap": "17h"},
        (672, "mean", "2017-02-01 00:00", "2017-02-28 23:00"),
        (190435, "cfs", "2017-02-09 19:00", 672),
    ),
    "usace-May_1955.csv": (
        {"unit": "cfs"},
        (121, "instant", "1955-05-19 00:00", "1955-05-24 00:00"),
        (89456, "cfs", "1955-05-20 08:00", 120),
    ),
    "hec-ressim-oroville-1986.dss": (
        {"column": OROVILLE},
        (529, "mean", "1986-02-04 04:00", "1986-02-26 04:00"),
        (215900.2, "cfs", "1986-02-17 22:00", 529),
    ),
    "fews-pi-reservoir.xml": (
        {},
        (481, "instant", "2022-06-07 06:00+00:00", "2022-06-27 06:00+00:00"),
        (8.766612, "m3/s", "2022-06-12 19:00+00:00", 480),
    ),
    "ankang20051001.txt": (
        {"interval": "1h"},
        (73, "instant", 1, 73),
        (21000, "m3/s", 30, 72),
    ),
}


@pytest.fixture
def raw(reference_data):
    def read(name, units=SI, **settings):
        if name.endswith(".dss"):
            pytest.importorskip("hecdss")
        return read_series(SeriesSource(file=name, **settings), reference_data / "raw", units)

    return read


@pytest.mark.parametrize("name", RAW)
def test_a_raw_series_gives_its_known_rows_span_and_peak(name, raw):
    settings, extent, (peak, unit, peak_at, hours) = RAW[name]
    reading = raw(name, **settings)
    said = reading.description
    assert (said.rows, said.kind, said.first, said.last) == extent
    assert (said.peak, said.peak_at) == (pytest.approx(peak), peak_at)
    assert reading.value.flows.max() == pytest.approx(peak * SIZES[unit])
    assert reading.value.duration == hours * 3600
    assert all(warning.code and warning.where[0] == name for warning in reading.warnings)


@pytest.mark.parametrize(
    ("name", "key", "words"),
    [
        ("ankang20051001.txt", "interval", "no times"),
        ("cdec-ORO-hourly-EXCERPT.csv", "max_gap", "row 291: There is a gap of 16h"),
        ("gkd-bayern-isar-stage.csv", "column", "a level cannot be used as a flow"),
        ("hec-ressim-oroville-1986.dss", "column", "SS_FV03S-P75"),
    ],
)
def test_a_raw_series_that_lacks_something_names_it(name, key, words, raw):
    error = refusal(raw, name)
    assert error.key == key and words in str(error) and name in str(error)


def test_the_stage_file_is_refused_even_with_a_unit_of_flow(raw):
    assert "is a level" in str(refusal(raw, "gkd-bayern-isar-stage.csv", column=2, unit="m3/s"))


def test_the_hour_that_usgs_repeats_is_told_apart_by_its_zone(raw):
    reading = raw("usgs-iv-freeport.rdb", start="2019-11-03 00:00", end="2019-11-03 03:00")
    assert reading.value.start == datetime(2019, 11, 3, tzinfo=timezone(timedelta(hours=-7)))
    np.testing.assert_array_equal(reading.value.seconds, 900 * np.arange(17))
    assert not warns(reading, "gap") and warns(raw("usgs-iv-freeport.rdb"), "gap of 3.5h")


def test_a_flood_is_cut_out_before_the_gap_after_it_is_judged(raw):
    reading = raw("cdec-ORO-hourly-EXCERPT.csv", start="2017-02-01", end="2017-02-11")
    assert reading.value.duration == 11 * 86400
    assert warns(reading, "negative") and warns(reading, "row 156", "interpolated")


def test_a_flow_with_no_unit_takes_the_scenarios_with_a_warning(raw):
    reading = raw("usace-May_1955.csv", US)
    assert reading.value.flows.max() == pytest.approx(89456 * CFS) and warns(reading, "cfs was assumed")


def test_the_oroville_curve_has_its_units_on_a_second_row(reference_data):
    curve = read_curve(CurveSource(file="raw/curve_ORO.csv"), reference_data, SI).value
    assert len(curve.levels) == 41
    assert curve.levels[[0, -1]] / 0.3048 == pytest.approx([520, 917])
    assert curve.volumes[[0, -1]] / ACRE_FOOT == pytest.approx([328458, 3814054])


def test_the_baishan_curve_needs_its_volume_unit_and_has_a_dip(reference_data):
    source = CurveSource(file="raw/试验数据3.txt")
    assert refusal(read_curve, source, reference_data, SI).key == "volume_unit"
    assert len(choices(source, reference_data).columns) == 4
    reading = read_curve(source.model_copy(update={"volume_unit": "10^6 m3"}), reference_data, SI)
    assert len(reading.value.levels) == 71 and list(reading.value.levels[[0, -1]]) == [330, 424]
    assert reading.value.volumes[[0, -1]] == pytest.approx([264e6, 6517.1e6])
    assert warns(reading, "355 to 360")


def test_every_clean_table_gives_the_numbers_written_in_it(reference_data):
    checked = 0
    for path in reference_data.glob("*/*.csv"):
        if path.parent.name in ("raw", "anyang") or path.name == "observed-1999-04.csv":
            continue
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        expected = np.array([float(row[1]) for row in rows]) * SIZES[header[1].split("(")[1][:-1]]
        if path.name.startswith("curve"):
            values = read_curve(CurveSource(file=path.name), path.parent, SI).value.volumes
        elif path.name.startswith("outlet"):
            values = read_rating(RatingSource(file=path.name), path.parent, SI).value.flows
        else:
            flood = read_series(SeriesSource(file=path.name), path.parent, SI).value
            assert (flood.kind == "mean") == (header[0] in ("date", "time (end of hour)")), path
            values = flood.flows[0]
        np.testing.assert_allclose(values, expected, rtol=1e-12, err_msg=str(path))
        checked += 1
    assert checked > 35
