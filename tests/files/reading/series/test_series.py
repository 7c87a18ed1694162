"""Which series is read, on what clock, and what is filled in."""

from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.reading.forms import START, iso, times
from tests.files.reading.reads import hourly, refusal, series, warns

RAMP = list(range(100, 140))
MEANS = "time (h),hourly mean inflow (m3/s)"
SCHEDULES = (
    "schedule,time,hours,inflow_m3s,discharge_m3s,level_m\n"
    "1,,0,,,317\n1,,1,5,3,317\n1,,1.5,6,4,317\n1,,30,6,2,317"
)


def clocked(stamps, values, header="time,inflow (m3/s)"):
    return "\n".join(
        [header, *(f"{iso(stamp)},{value}" for stamp, value in zip(stamps, values, strict=True))]
    )


def read_as(reading):
    return list(reading.value.seconds / 3600), reading.value.flows.tolist()


def test_a_clean_table_gives_no_warning():
    assert series(hourly(RAMP)).warnings == ()


@pytest.mark.parametrize("mark", ["---", "m", "NaN", "-999", "-9999.00", "", "#N/A", "Ice", None])
def test_a_short_gap_is_interpolated_and_named(mark):
    reading = series(hourly([*RAMP[:10], mark, mark, *RAMP[12:]]))
    assert reading.value.flow_at(3600.0 * np.arange(40))[0] == pytest.approx(RAMP)
    assert warns(reading, "row 12", "9 h and 12 h", "interpolated")


@pytest.mark.parametrize("mark", ["NaN", None])
@pytest.mark.parametrize("header", ["time (h),inflow (m3/s)", MEANS])
def test_a_long_gap_is_refused_unless_it_is_allowed_or_cut_away(mark, header):
    text = hourly([*RAMP[:10], *[mark] * 12, *RAMP[22:]], header)
    assert refusal(series, text).key == "max_gap"
    assert refusal(series, text, start="15h").key == "max_gap"
    whole, filled = series(hourly(RAMP, header)).value, series(text, max_gap="13h").value
    assert filled.cumulative(filled.seconds[-1:]) == pytest.approx(whole.cumulative(whole.seconds[-1:]))
    assert not warns(series(text, end="9h"), "gap") and not warns(series(text, start="22h"), "gap")


def test_max_gap_can_forbid_all_filling():
    assert refusal(series, hourly([1, 2, "", 4]), max_gap="0s").key == "max_gap"


def test_a_missing_day_is_filled_and_not_given_the_next_days_mean():
    reading = series("date,inflow (m3/s)\n2005-10-01,10\n2005-10-02,20\n2005-10-04,60")
    assert read_as(reading) == ([0, 24, 48, 72, 96], [[10, 20, 40, 60]])


def test_a_change_of_interval_is_not_a_gap():
    reading = series("time (h),inflow (m3/s)\n" + "\n".join(f"{h},5" for h in [*range(13), 24, 36, 48, 60]))
    assert warns(reading, "1h to 12h apart") and not warns(reading, "gap")


def test_missing_ends_are_dropped_with_a_warning():
    reading = series(clocked(times(5), ["", 2, 3, 4, "---"]))
    assert reading.value.start == datetime(2005, 10, 1, 1) and read_as(reading) == ([0, 1, 2], [[2, 3, 4]])
    assert warns(reading, "at the start") and warns(reading, "at the end")


def test_negative_flows_and_a_lone_spike_are_kept_with_warnings():
    reading = series(hourly([*RAMP, -480, 99999, 5]), missing="none")
    assert reading.value.flows[0, -3:].tolist() == [-480, 99999, 5]
    assert warns(reading, "row 42", "negative") and warns(reading, "row 43", "far above")


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("time,hourly mean inflow (m3/s)", datetime(2005, 9, 30, 23)),
        ("time (end of hour),inflow (m3/s)", datetime(2005, 9, 30, 23)),
        ("时间,时段平均流量(m3/s)", datetime(2005, 9, 30, 23)),
        ("time (start of hour),inflow (m3/s)", START),
    ],
)
def test_a_mean_covers_the_period_that_its_header_says(header, start):
    reading = series(clocked(times(2), [5, 7], header))
    assert (reading.value.kind, reading.value.start) == ("mean", start)
    assert read_as(reading) == ([0, 1, 2], [[5, 7]])


