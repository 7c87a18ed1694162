"""Whatever a file says about itself is believed. Every file here is made up."""

import json
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import xlsxwriter

from floodctl.errors import InputError
from floodctl.files.reading.read import read_curve, read_rating, read_series
from floodctl.files.reading.sources import CurveSource, RatingSource, SeriesSource
from floodctl.files.reading.survey import survey
from floodctl.units import SI
from tests.files.reading.reads import curve, hourly, refusal, saved, series, warns

START = datetime(2032, 4, 17, 5, tzinfo=UTC)
FLOWS = [40.0, 80.0, 120.0, 160.0, 200.0, 240.0, 150.0, 90.0, 60.0, 50.0]
HOLE = 3
"""A reading that lies on the line between its neighbours, so that filling it in gives the flood back."""
UNITS = {"m3/s": 1.0, "l/s": 1e-3, "cfs": 0.3048**3, "kcfs": 304.8 * 0.3048**2, "ML/d": 1e3 / 86_400}


def stamps(hours, pattern="%Y-%m-%d %H:%M"):
    zone = timezone(timedelta(hours=hours))
    return [f"{(START + timedelta(hours=n)).astimezone(zone):{pattern}}" for n in range(len(FLOWS))]


def as_table(rng, unit, values, hours, mean):
    """Each thing is declared in a title, the header or a column, by lot."""
    titles, zone = [], f"UTC{hours:+d}"
    time, value, columns = "time", rng.choice(["inflow", "discharge", "Q"]), {}
    if (where := int(rng.integers(3))) == 0:
        titles.append(rng.choice(["Time zone: {}", "All times are in {}", "TZ={}"]).format(zone))
    time += f" ({zone})" * (where == 1)
    columns |= {"time zone": [zone] * len(values)} if where == 2 else {}
    if (where := int(rng.integers(3)) if mean else -1) == 0:
        titles.append(
            rng.choice(["Hourly mean values", "Statistic: mean", "Values are averages over each hour"])
        )
    value = "mean " * (where == 1) + value
    columns |= {"type": ["mean"] * len(values)} if where == 2 else {}
    if (where := int(rng.integers(3))) == 0:
        titles.append(rng.choice(["Unit: {}", "Units = {}", "Flows in {}"]).format(unit))
    value += f" ({unit})" * (where == 1)
    columns |= {"unit": [unit] * len(values)} if where == 2 else {}
    if (how := int(rng.integers(6))) < 3:
        values[HOLE] = rng.choice(["-777", "-888.8", "-1", "88888"]) if how else "-7777"
        titles += [
            rng.choice(["Missing value code: {}", "{} marks missing data", "NODATA = {}"]).format(
                values[HOLE]
            )
        ] * (how > 0)
    else:
        good, bad = [("good", "rejected"), ("1", "9"), ("A", "X")][how - 3]
        values[HOLE], columns["flag"] = "0", [bad if n == HOLE else good for n in range(len(values))]
        titles += ["Quality flag: 1 = good, 9 = invalid"] * (how == 4)
    columns = {time: stamps(hours), value: values, **columns}
    if rng.random() < 0.3:
        columns = {
            "Fluss": ["Ahr"] * len(values) + ["Erft"] * len(values),
            **{k: v * 2 for k, v in columns.items()},
        }
        columns[value] = values + [f"{7 * n + 3}.5" for n in range(len(values))]
    mark, comment = rng.choice([",", ";", "\t"]), rng.choice(["# ", ""])
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "".join(f"{comment}{title}\n" for title in titles) + "\n".join(mark.join(row) for row in rows)


def as_zrxp(rng, unit, values, hours, mean):
    values[HOLE] = code = rng.choice(["-777", "-1", "0"])
    head = f"#ZRXPVERSION2209.265|*|TZUTC{hours:+d}|*|\n#SNAMEAhr|*|CNAMEQ|*|CUNIT{unit}|*|RINVAL{code}|*|"
    rows = map(" ".join, zip(stamps(hours, "%Y%m%d%H%M%S"), values, strict=True))
    return "\n".join([head + "RTYPEmean values|*|" * mean, *rows])


def pi_xml(events, header="", zone="<timeZone>0</timeZone>", more=""):
    fields = f"<locationId>Ahr</locationId><parameterId>Q</parameterId>{header}"
    body = "".join(
        f'<event date="{at[:10]}" time="{at[11:]}:00" value="{value}" flag="{flag}"/>'
        for at, value, flag in events
    )
    return f"<TimeSeries>{zone}<series><header>{fields}</header>{body}</series>{more}</TimeSeries>"


