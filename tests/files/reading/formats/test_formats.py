"""What is particular to workbooks, RDB, PI-XML and HEC-DSS; the limits; and damaged files."""

import hashlib
import io
import random
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter
from pydantic import ValidationError

from floodctl.errors import InputError
from floodctl.files.reading import limits
from floodctl.files.reading.read import choices, read_series
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.reading.survey import survey
from floodctl.model.scenario import PASTED, file_title
from floodctl.units import SI
from tests.files.reading import forms
from tests.files.reading.forms import CFS, pi_series, pi_xml, times, write_dss, xlsx
from tests.files.reading.reads import hourly, refusal, saved, series, warns


def member(index, values, **more):
    extra = f"<ensembleId>EPS</ensembleId><ensembleMemberIndex>{index}</ensembleMemberIndex>"
    return pi_series(values, extra=extra, **more)


def test_two_floods_in_a_workbook_are_a_question_and_are_listed(tmp_path):
    content = xlsx({name: [["t (h)", "Q (m3/s)"], [0, 1], [1, int(name)]] for name in ("2003", "2005")})
    assert refusal(saved, tmp_path, content).key == "sheet"
    offered = choices(SeriesSource(file="flood.dat"), tmp_path)
    assert (offered.sheets, offered.columns) == (("2003", "2005"), ("Q (m3/s)",))
    for sheet in ("2005", 2005, 2):
        assert saved(tmp_path, content, sheet=sheet).value.flows.max() == 2005
    assert '"2003", "2005"' in str(refusal(saved, tmp_path, content, sheet="1999"))


def test_a_workbooks_midnight_may_be_a_time_of_24_hours(tmp_path):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "time", "Q (m3/s)"])
        for row, hour in enumerate((22, 23, 24), 1):
            sheet.write(row, 0, 38626, book.add_format({"num_format": "yyyy-mm-dd"}))
            sheet.write(row, 1, hour / 24, book.add_format({"num_format": "hh:mm"}))
            sheet.write(row, 2, 6.125)
    flood = saved(tmp_path, data.getvalue()).value
    assert (flood.start, flood.duration) == (datetime(2005, 10, 1, 22), 7200)


def test_one_far_cell_in_a_small_workbook_is_refused_before_it_is_unpacked(tmp_path):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    error = refusal(saved, tmp_path, data.getvalue())
    assert "cells in a sheet is 17,179,869,184, which is more than the limit" in str(error)


def test_each_site_of_an_rdb_file_is_a_series(tmp_path):
    block = (
        "#\nagency_cd\tsite_no\tdatetime\t{0}_00060_00003\n5s\t15s\t20d\t14n\nUSGS\t0{0}\t2012-09-01\t{0}\n"
    )
    content = (block.format(11) + block.format(22)).encode()
    assert refusal(saved, tmp_path, content).key == "column"
    assert saved(tmp_path, content, column="022").value.flows.tolist() == [[pytest.approx(22 * CFS)]]


def test_a_pi_ensemble_is_read_by_time_stamp(tmp_path):
    stamps = times(4)
    content = pi_xml(
        member(0, [1, 2, 3, 4]),
        member(1, [40, 10, 30], stamps=[stamps[3], stamps[0], stamps[2]]),
        member(2, [5, -1, 7, 8]),
        pi_series([9, 9], parameter="Q.out"),
    )
    reading = saved(tmp_path, content)
    assert reading.value.flows.tolist() == [[1, 2, 3, 4], [10, 20, 30, 40], [5, 6, 7, 8]]
    assert reading.value.members == ("0", "1", "2") and warns(reading, "interpolated")
    assert saved(tmp_path, content, members=["2", "0"]).value.members == ("2", "0")
    for column in choices(SeriesSource(file="flood.dat"), tmp_path).columns:
        assert len(saved(tmp_path, content, column=column).value.flows) == (
            3 if column.endswith("EPS") else 1
        )


@pytest.mark.parametrize(("kind", "units", "flow"), [("mean", "m3/s", 7200), ("accumulative", "m3", 2)])
def test_a_pi_mean_or_total_is_stamped_at_its_end(kind, units, flow, tmp_path):
    flood = saved(tmp_path, pi_xml(pi_series([7200, 7200], kind=kind, units=units))).value
    assert (flood.kind, flood.start) == ("mean", datetime(2005, 9, 30, 23))
    assert flood.flows.tolist() == [[flow, flow]]


def test_xml_entities_are_not_expanded(tmp_path):
    content = pi_xml(pi_series([1, "&q;"])).replace(b"?>", b'?><!DOCTYPE a [<!ENTITY q "2">]>')
    assert "entities" in str(refusal(saved, tmp_path, content))


def test_a_dss_collection_is_an_ensemble_and_its_file_is_left_alone(tmp_path, capfd):
    path = tmp_path / "洪水.dss"
    records = {f"/A/DAM/FLOW-IN//1Hour/C:00000{n}|RUN/": [n, -3.4028234663852886e38, n + 2] for n in (1, 2)}
    write_dss(tmp_path / "a.dss", records | {"/A/DAM/ELEV//1Hour/RUN/": [5, 5, 5]}, kind="PER-AVER")
    (tmp_path / "a.dss").rename(path)
    before = path.read_bytes(), path.stat().st_mtime_ns
    capfd.readouterr()
    reading = read_series(SeriesSource(file=path.name), tmp_path, SI)
    assert reading.value.flows.tolist() == [[1, 2, 3], [2, 3, 4]]
    assert (reading.value.members, reading.value.start) == (("000001", "000002"), datetime(2005, 9, 30, 23))
    assert reading.sha256 == hashlib.sha256(before[0]).hexdigest()
    assert "no file" in str(refusal(read_series, SeriesSource(file="absent.dss"), tmp_path, SI))
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before and list(tmp_path.iterdir()) == [path]
    assert "cut short" in str(refusal(saved, tmp_path, before[0][:5000]))