def test_rows_with_a_start_and_an_end_are_means():
    assert read_as(series("from (h),to (h),flow (m3/s)\n0,4,5\n4,8,7")) == ([0, 4, 8], [[5, 7]])


def test_dates_alone_are_calendar_days_unless_kind_says_otherwise():
    text = "date,inflow (m3/s)\n2005-10-01,5\n2005-10-02,7"
    assert series(text).value.start == START and read_as(series(text)) == ([0, 24, 48], [[5, 7]])
    assert read_as(series(text, kind="instant")) == ([0, 24], [[5, 7]])


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2005-10-01 10:30", "2005-10-01"),
        (datetime(2005, 10, 1, 10, 30), date(2005, 10, 1)),
        ("10.5h", "1d"),
        ("2005年10月1日10时30分", "20051001 2400"),
    ],
)
def test_a_window_may_be_given_in_any_way(start, end):
    flood = series(clocked(times(40), RAMP), start=start, end=end, scale=2).value
    assert (flood.start, flood.duration) == (datetime(2005, 10, 1, 10, 30), 13.5 * 3600)
    assert flood.flows[0, [0, -1]].tolist() == [221, 248]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(0, 900), min_size=6, max_size=30),
    st.integers(1, 239),
    st.sampled_from(["instant", "mean"]),
)
def test_the_two_sides_of_any_cut_hold_the_whole_volume(flows, minute, kind):
    def volume(**window):
        flood = series(clocked(times(len(flows)), flows), kind=kind, **window).value
        return flood.cumulative(flood.seconds[-1:])[0, 0] / 3600

    whole = sum(flows) if kind == "mean" else np.trapezoid(flows)
    assert volume(end=f"{minute}min") + volume(start=f"{minute}min") == pytest.approx(whole)


def test_a_window_past_the_record_is_clipped_with_a_warning():
    reading = series(hourly(RAMP), end="100h")
    assert reading.value.duration == 39 * 3600 and warns(reading, "0 h to 39 h")


def test_a_time_stamp_as_start_gives_a_bare_column_its_clock():
    flood = series("1\n5\n3\n2", interval="6h", start="2005-10-01", end="2005-10-01 12:00").value
    assert flood.start == START and flood.flows.tolist() == [[1, 5, 3]]


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [0, 1, 3, 2, 4, 5]], ids=["in turn", "interleaved"])
def test_the_hour_repeated_when_clocks_go_back_is_a_real_hour(order):
    clock = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
    reading = series("time,flow (m3/s)\n" + "\n".join(f"2019-11-03 {clock[i]},{i}" for i in order))
    assert read_as(reading) == ([0, 0.5, 1, 1.5, 2, 2.5], [[0, 1, 2, 3, 4, 5]])
    assert warns(reading, "daylight saving")


def test_a_row_given_twice_is_read_once():
    reading = series("time (h),flow (m3/s)\n0,1\n1,2\n1,2\n2,3")
    assert read_as(reading) == ([0, 1, 2], [[1, 2, 3]]) and warns(reading, "twice")


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("月,日,时,流量\n12,31,20,5\n1,1,2,6\n,,8,7", [0, 6, 12]),
        ("时间,流量\n10月1日20时,5\n10月2日8时,6", [0, 12]),
        ("date,time,flow\n2005-10-01,8.30,5\n2005-10-01,9.00,6", [0, 0.5]),
        ("date,time,flow\n2019-11-03,01:00 PDT,5\n2019-11-03,01:00 PST,6", [0, 1]),
        ("date,hours,flow\n2005-10-01,0,5\n2005-10-02,24,6", [0, 24, 48]),
        ("date,hour,flow\n2005-10-01,23,5\n2005-10-01,24,6", [0, 1]),
        ("date,flow\n12/10/2005,5\n13/10/2005,6", [0, 24, 48]),
        ("date,flow\n10/12/2005,5\n10/13/2005,6", [0, 24, 48]),
    ],
)
def test_times_are_read_from_all_that_the_rows_say(text, hours):
    assert read_as(series(text))[0] == hours


