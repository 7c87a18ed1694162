"""Short ways for a test to read a table that it has just made up."""

from pathlib import Path

import pytest

from floodctl.errors import InputError
from floodctl.files.reading.read import read_curve, read_series
from floodctl.files.reading.sources import CurveSource, SeriesSource
from floodctl.units import SI


def series(text, want="inflow", **settings):
    return read_series(SeriesSource(text=text, **settings), Path(), SI, want)


def curve(text, **settings):
    return read_curve(CurveSource(text=text, **settings), Path(), SI)


def saved(folder, content, **settings):
    (folder / "flood.dat").write_bytes(content)
    return read_series(SeriesSource(file="flood.dat", **settings), folder, SI)


def hourly(values, header="time (h),inflow (m3/s)"):
    """A value of None leaves its row out."""
    return "\n".join([header, *(f"{hour},{value}" for hour, value in enumerate(values) if value is not None)])


def refusal(read, *arguments, **settings):
    with pytest.raises(InputError) as caught:
        read(*arguments, **settings)
    return caught.value


def warns(reading, *words):
    return any(all(word in str(warning) for word in words) for warning in reading.warnings)
