"""Every export is read back by our reader, and by one that we did not write."""

import csv
import io
import sys
import zipfile
from datetime import datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from floodctl.advice.decision import Decision
from floodctl.errors import InputError
from floodctl.files.reading.read import read_series
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.writing.excel import workbook
from floodctl.files.writing.formats import FORMATS, NO_CLOCK, export, parse_formats, unavailable, write_export
from floodctl.files.writing.results import result_files
from floodctl.units import SI
from tests.files.writing.plans import KINDS, flood, plan, solved

PI = {"": "http://www.wldelft.nl/fews/PI"}
needs_dss = pytest.mark.skipif(unavailable("dss") is not None, reason="hecdss is not installed")
DSS = pytest.param("dss", marks=needs_dss)


def overruled():
    return Decision(plan("plain"), 0, np.array([100.0, 2500, 300, 300]))


def sheets(decision):
    book = CalamineWorkbook.from_filelike(io.BytesIO(export("xlsx", decision)))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def columns(rows):
    return {cells[0]: list(cells[1:]) for cells in zip(*rows, strict=True)}


def pi_series(decision):
    found = {}
    for series in ElementTree.fromstring(export("pixml", decision)).findall("series", PI):
        found.setdefault(series.findtext("header/parameterId", namespaces=PI), []).append(series)
    return found


def events(series):
    rows = [event.attrib for event in series.findall("event", PI)]
    return [datetime.fromisoformat(f"{r['date']}T{r['time']}") for r in rows], [
        float(r["value"]) for r in rows
    ]


def dss_records(decision, folder):
    from hecdss import HecDss

    write_export("dss", decision, folder / "out.dss")
    with HecDss(str(folder / "out.dss")) as file:
        paths = {str(path.path_without_date()) for path in file.get_catalog().items}
        return {path: file.get(path) for path in paths}


def clocks(model, seconds):
    start = model.scenario.flood.inflow.start or datetime(1970, 1, 1)
    return [start.replace(tzinfo=None) + timedelta(seconds=round(second)) for second in seconds]


