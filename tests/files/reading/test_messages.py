"""What other parts of the program find in the readers' warnings and errors, without reading their words."""

from floodctl.files.reading.phrases import row_place
from floodctl.words import say, setting_name
from tests.files.reading.forms import xlsx
from tests.files.reading.reads import curve, hourly, refusal, saved, series


def codes(reading):
    return [warning.code for warning in reading.warnings]


def test_a_message_is_placed_by_file_then_sheet_then_row(tmp_path):
    rows = [["t (h)", "Q (m3/s)"], [0, 1], [1, "NaN"], [2, 3]]
    content = xlsx({"a": rows, "b": rows})
    places = ("flood.dat", say('sheet "{sheet}"', sheet="b"), row_place(3))
    (warning,) = saved(tmp_path, content, sheet="b").warnings
    assert (warning.code, warning.where) == ("gap_interpolated", places)
    error = refusal(saved, tmp_path, content, sheet="b", max_gap="0s")
    assert (error.code, error.key, error.message.where) == ("gap_too_long", "max_gap", places)
    assert error.message.figures["max_gap"] == setting_name("max_gap")


def test_an_assumed_unit_of_flow_is_told_from_an_assumed_unit_of_level():
    assert codes(series(hourly([1, 2], "time (h),inflow"))) == ["flow_unit_assumed"]
    assert codes(curve("level,volume (m3)\n1,10\n2,20")) == ["length_unit_assumed"]


def test_members_that_are_known_only_by_their_names_have_a_code():
    assert codes(series("t (h),member_1,member_2\n0,1,2\n1,3,4", unit="m3/s")) == ["ensemble_guessed"]


def test_a_column_of_units_that_disagrees_with_itself_or_the_header_is_a_question():
    mixed = refusal(series, "t (h),flow,unit\n0,1,cfs\n1,2,m3/s")
    assert (mixed.code, mixed.key) == ("unit_column_mixed", "unit")
    clash = refusal(series, "t (h),flow (m3/s),unit\n0,1,cfs\n1,2,cfs")
    assert (clash.code, clash.key) == ("unit_column_contradicts_header", "unit")


def test_a_description_is_facts_that_are_found_by_code():
    facts = series("5\n9\n7", interval="1h", unit="cfs").description.facts()
    assert {fact.code: str(fact.text) for fact in facts} == {
        "format": "delimited text",
        "flow_column": "column 1",
        "unit": "cfs, instantaneous",
        "rows": "3, every 1h",
        "span": "row 1 to row 3",
        "peak": "9 cfs at row 2",
        "lowest": "5 cfs",
    }