def as_pixml(rng, unit, values, hours, mean):
    values[HOLE] = "0"
    flags = [rng.integers(6, 10) if n == HOLE else rng.integers(6) for n in range(len(values))]
    header = f"<type>{'mean' if mean else 'instantaneous'}</type><units>{unit}</units>"
    return pi_xml(zip(stamps(hours), values, flags, strict=True), header, f"<timeZone>{hours}</timeZone>")


def as_cwms(rng, unit, values, hours, mean):
    points = [[1000 * (START.timestamp() + 3600 * n), float(value), 3] for n, value in enumerate(values)]
    points[HOLE][1:] = [(None, 5), (0.0, 17)][rng.integers(2)]
    return json.dumps(
        {"name": f"Ahr.Flow.{'Ave' if mean else 'Inst'}.1Hour.0.Raw", "units": unit, "values": points}
    )


@pytest.mark.long
def test_any_mix_of_declarations_gives_the_same_flood_or_a_question():
    read = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        unit, hours, mean = rng.choice(list(UNITS)), int(rng.integers(-9, 11)), bool(rng.integers(2))
        write = [as_table, as_table, as_table, as_zrxp, as_pixml, as_cwms][rng.integers(6)]
        text = write(rng, unit, [f"{flow / UNITS[unit]:.6f}" for flow in FLOWS], hours, mean)
        try:
            flood = series(text, **({"column": "Ahr"} if "Erft" in text and seed % 2 else {})).value
        except InputError:
            continue
        read += 1
        assert flood.flows.tolist() == [pytest.approx(FLOWS, rel=1e-5)], text
        assert (flood.kind, flood.start) == (
            ("mean", START - timedelta(hours=1)) if mean else ("instant", START)
        ), text
    assert read > 280


@pytest.mark.parametrize("odd", [-777, -901, -350.5, 9999, 70_000])
def test_a_value_that_is_no_plausible_flow_is_asked_about_and_each_answer_works(odd):
    text = hourly([*FLOWS[:HOLE], odd, *FLOWS[HOLE + 1 :]])
    error = refusal(series, text)
    assert error.key == "missing" and "row 5" in str(error) and f'set missing to "{odd}"' in str(error)
    assert series(text, missing=[odd]).value.flows[0].tolist() == FLOWS
    assert series(text, missing=f"{odd}").value.flows[0].tolist() == FLOWS
    assert series(text, missing="none").value.flows[0, HOLE] == odd
    assert series(text, start="4h").value.flows[0].tolist() == FLOWS[4:]


def test_the_noise_of_an_inflow_from_levels_is_no_code():
    assert series(hourly([30, -12, 45, -25, 60, 400, 900, 300])).value.flows.min() == -25


@pytest.mark.parametrize(
    "title",
    [
        "Missing values: 40",
        "Number of missing values: 80",
        "Highest daily mean: 240",
        "Created 2032-04-18 06:00 UTC",
    ],
)
def test_a_title_that_declares_nothing_changes_nothing(title):
    flood = series(
        f"# {title}\ntime,flow (m3/s)\n"
        + "\n".join(f"{at},{q}" for at, q in zip(stamps(0), FLOWS, strict=True))
    ).value
    assert (flood.flows[0].tolist(), flood.kind, flood.start.tzinfo) == (FLOWS, "instant", None)


def test_a_flag_with_no_legend_is_asked_about_if_it_marks_only_zeros():
    text = hourly(
        [f"{0 if n == HOLE else q},{7 if n == HOLE else 1}" for n, q in enumerate(FLOWS)],
        "hours,flow (m3/s),quality",
    )
    assert refusal(series, text).key == "bad_flags"
    assert series(text, bad_flags=[7]).value.flows[0].tolist() == FLOWS
    assert series(text, bad_flags="none").value.flows[0, HOLE] == 0


def test_agencies_words_for_no_flow_and_for_too_much():
    reading = series(hourly(["Dry", "ZFl", 300, "ART", 500, 20]))
    assert reading.value.flows[0].tolist() == [0, 0, 300, 400, 500, 20] and warns(reading, "UNDERSTATED")


@pytest.mark.parametrize(("clock", "first"), [("00:00", 17), ("24:00", 17), ("09:00", 16)])
def test_a_daily_mean_at_midnight_is_that_calendar_days(clock, first):
    flood = series(
        "time,daily mean flow (m3/s)\n" + "".join(f"2032-04-{day} {clock},5\n" for day in (17, 18, 19))
    ).value
    assert (flood.kind, flood.start.day, flood.duration) == ("mean", first, 3 * 86_400)