@pytest.mark.parametrize(
    ("text", "key", "words", "settled"),
    [
        ("date,Q\n01/02/2024,1\n02/02/2024,2", "day_first", "row 2", {"day_first": True}),
        ("time,Q\n01/02/2024 08:00,1\n01/02/2024 09:00,2", "day_first", "row 2", {"day_first": False}),
        ("t (h);Q\n0;6.150\n1;21.000", "decimal", "6150 or 6.150", {"decimal": ","}),
        ("t (h)\tQ\n0\t6,150\n1\t21,000", "decimal", "row 2", {"decimal": "."}),
        ("t (h)\tQ\n0\t879\n1\t1.581", "decimal", "row 3", {"decimal": ","}),
        ("time,Q\n0,1\n900,2", "time_unit", "no unit", {"time_unit": "s"}),
        ("step,Q\n1,1\n2,2", "interval", "no times", {"interval": "3h"}),
        ("t (h),north flow,south flow\n0,1,2\n1,2,3", "column", "south flow", {"column": "SOUTH flow"}),
        ("t (h),Q,outflow\n0,1,2\n1,2,3", "column", "several", {"column": 2}),
        ("t (h),flow (gpm)\n0,1\n1,2", "unit", "not understood", {"unit": "cfs"}),
        ("t (h),inflow (m3)\n0,1\n1,2", "unit", "measures volume", {"unit": "m3/s"}),
        ("Water level\n\n2005-10-01,1\n2005-10-02,2", "unit", "a level", {"unit": "m3/s"}),
        (
            "a,b,Q\n2005-10-01,2005-11-01,1\n2005-10-02,2005-11-02,2",
            "time_column",
            '"b"',
            {"time_column": "b"},
        ),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(text, key, words, settled):
    error = refusal(series, text)
    assert error.key == key and words in str(error) and key in str(error)
    assert series(text, **settled).value.flows.shape == (1, 2)


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("t (h),Q\n0,879\n1,6,150\n2,900", {}, "row 3: This row has 3 cells"),
        ("t (h),Q,note\n0,879\n1,6,150\n2,900", {}, "row 3: This row has 3 cells"),
        ("t(h) inflow outflow\n0 1 2\n1 3\n2 5 6", {}, "row 3: This row has 2 cells"),
        ("t (h),Q\n0,1\n1,2\n2,3\n3,4\n4;5", {}, 'row 6: The row "4;5" is not separated'),
        ("t (h),Q\n0,1\n1,2O\n2,3", {}, 'row 3: The value "2O"'),
        ("t (h),Q\nzero,1\n1,2\n2,3\n3,4", {}, 'row 2: The value "zero"'),
        ("t (h),Q\n,1\n1,2\n2,3\n3,4", {}, "row 2: This row has no time."),
        ("t (h),Q\n0,1\n1,2\n2,3\n3,4x", {}, 'row 5: The value "4x"'),
        ("Q\nabout 6150\n6375\n6400", {"interval": "1h"}, "row 2"),
        ("6150\n6375\n\n6400\n6500", {"interval": "1h"}, "row 3: This row is empty"),
        ("t (h);Q\n0;1,5\n1;2.25\n2;3,5", {}, 'row 3: The number "2.25"'),
        ("t (h),Q\n0,1\n1,2\n1,9\n2,3", {}, "row 4: The reading at 1 h comes more than once"),
        ("date,Q\n2005-02-28,1\n2005-02-29,2", {}, 'row 3: There is no such date as "2005-02-29"'),
        ("time,Q\n2005-10-01 00:00Z,1\n2005-10-01 01:00,2", {}, "row 3: This row has no time zone"),
        ("t (h),inflow\n0,1\n1,2\n\nt (h),outflow\n2,7\n3,8", {}, "row 5"),
        ("t (h),level (m)\n0,1\n1,2", {"column": 2, "unit": "cfs"}, "a level cannot be used as a flow"),
        (hourly(RAMP), {"interval": "2h"}, "1h apart"),
        (hourly(RAMP), {"start": "50h"}, "0 h to 39 h"),
        (hourly(RAMP), {"start": "5h", "end": "2h"}, "not after"),
        (hourly(RAMP), {"start": "soon"}, "not a clear time"),
        (hourly(RAMP), {"column": "rain"}, 'offers "inflow (m3/s)"'),
        (hourly(RAMP), {"unit": "ft"}, "not a unit of flow"),
    ],
)
def test_a_fault_is_refused_where_it_lies(text, more, words):
    assert words in str(refusal(series, text, **more))


