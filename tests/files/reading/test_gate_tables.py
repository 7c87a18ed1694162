import csv
from pathlib import Path

import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.files.reading.gate_tables import read_gate
from floodctl.files.reading.sources import GateSource
from floodctl.units import SI

FOOT = 0.3048


def pasted(text, **settings):
    return read_gate(GateSource(text=text, **settings), Path(), SI)


@pytest.mark.parametrize(
    ("name", "size"),
    [("farmington-gate-1", FOOT), ("boha-mid-level-gate", FOOT), ("tom-steed-conduit", 0.0254)],
)
def test_the_corps_ratings_give_their_own_points_and_are_linear_between(reference_data, name, size):
    path = reference_data / "gates" / "usace" / f"{name}.csv"
    reading = read_gate(GateSource(file=str(path)), Path(), SI)
    points = np.array(list(csv.reader(path.read_text().splitlines()))[1:], float) * [size, FOOT, FOOT**3]
    openings, rng = np.unique(points[:, 0]), np.random.default_rng(1)
    between = rng.uniform(points.min(axis=0), points.max(axis=0), (50, 3))
    for opening, level, _ in (*points[::7], *between):
        at_level = [np.interp(level, *points[points[:, 0] == each, 1:].T) for each in openings]
        ours = reading.value.flow(np.array([opening]), np.array([level]))[0, 0]
        assert ours == pytest.approx(np.interp(opening, openings, at_level), abs=1e-9)
    codes = [warning.code for warning in reading.warnings]
    assert ("gate_flow_falls_with_opening" in codes) == name.startswith("farmington")


@pytest.mark.parametrize(
    "text",
    [
        "opening (m),level (m),flow (m3/s)\n1,100,10\n1,110,20\n2,100,30\n2,110,50\n",
        "discharge (m3/s);level (m);gate opening (cm)\n50;110;200\n10;100;100\n30;100;200\n20;110;100\n",
        "level (m),1 m (m3/s),2 m (m3/s)\n100,10,30\n110,20,50\n",
        "level (m)\t1\t2\n100\t10\t30\n110\t20\t50\n",
        "opening (m),100 m,110 m\n1,10,20\n2,30,50\n",
    ],
)
def test_a_row_per_point_and_a_grid_either_way_round_are_the_same_rating(text):
    flows = pasted(text).value.flow(np.array([0.0, 0.5, 1.5]), np.array([90.0, 105.0]))
    assert flows == pytest.approx(np.array([[0, 0], [5, 7.5], [20, 27.5]]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("level (m),flow (m3/s)\n100,10\n110,20\n", "layout is not understood"),
        ("opening (%),level (m),flow (m3/s)\n50,100,10\n50,110,20\n", "is a percentage"),
        ("opening (m),level (m),flow (m3/s)\n1,100,20\n1,110,10\n", "must not fall"),
        ("opening (m),level (m),flow (m3/s)\n1,100,-999\n1,110,10\n", "below 0|two or more levels"),
    ],
)
def test_a_table_that_is_no_rating_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        pasted(text)


def test_an_empty_cell_is_told_of():
    (warning,) = pasted("level (m),1 m (m3/s),2 m (m3/s)\n100,10,30\n105,,40\n110,20,50\n").warnings
    assert "1 of the table's 6 points has no value" in str(warning)