def test_monthly_means_are_calendar_months():
    flood = series(
        "time (end),mean flow (m3/s)\n2032-02-01 00:00,1\n2032-03-01 00:00,2\n2032-04-01 00:00,3\n"
    ).value
    assert (flood.start, (flood.seconds / 86_400).tolist()) == (datetime(2032, 1, 1), [0, 31, 60, 91])


@pytest.mark.parametrize(("day", "hours"), [("03-28", (0, 1, 3, 4)), ("10-31", (1, 2, 2, 3))])
def test_a_place_as_the_zone_gives_true_time_across_the_clocks_change(day, hours):
    events = [(f"2032-{day} {hour:02}:00", 10 + n, 0) for n, hour in enumerate(hours)]
    zone = "<daylightSavingObservingTimeZone>Europe/Berlin</daylightSavingObservingTimeZone>"
    table = "# Time zone: Europe/Berlin\ntime,flow (m3/s)\n" + "".join(f"{at},{q}\n" for at, q, _ in events)
    for text in (pi_xml(events, zone=zone), table):
        assert series(text).value.seconds.tolist() == [0, 3600, 7200, 10_800]


def test_forecasts_of_different_dates_are_never_one_ensemble():
    rows = [
        f"2032-04-{day} 00:00,{at},{member},{day + member}"
        for day in (15, 16)
        for member in (1, 2)
        for at in stamps(0)
    ]
    text = "\n".join(["issue time,valid time,member,flow (m3/s)", *rows])
    assert refusal(series, text, members="all").key == "column"
    assert series(text, column="2032-04-16").value.flows[:, 0].tolist() == [17, 18]


def test_pixml_takes_its_values_from_the_file_beside_it(tmp_path):
    header = '<timeStep unit="hour"/><startDate date="2032-04-17" time="05:00:00"/>'
    header += '<endDate date="2032-04-17" time="08:00:00"/><missVal>-9.1</missVal>'
    text = pi_xml([], header).encode()
    assert ".bin file" in str(refusal(saved, tmp_path, text))
    np.array([0.1, -9.1, 0.3, 4], "<f4").tofile(tmp_path / "flood.bin")
    reading = saved(tmp_path, text)
    assert reading.value.flows[0].tolist() == pytest.approx([0.1, 0.2, 0.3, 4], rel=1e-12)
    np.array([0.1, 0.2, 0.3, 5], "<f4").tofile(tmp_path / "flood.bin")
    assert saved(tmp_path, text).sha256 != reading.sha256
    np.zeros(3, "<f4").tofile(tmp_path / "flood.bin")
    assert "does not fit" in str(refusal(saved, tmp_path, text))
    assert warns(series(pi_xml([(at, 1, 0) for at in stamps(0)[:2]], header)), "header runs to")


def test_cnrfc_keeps_its_sites_apart_and_is_in_kcfs():
    text = "GMT,AAAC1,AAAC1,BBBC1,BBBC1\n,QINE,QINE,QINE,QINE\n" + "".join(
        f"{at}:00,1.000,2.000,3.500,4.500\n" for at in stamps(0)
    )
    assert refusal(series, text, members="all").key == "column"
    flood = series(text, column="BBBC1").value
    assert flood.start == START and flood.flows[:, 0].tolist() == pytest.approx(
        [3.5 * UNITS["kcfs"], 4.5 * UNITS["kcfs"]]
    )


def test_nwps_offers_the_observed_and_the_forecast_flow():
    def part(flow):
        data = [
            {"validTime": f"{at}:00Z".replace(" ", "T"), "primary": flow, "secondary": -999}
            for at in stamps(0)
        ]
        return {
            "primaryName": "River Discharge",
            "primaryUnits": "kcfs",
            "secondaryName": "Stage",
            "secondaryUnits": "ft",
            "data": data,
        }

    text = json.dumps({"observed": part(1), "forecast": part(2)})
    assert "forecast River Discharge" in str(refusal(series, text))
    assert series(text, column="forecast").value.flows[0, 0] == pytest.approx(2 * UNITS["kcfs"])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b": a comment\n.A AAAC1 0417 Z DH05/QR 1.5\n", "SHEF"),
        (b"*Z\nAbfluss m3/s\n3204170500 1\n", "UVF"),
        (b'<?xml version="1.0"?><Collection xmlns="http://www.opengis.net/waterml/2.0"/>', "WaterML"),
        (b'{"declaredType": "org.cuahsi.waterml.TimeSeriesResponseType"}', "WaterML"),
        (b"CDF\x01\0\0\0\0", "NetCDF"),
        (b"\x89HDF\r\n\x1a\n\0", "NetCDF"),
        (b'{"values": [[1, 2], 3], "name": "a.Flow"}', "point 2"),
        (
            b"date," + b",".join(b"%d:00" % hour for hour in range(24)) + b"\n2032-04-17" + b",5" * 24,
            "across the columns",
        ),
    ],
)
def test_what_is_not_read_is_named(tmp_path, content, name):
    assert name in str(refusal(saved, tmp_path, content))


