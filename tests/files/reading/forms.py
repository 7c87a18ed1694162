"""One flood and one curve, written out in each form that they arrive in.

A writer takes the numbers, in SI, and gives the file's content and the settings that it needs.
"""

import io
from datetime import datetime, timedelta

import pytest
import xlsxwriter
import xlwt

START = datetime(2005, 10, 1)
CFS = 0.028316846592
ACRE_FOOT = 1233.48183754752
WIDE = {code: code + 0xFEE0 for code in b"0123456789.,:-()"}


def times(count, start=START, hours=1):
    return [start + timedelta(hours=hours * index) for index in range(count)]


def iso(time):
    return f"{time:%Y-%m-%d %H:%M}"


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def day_end(time, form):
    """Midnight as 24:00 of the day just ended."""
    before = time - timedelta(hours=1)
    return form.format(day=before, hour=before.hour + 1)


def flood(header, row, *, above="", below="", end="\n", encoding="utf-8", order=1, **settings):
    def write(flows):
        rows = [row(time, hour, flows[hour]) for hour, time in enumerate(times(len(flows)))][::order]
        text = above + "\n".join(([header] if header else []) + rows) + "\n" + below
        return text.replace("\n", end).encode(encoding), settings

    return write


def xlsx(sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "yyyy-mm-dd hh:mm", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return data.getvalue()


def xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for index, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(index, place, cell, *([dated] if isinstance(cell, datetime) else []))
    book.save(data)
    return data.getvalue()


def pi_series(values, *, parameter="Q.in", kind="instantaneous", units="m3/s", extra="", stamps=None):
    events = "".join(
        f'<event date="{time:%Y-%m-%d}" time="{time:%H:%M:%S}" value="{value}" flag="0"/>\n'
        for time, value in zip(stamps or times(len(values)), values, strict=True)
    )
    return (
        f"<series><header><type>{kind}</type><locationId>安康</locationId><parameterId>{parameter}</parameterId>"
        f'{extra}<timeStep unit="minute" multiplier="120" divider="2"/><missVal>-1.0</missVal><new>x</new>'
        f"<units>{units}</units></header>{events}</series>"
    )


def pi_xml(*series, zone="", encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">'
        f"{zone and f'<timeZone>{zone}</timeZone>'}{''.join(series)}</TimeSeries>"
    ).encode(encoding)


def write_dss(path, records, *, units="CMS", kind="INST-VAL"):
    hecdss = pytest.importorskip("hecdss")
    with hecdss.HecDss(str(path)) as file:
        for name, values in records.items():
            file.put(
                hecdss.RegularTimeSeries.create(
                    values, times=times(len(values)), units=units, data_type=kind, path=name
                )
            )


def _rows(flows):
    return [list(row) for row in zip(times(len(flows)), flows, strict=True)]


def _plain(time, hour, flow):
    return f"{iso(time)},{flow}"


def _stamped(form):
    return flood("time,inflow (m3/s)", lambda t, h, q: f"{form(t)},{q}")


def _in_unit(header, size):
    return flood(f"time,{header}", lambda t, h, q: f"{iso(t)},{q / size!r}")


def _serial(hour):
    return 38626 + hour / 24


HEADER = "time,inflow (m³/s)"
CLOCKED_FLOODS = {
    "utf-8": flood(HEADER, _plain),
    "utf-8 with a mark": flood(HEADER, _plain, encoding="utf-8-sig", end="\r\n"),
    "utf-16": flood("时间\t入库流量(m³/s)", lambda t, h, q: f"{iso(t)}\t{q}", encoding="utf-16", end="\r\n"),
    "utf-16 with no mark": flood(HEADER, _plain, encoding="utf-16-be"),
    "gbk": flood("时间,入库流量（立方米/秒）", _plain, encoding="gbk", above="安康水库洪水过程\n"),
    "gb18030": flood("日期,流量(m³/s)", _plain, encoding="gb18030"),
    "windows-1252": flood("Zeit,Zufluss [m³/s]", _plain, encoding="cp1252", above="Größe für München\n"),
    "old mac line ends": flood(HEADER, _plain, end="\r"),
    "doubled line ends": flood(HEADER, _plain, end="\r\r\n"),
    "semicolons and decimal commas": flood("TIME;INFLOW (CMS)", lambda t, h, q: f"{iso(t)};{german(q)}"),
    "quoted decimal commas": flood(HEADER, lambda t, h, q: f'{iso(t)},"{german(q)}"'),
    "quoted thousands": flood(HEADER, lambda t, h, q: f'"{iso(t)}", "{q:,g}"'),
    "tabs and thousands": flood("time\tQ (m3/s)", lambda t, h, q: f"{iso(t)}\t{q:,.1f}"),
    "spaced thousands": flood("time;Q (m3/s)", lambda t, h, q: f"{iso(t)};{q:,.1f}".replace(",", "\u00a0")),
    "runs of spaces": flood("time              inflow (m3/s)", lambda t, h, q: f"  {iso(t)}   {q:9}"),
    "single spaces": flood("date time reservoir inflow (m3/s)", lambda t, h, q: f"{iso(t)} {q}"),
    "spaces and decimal commas": flood("time flow(m3/s)", lambda t, h, q: f"{iso(t)} {q}".replace(".", ",")),
    "spaces and military time": flood("date time flow(m3/s)", lambda t, h, q: f"{t:%Y%m%d %H%M} {q}"),
    "bars": flood("| time | flow (m3/s) |\n|---|---|", lambda t, h, q: f"| {iso(t)} | {q} |"),
    "full-width": flood("时间，流量（ｍ３／ｓ）", lambda t, h, q: _plain(t, h, q).translate(WIDE)),
    "titles and a total": flood(
        HEADER,
        _plain,
        above="Flood of 2005\nStation,61801\n2005-10-01\n\n",
        below="\nTotal,945099\nNote: raw",
    ),
    "a title as wide as the table": flood(HEADER, _plain, above="Ankang,\nHighest level,330\n"),
    "an unlabelled total": flood(HEADER, _plain, below=",945099\n2005 was a wet year,\n"),
    "comments": flood("# time,inflow (m3/s)", lambda t, h, q: _plain(t, h, q) + "\n# ok" * (h == 5)),
    "empty rows and columns": flood(
        ",time,,inflow (m3/s),", lambda t, h, q: f",{iso(t)},,{q}," + "\n,,,," * (h % 2)
    ),
    "units on a second row": flood("time,inflow\n,cfs", lambda t, h, q: f"{iso(t)},{q / CFS!r}"),
    "units in the title": flood("time,inflow", lambda t, h, q: f"{iso(t)},{q / CFS!r}", above="Units: cfs\n"),
    "units in a column": flood("time,value,unit", lambda t, h, q: f"{iso(t)},{q / CFS!r},CFS"),
    "a header over two lines": flood('time,"inflow\n(cfs)"', lambda t, h, q: f"{iso(t)},{q / CFS!r}"),
    "a header from HEC-DSSVue": flood(
        ",A,\n,B,DAM\n,C,FLOW-IN\n,Units,CFS\n,Type,INST-VAL",
        lambda t, h, q: f"{h + 1},{t:%d%b%Y  %H%M},{q / CFS!r}",
    ),
    "no header": flood("", _plain),
    "columns in another order": flood(
        "出库流量,库水位(m),入库流量(m3/s),序号,时间",
        lambda t, h, q: f"500,{317 + h / 10},{q},{h + 1},{iso(t)}",
    ),
    "latest first": flood(HEADER, _plain, order=-1),
    "an issue time beside": flood(
        "issued,time,flow (m3/s)", lambda t, h, q: f"{iso(START)},{_plain(t, h, q)}"
    ),
    "cfs": _in_unit("inflow_cfs", CFS),
    "kcfs": _in_unit("Inflow [kcfs]", 1000 * CFS),
    "m³/d": _in_unit("inflow (m³/d)", 1 / 86400),
    "acre-ft/day": _in_unit("inflow (acre-ft/day)", ACRE_FOOT / 86400),
    "iso with T": _stamped(datetime.isoformat),
    "iso with milliseconds": _stamped(lambda t: f"{t:%Y/%m/%d %H:%M:%S}.000"),
    "day first": _stamped(lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "dotted": _stamped(lambda t: f"{t:%d.%m.%Y %H:%M}"),
    "month first": _stamped(lambda t: f"{t.month}/{t.day}/{t:%y %I:%M %p}"),
    "month names": _stamped(lambda t: f'"{t:%b %d, %Y %H:%M}"'),
    "chinese": _stamped(lambda t: f"{t.year}年{t.month}月{t.day}日{t.hour}时"),
    "compact": _stamped(lambda t: f"{t:%Y%m%d %H%M}"),
    "all digits": _stamped(lambda t: f"{t:%Y%m%d%H}"),
    "24:00": _stamped(lambda t: day_end(t, "{day:%Y-%m-%d} {hour}:00")),
    "2400": _stamped(lambda t: day_end(t, "{day:%Y%m%d} {hour:02}00")),
    "midnight left out": _stamped(lambda t: iso(t).removesuffix(" 00:00")),
    "serials": flood(HEADER, lambda t, h, q: f"{_serial(h):.4f},{q}"),
    "serials with three decimals": flood(HEADER, lambda t, h, q: f"{_serial(h):.3f},{q}"),
    "date and time apart": flood("Date,Time,Flow (m3/s)", lambda t, h, q: f"{t:%Y-%m-%d,%H:%M},{q}"),
    "date and hour apart": flood(
        "date,hour,flow (m3/s)", lambda t, h, q: f"{day_end(t, '{day:%Y-%m-%d},{hour}')},{q}"
    ),
    "date and stripped 2400 apart": flood("", lambda t, h, q: f"{day_end(t, '{day:%Y%m%d},{hour}00')},{q}"),
    "a date on each day's first row": flood(
        "日期,时间,流量(m3/s)", lambda t, h, q: f"{'' if t.hour else t.date()},{t.hour}:00,{q}"
    ),
    "year, month, day and hour": flood("年,月,日,时,流量(m3/s)", lambda t, h, q: f"{t:%Y,%m,%d,%H},{q}"),
    "xlsx": lambda q: (xlsx({"Sheet1": [["time", "inflow (m³/s)"], *_rows(q)]}), {}),
    "xlsx among other sheets": lambda q: (
        xlsx(
            {
                "说明": [["read me"]],
                "泄流": [["水位(m)", "泄量(m3/s)"], [300, 0], [330, 37474]],
                "洪水": [
                    ["安康"],
                    [],
                    ["", "时间", "入库流量"],
                    ["", "", "m³/s"],
                    *(["", *row] for row in _rows(q)),
                ],
            }
        ),
        {},
    ),
    "xlsx with serials": lambda q: (
        xlsx({"a": [["date", "Q"], *([_serial(h), v] for h, v in enumerate(q))]}),
        {},
    ),
    "xlsx with times of day": lambda q: (
        xlsx({"a": [["date", "time", "Q"], *([t.date(), t.hour / 24, v] for t, v in _rows(q))]}),
        {},
    ),
    "xlsx across the page": lambda q: (xlsx({"a": [["time", *times(len(q))], ["inflow (m3/s)", *q]]}), {}),
    "xls": lambda q: (xls([["时间", "入库流量(m³/s)"], *_rows(q)]), {}),
    "pi-xml": lambda q: (pi_xml(pi_series([317] * 3, parameter="H.obs", units="m"), pi_series(q)), {}),
    "pi-xml in gbk": lambda q: (pi_xml(pi_series(q), encoding="GBK"), {}),
    "cdec": flood(
        "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS",
        lambda t, h, q: f"ANK,H,20,FLOW,{t:%Y%m%d %H%M},{t:%Y%m%d %H}05,{q / CFS!r}, ,CFS",
    ),
}
ZONED_FLOODS = {
    "offsets": _stamped(lambda t: f"{t:%Y-%m-%dT%H:%M}+08:00"),
    "a zone in the header": flood("time (UTC+08:00),inflow (m3/s)", _plain),
    "offsets that change": _stamped(
        lambda t: f"{t - timedelta(hours=8):%Y-%m-%dT%H:%M}Z" if t.day > 1 else f"{t}+0800"
    ),
    "rdb": flood(
        "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t7_00065_cd\t8_00060\t8_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s",
        lambda t, h, q: f"USGS\t0123\t{iso(t - timedelta(hours=14))}\tCST\t3.1\tP\t{q / CFS!r}\tP",
        above="# made up\n#\n",
    ),
    "pi-xml with a zone": lambda q: (pi_xml(pi_series(q), zone="8.0"), {}),
    "pi-xml with a zone's name": lambda q: (pi_xml(pi_series(q), zone="GMT+8"), {}),
}
ELAPSED_FLOODS = {
    "hours": flood("Hour,Q (m3/s)", lambda t, h, q: f"{h},{q}"),
    "hours with no header": flood("", lambda t, h, q: f"{h},{q:.0f}" if q % 1 == 0 else f"{h},{q}"),
    "hours with no header, in spaces": flood("", lambda t, h, q: f"{h} {q}"),
    "hours second": flood("", lambda t, h, q: f"{q}\t{h}"),
    "minutes": flood("t_min,q_m3s", lambda t, h, q: f"{60 * h},{q}"),
    "rounded days": flood("time (d),flow (m3/s)", lambda t, h, q: f"{h / 24:.3f},{q}"),
    "hours and minutes": flood(HEADER, lambda t, h, q: f"{h}:00,{q}"),
    "times of day": flood(HEADER, lambda t, h, q: f"{t:%H:%M},{q}"),
    "periods": flood("时段,入库流量", lambda t, h, q: f"{h + 1},{q}", interval="1h"),
    "a bare column": flood("", lambda t, h, q: f"{q} ", interval="1h"),
    "a bare column with a header": flood(
        "inflow, m3/s", lambda t, h, q: f"{q}", below="Total 945099", interval="1h"
    ),
    "a bare column with decimal commas": flood("", lambda t, h, q: f"{q}".replace(".", ","), interval="1h"),
    "a bare column with thousands": flood("Q", lambda t, h, q: f"{q:,.1f}", interval="1h"),
}


def curve(header, row, *, above="", below="", encoding="utf-8", order=1, **settings):
    def write(levels, volumes):
        rows = [row(level, volume) for level, volume in zip(levels, volumes, strict=True)][::order]
        return (above + "\n".join(([header] if header else []) + rows) + "\n" + below).encode(
            encoding
        ), settings

    return write


def _volume_in(header, size, **more):
    return curve(f"level (m),{header}", lambda z, v: f"{z},{v / size!r}", **more)


def _pairs(levels, volumes):
    return [[level, volume / 1e8] for level, volume in zip(levels, volumes, strict=True)]


CURVES = {
    "m³": _volume_in("volume_m3", 1),
    "10⁴ m³": _volume_in("storage (10⁴ m³)", 1e4),
    "万m³": _volume_in("库容（万m³）", 1e4, encoding="gb18030"),
    "10⁶ m³": _volume_in("Volume [10^6 m3]", 1e6),
    "hm³": _volume_in("capacity (hm³)", 1e6, encoding="cp1252"),
    "10⁸ m³": _volume_in("V/10⁸m³", 1e8),
    "亿m³": _volume_in("库容(亿立方米)", 1e8, encoding="gbk"),
    "thousand acre-ft": _volume_in("storage (thousand acre-ft)", 1000 * ACRE_FOOT),
    "feet and acre-ft": curve(
        "STORAGE (AF),ELEVATION (FT)", lambda z, v: f"{v / ACRE_FOOT!r},{z / 0.3048!r}"
    ),
    "cm": curve("Wasserstand [cm];Inhalt [Mio. m³]", lambda z, v: f"{german(z * 100)};{german(v / 1e6)}"),
    "top down": _volume_in("volume (m3)", 1, order=-1),
    "units on a second row": curve(
        "序号,水位,库容\n,m,万m3", lambda z, v: f"{round(z * 10)},{z},{v / 1e4!r}"
    ),
    "units in the title": curve(
        "库水位 库容", lambda z, v: f"{z} {v / 1e8!r}", above="安康 单位：水位m，库容亿m3\n"
    ),
    "spaces": curve("water level (m) gross storage (million m3)", lambda z, v: f"{z} {v / 1e6:.2f}"),
    "spaces and decimal commas": curve("Z(m) V(hm3)", lambda z, v: f"{z} {v / 1e6:.2f}".replace(".", ",")),
    "a note and labels": curve(
        "level (m),area (km2),volume (hm3),remark",
        lambda z, v: f"{z},{z / 5},{v / 1e6:.2f}" + (",dead level" if z == 300 else ""),
        below="\nSurveyed in 2004, 3 boats",
    ),
    "no header": curve("", lambda z, v: f"{z:g},{v / 1e4:.0f}", volume_unit="万m3"),
    "xlsx": lambda z, v: (
        xlsx({"a": [["time", "Q"], *_rows([1, 2])], "b": [["水位", "库容(亿m³)"], *_pairs(z, v)]}),
        {},
    ),
    "xls": lambda z, v: (xls([["水位(m)", "库容(亿m³)"], *_pairs(z, v)]), {}),
}
