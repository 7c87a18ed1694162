from pathlib import Path

import pytest

from floodctl.files.reading.read import choices, read_curve, read_rating
from floodctl.files.reading.sources import CurveSource, RatingSource
from floodctl.units import SI, US
from tests.files.reading.forms import CFS
from tests.files.reading.reads import curve, refusal, warns

HEADER = "level (m),volume (hm3)\n"


def rating(text, units=SI, **settings):
    return read_rating(RatingSource(text=text, **settings), Path(), units)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("300,1\n301,2\n302,2\n303,4", "row 4: The volume 2 does not rise"),
        ("300,1\n301,2\n301,3\n303,4", "row 4: The level 301 does not rise"),
        ("303,4\n302,3\n301,5\n300,1", "row 4: The volume 5 does not fall"),
        ("300,4\n301,3\n302,2", "row 3"),
        ("about 300,1\n301,2\n302,3\n303,4", 'row 2: The value "about 300"'),
        ("300,1", "fewer than two rows"),
    ],
)
def test_a_faulty_curve_is_refused_at_its_row(rows, words):
    assert words in str(refusal(curve, HEADER + rows))


@pytest.mark.parametrize("title", ["", "Capacity 975 thousand acre-ft\n", "总库容25.85亿m3\n"])
def test_a_volume_with_no_unit_is_never_guessed(title):
    text = title + "level (m),volume\n300,1\n301,2"
    assert refusal(curve, text).key == "volume_unit"
    assert curve(text, volume_unit="亿m³").value.volumes.tolist() == [1e8, 2e8]


@pytest.mark.parametrize("faulty", [",0.5", "299,", "NaN,0.5"])
def test_a_row_that_lacks_a_value_is_left_out_with_a_warning(faulty):
    reading = curve(f"{HEADER}{faulty}\n300,1\n301,2\n302,3")
    assert reading.value.levels.tolist() == [300, 301, 302] and warns(reading, "row 2", "left out")


def test_two_volume_columns_are_a_question():
    text = "level (m),gross storage (hm3),live storage (hm3)\n300,5,1\n301,6,2"
    assert refusal(curve, text).key == "volume_column"
    assert curve(text, volume_column="gross").value.volumes.tolist() == [5e6, 6e6]


def test_unnamed_columns_that_look_swapped_are_a_question():
    text = "604,291\n3285,338"
    assert refusal(curve, text, volume_unit="hm3").key == "level_column"
    assert curve(text, volume_unit="hm3", level_column=2).value.levels.tolist() == [291, 338]


def test_a_record_or_a_rating_is_not_a_curve():
    assert "through time" in str(refusal(curve, "date,level (m),volume (m3)\n2005-10-01,1,1\n2005-10-02,2,2"))
    assert "no column of volume," in str(refusal(curve, "level (m),discharge (m3/s)\n1,1\n2,2"))


@pytest.mark.parametrize("header", ["水位,泄流能力", "水位,泄量", "elevation,capacity"])
def test_a_rating_may_stay_level_and_takes_the_scenarios_units_with_a_warning(header):
    reading = rating(f"{header}\n10,0\n20,0\n30,100", US)
    assert reading.value.levels == pytest.approx([3.048, 6.096, 9.144])
    assert reading.value.flows == pytest.approx([0, 0, 100 * CFS])
    assert warns(reading, "level_unit") and warns(reading, "flow_unit")


def test_a_rating_that_falls_or_is_negative_is_refused():
    assert "row 4" in str(refusal(rating, "level,flow\n1,0\n2,5\n3,4"))
    assert "row 2: The flow is negative" in str(refusal(rating, "level,flow\n1,-1\n2,5"))


@pytest.mark.parametrize(
    "header", ["Volumes in millions\nlevel (m),volume (m3)", "level (m),volume (m3)\n,x 1000"]
)
def test_a_multiplier_on_another_line_is_not_ignored(header):
    assert refusal(curve, header + "\n300,1\n301,2").key == "volume_unit"


def test_columns_with_the_same_header_are_offered_under_names_that_tell_them_apart(tmp_path):
    text = "level (m),volume (m3),level (m),volume (m3)\n1,10,3,30\n2,20,4,50\n"
    _, _, level, volume = choices(CurveSource(text=text), tmp_path).columns
    source = CurveSource(text=text, level_column=level, volume_column=volume)
    assert read_curve(source, tmp_path, SI).value.volumes.tolist() == [30, 50]