def test_a_logarithmic_rating_follows_its_curve_on_both_sides_of_a_breakpoint(tmp_path):
    head = (
        '# //RATING EXPANSION="logarithmic"\n# //RATING OFFSET1=2.0E+00 BREAKPOINT1=6.0E+00 OFFSET2=4.0E+00\n'
    )
    text = head + "INDEP\tDEP\tSTOR\n16N\t16N\t1S\n3\t5\t*\n6\t80\t*\n8\t640\t*\n"
    rating = read_rating(RatingSource(text=text), tmp_path, SI).value
    flows = np.interp(np.array([4, 7]) * 0.3048, rating.levels, rating.flows) / UNITS["cfs"]
    assert flows == pytest.approx([5 * 2**2, 10 * 3**3], rel=2e-4)


def test_curves_in_rows_and_from_chinas_database():
    across = curve("50 51 52 53 54 55\n0 10 30 60 100 150\n", volume_unit="m3").value
    assert (across.levels[-1], across.volumes[-1]) == (55, 150)
    assert curve(
        "STCD,MSTM,PTNO,RZ,W\n1,2032-01-01,1,50,2\n1,2032-01-01,2,55,7\n"
    ).value.volumes.tolist() == [2e6, 7e6]


def test_a_workbook_that_counts_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["date", 40_000.5, 40_001, 40_001.5])
        sheet.write_column(0, 1, ["flow (m3/s)", 1, 2, 3])
    start = read_series(SeriesSource(file="a.xlsx"), tmp_path, SI).value.start
    assert start == datetime(1904, 1, 1) + timedelta(days=40_000.5)


def test_dates_with_no_year_take_it_from_start_across_new_year():
    text = "month,day,flow (m3/s)\n12,30,1\n12,31,2\n1,1,3\n1,2,4\n"
    flood = series(text, start="2033-01-01").value
    assert (flood.start, flood.flows[0].tolist()) == (datetime(2033, 1, 1), [3, 4])


def test_a_count_behind_other_numbers_is_not_taken_for_hours():
    assert (
        refusal(series, "rok,miesiac,dzien,flow (m3/s)\n2032,4,1,5\n2032,4,2,6\n2032,4,3,7\n").key
        == "interval"
    )


def test_a_unit_overrules_a_name_that_only_seems_to_be_a_levels():
    text = hourly(FLOWS, "time (h),Pegel Ahr")
    assert "unit" in str(refusal(series, text))
    assert series(text, unit="m3/s").value.flows[0].tolist() == FLOWS


@pytest.mark.long
def test_inspect_and_solve_agree_on_every_file_of_faults(reference_data):
    for path in (reference_data.parent / "faults" / "reading").iterdir():
        seen = survey(str(path), {})
        try:
            read = read_series(SeriesSource(file=str(path)), path.parent, SI).description
        except InputError:
            assert seen.problem or seen.holds != "flow series", path
        else:
            assert seen.problem is None and (seen.description.peak, seen.description.first) == (
                read.peak,
                read.first,
            ), path


def test_hec_dss_paired_data_codes_flags_and_zone(tmp_path):
    hecdss = pytest.importorskip("hecdss")
    values, quality = [*FLOWS[:2], -901, 0, *FLOWS[4:]], [17 if n == HOLE else 3 for n in range(len(FLOWS))]
    with hecdss.HecDss(str(tmp_path / "a.dss")) as file:
        record = hecdss.RegularTimeSeries.create(
            values,
            quality=quality,
            start_date=datetime(2032, 4, 17),
            units="CMS",
            data_type="INST-VAL",
            path="/A/B/FLOW//1Hour/F/",
        )
        record.time_zone_name = "EST"
        file.put(record)
        file.put(
            hecdss.PairedData.create(
                [10.0, 20.0], [[5.0, 9.0]], [""], "M", "UNT", "1000 M3", "UNT", path="/A/B/ELEV-STOR///F/"
            )
        )
    flood = read_series(SeriesSource(file="a.dss"), tmp_path, SI).value
    assert flood.flows[0].tolist() == FLOWS and flood.start == START
    assert read_curve(CurveSource(file="a.dss"), tmp_path, SI).value.volumes.tolist() == [5000, 9000]