def test_hec_dss_without_its_extra_says_how_to_get_it(tmp_path, monkeypatch):
    write_dss(tmp_path / "a.dss", {"/A/DAM/FLOW//1Hour/RUN/": [1, 2]})
    monkeypatch.setitem(sys.modules, "hecdss", None)
    assert ".[dss]" in str(refusal(read_series, SeriesSource(file="a.dss"), tmp_path, SI))


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", hourly([1, 2]).encode()),
        ("ROWS", hourly([1, 2, 3, 4]).encode()),
        ("ROWS", pi_xml(pi_series([1, 2, 3]))),
        ("ROW_CHARACTERS", hourly([1, 2]).encode()),
        ("COLUMNS", b"t,m1,m2\n0,1,1\n1,1,1"),
        ("CELLS", hourly([1, 2, 3]).encode()),
        ("MEMBERS", b"t,m1,m2,m3\n0,1,1,1\n1,1,1,1"),
        ("UNPACKED_WORKBOOK_BYTES", xlsx({"a": [[0, 1], [1, 2]]})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_input_past_a_limit_is_refused(limit, content, tmp_path, monkeypatch):
    saved(tmp_path, content)
    monkeypatch.setattr(limits, limit, 2)
    assert "more than the limit of 2" in str(refusal(saved, tmp_path, content))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"time,flow\n", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"<html><body>1</body></html>", "no PI-XML"),
        (pi_xml(pi_series([1, 2]))[:-30], "broken"),
        (xlsx({"a": [[1]]})[:-40], "damaged"),
        (b"ZDSS" + bytes(12) + b"6-YO", "version 6"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_says_what_it_is(content, words, tmp_path):
    assert words in str(refusal(saved, tmp_path, content))
    assert choices(SeriesSource(file="flood.dat"), tmp_path).columns == ()


def test_a_code_page_is_named_and_can_be_set(tmp_path):
    content = "t (h),Приток (m3/s)\n0,1\n1,2".encode("cp1251")
    assert warns(saved(tmp_path, content), "not UTF-8")
    assert saved(tmp_path, content, encoding="cp1251").description.columns == ("Приток (m3/s)",)
    assert refusal(saved, tmp_path, content, encoding="utf-8").key == "encoding"
    assert refusal(saved, tmp_path, content, encoding="klingon").key == "encoding"


def damaged(content, generator):
    content = bytearray(content)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(content) + 1)
        scraps = [b"", b"\n", b",", b" ", b'"', b"-", b".", b"9", b"\t", b":", b"x", b"1e99", b"\xff"]
        content[place : place + generator.choice([0, 1, 1, 8, 60])] = generator.choice(scraps)
    return bytes(content)


@pytest.mark.long
def test_a_damaged_file_is_read_or_refused_by_name_but_never_crashes(tmp_path):
    generator, outcomes = random.Random(1), set()
    for write in (forms.CLOCKED_FLOODS | forms.ZONED_FLOODS | forms.ELAPSED_FLOODS).values():
        content, settings = write([879.0, 1581.5, 21000.0, 6230.0, 900.0, 800.0])
        for _ in range(5):
            try:
                outcomes.add(saved(tmp_path, damaged(content, generator), **settings).value.kind)
            except InputError as error:
                outcomes.add(str(error)[:9])
            survey(str(tmp_path / "flood.dat"), settings)
    assert outcomes - {"mean"} == {"instant", "flood.dat"}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"file": "a", "text": "b"},
        {"file": "a", "colum": 1},
        {"file": "a", "interval": "1"},
        {"file": "a", "start": 24},
        {"file": "a", "scale": 0},
        {"file": "a", "column": 1, "members": "all"},
    ],
)
def test_settings_that_make_no_sense_are_refused(settings):
    with pytest.raises(ValidationError):
        SeriesSource(**settings)


def test_a_pasted_table_is_named_so():
    reading = series("0,1\n1,2")
    assert reading.name == PASTED == "pasted table"
    assert reading.warnings[0].where[0] == file_title(PASTED)
    assert str(reading.warnings[0]).startswith("pasted table")
    assert refusal(series, "words").message.where == (file_title(PASTED),)
    assert refusal(series, "words").key == "text"


def test_a_plain_csv_loads_no_heavy_library():
    script = (
        "import sys; from floodctl.files.reading import sources; assert 'numpy' not in sys.modules;"
        "from floodctl.files.reading.read import read_series; from floodctl.units import SI;"
        "read_series(sources.SeriesSource(text='0,1\\n1,2'), None, SI);"
        "heavy = {'pandas', 'scipy', 'numba', 'python_calamine', 'charset_normalizer', 'hecdss'};"
        "print(heavy & set(sys.modules))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[4]
    )
    assert result.stdout == "set()\n", result.stderr


def test_an_irregular_pi_mean_covers_all_the_time_since_the_one_before(tmp_path):
    stamps = [times(12)[hour] for hour in (0, 1, 2, 3, 4, 11)]
    content = pi_xml(pi_series([1, 1, 1, 1, 1, 9], kind="mean", stamps=stamps))
    reading = saved(tmp_path, content.replace(b'unit="minute"', b'unit="nonequidistant"'))
    assert reading.value.flows.tolist() == [[1, 1, 1, 1, 1, 9]] and warns(reading, "1h to 7h apart")