@pytest.mark.parametrize(("want", "flow"), [("inflow", 1), ("outflow", 2), ("local", 3)])
def test_the_flow_that_is_wanted_is_the_one_read(want, flow):
    text = "t (h),outflow (m3/s),local inflow (m3/s),inflow (m3/s)\n0,2,3,1\n1,2,3,1"
    assert series(text, want).value.flows.tolist() == [[flow, flow]]


def test_a_setting_overrides_the_headers_unit_with_a_warning():
    reading = series(hourly([1000, 2000]), unit="L/s")
    assert reading.value.flows.tolist() == [[1, 2]] and warns(reading, "marked m³/s")


def test_our_own_schedules_are_uneven_means():
    reading = series(SCHEDULES, "outflow")
    assert read_as(reading) == ([0, 1, 1.5, 30], [[3, 4, 2]]) and reading.warnings == ()


def test_one_of_several_schedules_is_chosen_by_name():
    text = SCHEDULES + "\n2,,0,,,317\n2,,1,5,9,317"
    assert refusal(series, text, "outflow").key == "column"
    assert series(text, "outflow", column="schedule 2").value.flows.tolist() == [[9]]


@pytest.mark.parametrize(
    "names", ["member_1,member_2", "m01,m02", "m2,m3", "inflow ens1 (m3/s),inflow ens2 (m3/s)"]
)
def test_plainly_named_members_are_an_ensemble_with_a_warning(names):
    reading = series(f"t (h),{names}\n0,1,2\n1,3,4")
    assert reading.value.flows.tolist() == [[1, 3], [2, 4]] and warns(reading, "ensemble")
    assert reading.value.members == tuple(names.split(","))


def test_members_are_listed_or_all_taken_without_their_statistics():
    text = "t (h),1985,1986,1987,mean\n0,1,2,6,3\n1,4,5,9,6"
    assert series(text, members="all").value.members == ("1985", "1986", "1987")
    assert series(text, members=["1987", 2]).value.flows.tolist() == [[6, 9], [1, 4]]


def test_a_long_table_is_split_by_member_and_by_station():
    rows = "\n0,a,1\n0,b,2\n1,a,3\n1,b,4"
    assert series("t (h),member,flow" + rows).value.flows.tolist() == [[1, 3], [2, 4]]
    assert refusal(series, "t (h),station,flow" + rows).key == "column"
    assert series("t (h),station,flow" + rows, column="station b").value.flows.tolist() == [[2, 4]]


def test_in_our_own_schedules_a_flow_with_a_value_at_hour_0_is_an_instant():
    text = "hours,discharge_m3s,spillway_now_m3s\n0,,1\n1,5,2\n2,6,3"
    assert [series(text, column=number).value.kind for number in (2, 3)] == ["mean", "instant"]
