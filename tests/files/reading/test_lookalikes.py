"""Words and columns that look like something else. Every file here is made up."""

import io
from datetime import datetime, timedelta

import pytest
import xlsxwriter

from tests.files.reading.reads import curve, hourly, refusal, saved, series, warns
from tests.files.reading.test_gate_tables import pasted

FLOWS = [100, 200, 400, 300]


def dated(header, row="2031-01-10 0{hour}:00,{flow}", title=""):
    return "\n".join([title, header, *(row.format(hour=n + 1, flow=flow) for n, flow in enumerate(FLOWS))])


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        ("Q1,Q2,Q3,control", 4),
        ("q0,q1,q2,mean", 3),
        ("a,b,p2.5,p97.5", 2),
        ("a,b,lower,upper", 4),
        ("a,b,c,q50", 3),
        ("Q1995,Q1996,Q1997,obs", 4),
        ("Q10,Q20,Q50,mean", 3),
    ],
)
def test_members_are_told_from_statistics_and_what_is_left_out_is_said(names, kept):
    read = series(hourly(["1,2,3,4", "5,6,7,8"], f"time (h),{names}"), members="all", unit="m3/s")
    assert len(read.value.flows) == kept and warns(read, "left out as statistics") == (kept < 4)


def test_a_sheet_with_a_fault_is_not_passed_over_in_silence(tmp_path):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        book.add_worksheet("Notes").write(0, 0, "Made up")
        for name in ("Old", "New"):
            sheet = book.add_worksheet(name)
            for n, row in enumerate(line.split(",") for line in dated("time,inflow (m3/s)").split("\n")[1:]):
                sheet.write_row(n, 0, row)
        sheet.write(5, 0, "2031-01-10 05:00 905")
    read = saved(tmp_path, data.getvalue())
    assert warns(read, '"New" could not be read') and not warns(read, "Notes")


@pytest.mark.parametrize(
    "header", ["storage M acre-ft", "库容 百m3", "Inhalt Mrd. m3", "volumen millones de m3"]
)
def test_a_multiplier_that_is_not_known_is_refused_outside_brackets_too(header):
    assert "is not understood" in str(refusal(curve, f"level (m),{header}\n1,10\n2,20\n3,40"))


@pytest.mark.parametrize("title", ["Flows x 1000", "Values in 1000s", "Flow × 10^3"])
@pytest.mark.parametrize("header", ["inflow (cfs)", "inflow"])
def test_a_multiplier_in_a_title_is_asked_about(title, header):
    assert refusal(series, dated(f"time,{header}", title=title)).key == "unit"


@pytest.mark.parametrize("title", ["Gates 3 x 1000 mm", "# Volumes in 1000s", "# Rain gauge model X1000"])
def test_a_figure_of_something_else_is_no_multiplier(title):
    assert series(dated("time,inflow 10 miles downstream (m3/s)", title=title)).value.flows.max() == 400


@pytest.mark.parametrize(
    ("header", "row", "minute"),
    [
        ("date,time,inflow (m3/s),min (m3/s),max (m3/s)", "2031-01-10,0{hour}:00,{flow},20,500", 0),
        ("date,hour,min,max,inflow (m3/s)", "2031-01-10,{hour},20,500,{flow}", 0),
        ("date,hour,mm,inflow (m3/s)", "2031-01-10,{hour},{hour},{flow}", 0),
        ("date,hour,min,inflow (m3/s)", "2031-01-10,{hour},30,{flow}", 30),
        ("yyyy,mm,dd,hh,mm,inflow (m3/s)", "2031,1,10,{hour},30,{flow}", 30),
    ],
)
def test_minutes_are_told_from_least_flows(header, row, minute):
    assert series(dated(header, row)).value.start == datetime(2031, 1, 10, 1, minute)


@pytest.mark.parametrize(
    ("header", "row"), [("date,time", "2031-01-10,{hour}:00"), ("time", "2031-01-10 {hour}:00")]
)
def test_a_column_of_am_and_pm_counts(header, row):
    read = series(dated(f"{header},half,inflow (m3/s)", row + ",PM,{flow}")).value
    assert (read.start, read.flows[0].tolist()) == (datetime(2031, 1, 10, 13), FLOWS)


@pytest.mark.parametrize(
    ("header", "kind"),
    [("Time (referred to UTC)", "instant"), ("Time (rounded to hour)", "instant"), ("Time to", "mean")],
)
def test_the_word_to_ends_a_period_only_where_it_means_that(header, kind):
    assert series(dated(f"{header},inflow (m3/s)")).value.kind == kind


@pytest.mark.parametrize(
    ("title", "header", "hours"),
    [
        ("# time zone: UTC+5.5", "time", 5.5),
        ("", "time (UTC+5.5)", 5.5),
        ("", "time_utc", 0),
        ("", "Time_UTC+8", 8),
        ("", "DateTime/UTC", 0),
        ("# All times are UTC+1.", "time", 1),
        ("# Times are local, not UTC", "time", None),
        ("# time zone: US/Pacific", "time", -8),
        ("", "time (US/Pacific)", -8),
    ],
)
def test_a_zone_is_read_whole(title, header, hours):
    start = series(dated(f"{header},inflow (m3/s)", title=title)).value.start
    assert start.utcoffset() == (None if hours is None else timedelta(hours=hours))


def test_a_remark_on_filled_gaps_names_no_code():
    read = series(dated("time,inflow (m3/s)", title="# Missing data filled from gauge 400 upstream"))
    assert read.value.flows[0].tolist() == FLOWS


def test_a_remark_on_what_gaps_are_filled_with_names_one():
    read = series(dated("time,inflow (m3/s)", title="# Missing data filled with 200"))
    assert read.value.flows[0].tolist() == [100, 250, 400, 300]


def test_a_header_and_a_column_that_give_different_units_are_asked_about():
    assert refusal(series, dated("time,flow (m3/s),unit", "2031-01-10 0{hour}:00,{flow},cfs")).key == "unit"


def test_zrxp_takes_no_mean_from_a_rivers_name_and_no_comma():
    head = "#ZRXPVERSION2209.265|*|\n#CNAMEQ|*|CUNITm3/s|*|TSPATH/Mittelrhein/Meander/Q/{}|*|\n"
    rows = "20310110010000 100\n20310110020000 {}\n20310110030000 300\n"
    assert [series(head.format(kind) + rows.format(200)).value.kind for kind in ("Cmd", "Hour.Mean")] == [
        "instant",
        "mean",
    ]
    assert "has a comma" in str(refusal(series, head.format("Cmd") + rows.format("1,250")))


def test_a_header_with_one_short_row_is_refused_plainly():
    assert refusal(series, "no,time (h),2024-01-01,m2\n1,0\n").code == "no_table_of_numbers"


def test_a_gates_headings_are_numbers_in_one_unit():
    rows = "\n100,10,20,30\n110,20,40,60\n"
    read = pasted('level (m),500 mm,"1,000 mm","1,500 mm"' + rows, flow_unit="m3/s")
    assert read.value.openings.tolist() == [0.5, 1.0, 1.5]
    assert "cm and m" in str(refusal(pasted, "level (m),50 cm,1 m,2 m" + rows))


def test_a_gates_rating_honours_the_code_for_a_missing_value():
    rows = "1,100,10\n1,105,9999\n1,110,20\n"
    assert pasted(f"# missing value: 9999\nopening (m),level (m),flow (m3/s)\n{rows}").value.flows.max() == 20
