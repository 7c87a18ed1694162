"""Tables from China's standard hydrological database, SL 323, whose field names settle their units."""

from dataclasses import replace

from floodctl.files.reading.cells.headers import meaning_of
from floodctl.files.reading.tables.table import Table

_FIELDS = {
    "RZ": "level (m)",
    "Z": "level (m)",
    "W": "storage (10^6 m3)",
    "INQ": "inflow (m3/s)",
    "OTQ": "outflow (m3/s)",
    "Q": "flow (m3/s)",
    "PTNO": "index",
    "WSFA": "area",
}


def with_sl323_meanings(table: Table) -> Table:
    """Every such table has the station's code, STCD."""
    if not any(column.header.upper() == "STCD" for column in table.columns):
        return table
    columns = (replace(c, meaning=meaning_of(_FIELDS.get(c.header.upper(), c.header))) for c in table.columns)
    return replace(table, columns=tuple(columns))
