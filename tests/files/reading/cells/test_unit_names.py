import pytest

from floodctl.files.reading.cells.headers import meaning_of
from floodctl.files.reading.cells.unit_names import UNIT_NAMES, header_unit, parse_unit
from tests.files.reading.forms import ACRE_FOOT, CFS

SPELLINGS = {
    1e4: "库容(万m3)|库容(104m3)|库容(万方)|库容(×10⁴m³)|庫容(萬m³)",
    1e6: "V (1e6 m3)|volume_mcm|volume (Mm3)|库容(百万m³)|volume_million_m3|volume (1,000,000 m3)",
    1e8: "库容(108m3)|库容/(10^8m^3)|库容 亿m3",
    1000 * ACRE_FOOT: "Storage (1,000 AF)|storage in thousands of acre-feet|storage (TAF)|S (kaf)",
    1.0: "流量/(m³·s⁻¹)|Q [m3 s-1]|Q1000 (m^3/sec)|万安入库流量(m3/s)|1000-year flood (cumecs)|Z (m asl)",
    CFS: "flow (ft3/s)|Discharge, cubic feet per second|flow (cu. ft./s)|discharge_cfs",
    1e4 / 86400: "流量(万m3/d)",
    1e3 / 86400: "flow (ML/day)",
}


@pytest.mark.parametrize("size", SPELLINGS)
def test_each_spelling_gives_its_size(size):
    headers = SPELLINGS[size].split("|")
    assert {h: header_unit(h).size for h in headers} == dict.fromkeys(headers, pytest.approx(size))


@pytest.mark.parametrize(
    "header",
    [
        "Storage (acre-ft x 1000)",
        "storage x1000 (acre-ft)",
        "storage ('000 m3)",
        "volume (thous. acre-ft)",
        "volume (lakh m3)",
        "volume 10 8 m3",
        "volume (10?m?)",
        "库容（万）m3",
        "volume (млн m3)",
        "flow (m3/month)",
        "flow (m3/s/km2)",
        "flow_mgd",
        "flow (mm/d)",
    ],
)
def test_a_unit_that_is_only_partly_understood_is_not_taken(header):
    assert header_unit(header) == header


def test_every_unit_on_offer_is_read_back_as_itself():
    for quantity, names in UNIT_NAMES.items():
        assert [(parse_unit(name).quantity, parse_unit(name).label) for name in names] == [
            (quantity, name) for name in names
        ]


@pytest.mark.parametrize(
    ("subject", "role", "headers"),
    [
        ("flow", "inflow", "INFLOW|FLOW-IN|Q.in|QIN|入库流量|inflowCfs|FLOW-RES IN"),
        ("flow", "outflow", "release|Qout|泄量|泄流能力|出库流量|FLOW-RES OUT"),
        ("flow", "local", "local inflow|区间流量"),
        ("flow", None, "flow in cfs|流量|Power Canal flow|outlet capacity (cfs)|X_00060_00000"),
        ("level", None, "水位|库水位|Gage height|value (ft)|storage level (m)|01_00065_00003"),
        ("level", "inflow", "入库水位"),
        ("other", None, "rain (mm)|flow quality|Area (acres)|01_00010_00003|01_00060_00001"),
        ("time", None, "时间|日期|t/h|DATE TIME|from (h)"),
    ],
)
def test_a_header_says_what_its_column_holds(subject, role, headers):
    found = {header: (meaning_of(header).subject, meaning_of(header).role) for header in headers.split("|")}
    assert found == dict.fromkeys(found, (subject, role))