def assert_reads_back(name, decision, folder):
    model, scenario = decision.plan.model, decision.plan.scenario
    write_export(name, decision, folder / FORMATS[name].file)
    unit = scenario.units.flow.suffix
    settings = {
        "csv": {"column": f"discharge_{unit}"},
        "xlsx": {"sheet": "Schedule", "column": f"discharge_{unit}"},
        "pixml": {"column": "Q.outflow"},
        "dss": {"column": "FLOW-OUT"},
    }[name]
    read = read_series(SeriesSource(file=FORMATS[name].file, **settings), folder, SI, "outflow").value
    times = model.grid.boundaries if name == "csv" else model.grid.seconds
    volumes = np.append(0, np.cumsum(decision.schedule.discharge * model.grid.lengths))
    assert (read.kind, read.duration) == ("mean", scenario.flood.inflow.duration)
    assert set(times) <= set(read.seconds)
    assert read.cumulative(times)[0] == pytest.approx(
        np.interp(times, model.grid.seconds, volumes), rel=1e-11
    )
    assert read.start == (
        scenario.flood.inflow.start or (datetime(1970, 1, 1) if FORMATS[name].dated else None)
    )


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["csv", "xlsx", "pixml", DSS])
def test_our_reader_gets_the_same_flows_and_times(name, kind, tmp_path):
    assert_reads_back(name, Decision(plan(kind)), tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("name", ["xlsx", "pixml", DSS])
@pytest.mark.parametrize(
    ("stamp", "step"),
    [
        ("2031-05-01T{:02}:00+05:30", "4h"),
        ("2031-05-01T{:02}:00-08:00", "50min"),
        ("1889-05-31 {:02}:00", "16h"),
        ("2031-12-31 {:02}:07", "1h59min59s"),
    ],
)
def test_odd_zones_dates_and_steps_read_back(name, stamp, step, tmp_path):
    assert_reads_back(name, Decision(solved(inflow={"text": flood(stamp)}, step=step)), tmp_path)


@pytest.mark.parametrize("kind", KINDS)
def test_pixml_holds_every_step_in_the_schemas_order(kind):
    decision = Decision(plan(kind))
    model, units, found = decision.plan.model, decision.plan.scenario.units, pi_series(decision)
    times, levels = events(found["H.level"][0])
    places = [times.index(time) for time in clocks(model, model.grid.seconds)]
    assert np.array_equal(np.take(levels, places), decision.schedule.levels / units.level.size)
    means = np.repeat(decision.schedule.discharge / units.flow.size, np.diff(places))
    np.testing.assert_equal(events(found["Q.outflow"][0])[1], [np.nan, *means])
    order = (
        "type locationId parameterId qualifierId ensembleId ensembleMemberIndex timeStep startDate endDate "
        "missVal longName stationName units"
    )
    for series in (series for group in found.values() for series in group):
        tags = [child.tag.partition("}")[2] for child in series.find("header", PI)]
        assert tags == [tag for tag in order.split() if tag in tags]
        step, periods = series.find("header/timeStep", PI).attrib, set(np.diff(events(series)[0]))
        even = {"unit": "second", "multiplier": str(min(periods).seconds)}
        assert step == (even if len(periods) == 1 else {"unit": "nonequidistant"})
    assert found["Q.outflow"][0].findtext("header/units", namespaces=PI) == ("m3/s" if units is SI else "cfs")


@pytest.mark.long
@needs_dss
@pytest.mark.parametrize("kind", KINDS)
def test_hecdss_gets_the_same_levels_and_times(kind, tmp_path):
    decision = Decision(plan(kind))
    model, unit = decision.plan.model, decision.plan.scenario.units.level
    (level,) = (record for path, record in dss_records(decision, tmp_path).items() if "/ELEV/" in path)
    assert [time.replace(tzinfo=None) for time in level.times] == clocks(model, model.grid.seconds)
    assert level.values.tolist() == (decision.schedule.levels / unit.size).tolist()
    assert (level.units, level.data_type) == (unit.label.upper(), "INST-VAL")


@pytest.mark.parametrize("kind", ["plain", "cedar-gap", "millbrook"])
def test_calamine_gets_the_same_levels_and_times(kind):
    decision = Decision(plan(kind), 0)
    model, unit, table = (
        decision.plan.model,
        decision.plan.scenario.units.level,
        columns(sheets(decision)["Schedule"]),
    )
    assert [datetime.fromisoformat(str(time)) for time in table["time"]] == clocks(model, model.grid.seconds)
    assert table[f"level_{unit.suffix}"] == pytest.approx(decision.schedule.levels / unit.size, rel=1e-14)


def test_the_operating_rules_reach_pixml_and_the_workbook():
    decision = Decision(plan("millbrook"))
    schedule, found, book = decision.schedule, pi_series(decision), sheets(decision)
    assert [events(member)[1] for member in found["H.fan"]] == decision.advice.fan.levels.tolist()
    assert events(found["Q.downstream"][0])[1][1:] == schedule.downstream.tolist()
    assert events(found["Q.spillway"][0])[1] == schedule.spill.tolist()
    assert events(found["fixed"][0])[1][1:5] == [1, 1, 1, 0]
    assert found["Q.downstream"][0].findtext("header/locationId", namespaces=PI) == "Millbrook town"
    assert columns(book["Downstream"])["downstream_m3s"] == pytest.approx(schedule.downstream)
    assert columns(book["Fan"])["level_m"] == pytest.approx(decision.advice.fan.levels.ravel())
    assert columns(book["Releases"])["fixed"][:2] == [True, False]
    assert "spillway_now_m3s" in book["Schedule"][0]


@needs_dss
def test_the_operating_rules_reach_dss(tmp_path):
    decision = Decision(plan("millbrook"))
    records = dict(sorted(dss_records(decision, tmp_path).items()))
    fan = [record.values.tolist() for path, record in records.items() if "/C:0000" in path]
    assert fan == decision.advice.fan.levels.tolist()
    assert (
        records["//MILLBROOK TOWN/FLOW//1Hour/FLOODCTL/"].values.tolist()
        == decision.schedule.downstream.tolist()
    )
    assert {"FLOW-SPILLWAY", "FLOW-RELEASE", "CODE-FIXED"} <= {path.split("/")[3] for path in records}


MARKED = pytest.mark.parametrize(
    ("decide", "status", "marks"),
    [
        (lambda: Decision(plan("plain")), "ok", []),
        (lambda: Decision(plan("infeasible")), "infeasible", ["INFEASIBLE"]),
        (overruled, "breaks-limits", ["EDITED", "BREAKS-LIMITS"]),
    ],
)


@MARKED
def test_a_schedule_that_breaks_a_limit_says_so(decide, status, marks):
    decision = decide()
    rows = list(csv.DictReader(io.StringIO(export("csv", decision).decode())))
    assert {row["status"] for row in rows} == {status}
    assert [float(row["release_m3s"]) for row in rows] == pytest.approx(decision.schedule.releases)
    summary = str(sheets(decision)["Summary"])
    assert ("NOT WITHIN THE LIMITS" in summary) == ("is broken" in summary) == bool(marks)
    for group in pi_series(decision).values():
        assert [mark.text for mark in group[0].findall("header/qualifierId", PI)] == marks


@needs_dss
@MARKED
def test_dss_paths_say_so_too(decide, status, marks, tmp_path):
    records = dss_records(decide(), tmp_path)
    version = "-".join(["FLOODCTL", *marks])
    assert {path.split("/")[6].rpartition("|")[2] for path in records} == {version}
    assert ("is broken" in records[f"//MADE UP DAM/NOTES///{version}/"].text) == (status != "ok")


def test_dates_that_are_not_real_come_with_a_warning(tmp_path):
    undated = plan("no clock")
    assert write_export("pixml", Decision(undated), tmp_path / "a.xml") == [NO_CLOCK]
    assert str(NO_CLOCK) in (tmp_path / "a.xml").read_text(encoding="utf-8")
    assert str(NO_CLOCK).encode() in result_files(Decision(undated), ["pixml"])["run.json"]
    assert write_export("xlsx", Decision(undated), tmp_path / "a.xlsx") == []
    assert write_export("pixml", Decision(plan("plain")), tmp_path / "a.xml") == []


@pytest.mark.parametrize(
    "name", ["=1+1", "{=1+1}", "<b>x", "../x", "安康 a--b-->", "<r>&</r>", "http://x.invalid"]
)
def test_a_name_stays_text(name):
    decision = Decision(solved(name=name))
    assert sheets(decision)["Summary"][0][0].strip() == name
    with zipfile.ZipFile(io.BytesIO(export("xlsx", decision))) as book:
        page = book.read("xl/worksheets/sheet1.xml")
        assert b"<f" not in page.replace(b"<fitToPage", b"") and b"<hyperlink" not in page
        assert sum("charts/chart" in member for member in book.namelist()) == 3
    assert pi_series(decision)["H.level"][0].findtext("header/locationId", namespaces=PI) == name


@pytest.mark.parametrize("format", ["xlsx", "pixml", DSS])
def test_any_name_leaves_a_file_that_reads(format, tmp_path):
    assert_reads_back(format, Decision(solved(name="../安康\0\x1b/|" + "é" * 500)), tmp_path)


def test_a_table_too_long_for_the_workbook_is_named(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 20)
    book = sheets(Decision(plan("plain")))
    assert not {"Fan", "All schedules"} & book.keys()
    assert "schedules.csv has them" in str(book["Summary"])


def test_formats_are_split_checked_and_ordered(monkeypatch):
    assert parse_formats(["PDF, xlsx", "pdf", "csv,"]) == ("csv", "xlsx", "pdf")
    with pytest.raises(InputError, match="Did you mean 'xlsx'"):
        parse_formats(["xls"])
    monkeypatch.setitem(sys.modules, "hecdss", None)
    with pytest.raises(InputError, match=r"\.\[dss\]"):
        parse_formats(["dss"])


@pytest.mark.parametrize("kind", KINDS)
def test_pixml_can_be_read_by_position(kind):
    found = [series for group in pi_series(Decision(plan(kind))).values() for series in group]
    axis = max((events(series)[0] for series in found), key=len)
    assert all(events(series)[0] == axis[: len(events(series)[0])] for series in found)
    assert len({str(series.find("header/timeStep", PI).attrib) for series in found}) == 1
    members = [
        int(index) for s in found if (index := s.findtext("header/ensembleMemberIndex", namespaces=PI))
    ]
    assert members == list(range(len(members))) != []
