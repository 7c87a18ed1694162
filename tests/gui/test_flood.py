import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from floodctl.files.examples import example_path
from floodctl.files.scenario.build import load_scenario
from tests.gui.operator import traces

CURVE = "level (m)\tvolume (10^6 m3)\r\n100\t0\r\n110\t50\r\n120\t150\r\n"
FLOWS = "hours,north,south\n0,100,10\n6,900,90\n12,400,40\n18,100,10\n"
LIMITS = {
    "flood.start_level": "110",
    "schedule.step": "6h",
    "reservoir.min_level": "105",
    "reservoir.max_level": "118",
    "reservoir.max_discharge": "1,000",
}


@pytest.fixture
def describing(operator):
    operator.click(operator.page.new)
    operator.settle()
    return operator


def test_a_flood_from_a_file_and_a_paste_becomes_a_scenario_for_the_command_line(describing, tmp_path):
    operator, path = describing, tmp_path / "flows.csv"
    inflow, curve = operator.page.cards["flood.inflow"], operator.page.cards["reservoir.curve"]
    path.write_text(FLOWS, encoding="utf-8")
    operator.drop(inflow, path)
    assert "north" in operator.fault("flood.inflow.column")
    operator.select(operator.field("flood.inflow.column"), "south")
    assert traces(inflow.chart)["chosen"].y.tolist() == [10, 90, 40, 10]
    assert "m³/s" in inflow.warnings.text() and "Rows: 4" in inflow.account.text()
    operator.select(operator.field("flood.inflow.unit"), "cfs")
    QApplication.clipboard().setText(CURVE)
    operator.click(curve.paste)
    operator.settle()
    assert traces(inflow.chart)["chosen"].y.max() == pytest.approx(90 * 0.3048**3)
    operator.fill(LIMITS)
    assert traces(curve.chart)["chosen"].y.tolist() == [100, 110, 120]
    assert "complete" in operator.page.status.text()
    operator.command("save", tmp_path / "elsewhere" / "mine.toml")
    scenario = load_scenario(tmp_path / "elsewhere" / "mine.toml")
    assert scenario.dam.curve.volumes.tolist() == [0, 50e6, 150e6]
    assert np.allclose(scenario.flood.inflow.flows / 0.3048**3, [[10, 90, 40, 10]])
    assert (scenario.dam.max_discharge, scenario.timing.step) == (1000, 6 * 3600)
    assert not operator.window.isWindowModified()


def test_a_run_that_lacks_inputs_says_which(describing):
    assert not describing.fault("flood.start_level")
    describing.run()
    assert describing.fault("flood.start_level") == "This is needed."
    assert "“Inflow”, “Level–volume curve”" in describing.notice
    assert describing.review is None


@pytest.mark.long
def test_a_wrong_value_is_flagged_beside_its_field_and_undone(operator, quick):
    operator.open(quick())
    operator.go("flood")
    for key, text, said in (
        ("flood.start_level", "317,5", "with a point"),
        ("reservoir.max_level", "400", "outside the level–volume curve"),
        ("schedule.max_rise", "-1", "must be at least 0, but is -1"),
    ):
        before = operator.field(key).text()
        operator.fill({key: text})
        assert said in operator.fault(key)
        operator.press("Ctrl+Z")
        operator.settle()
        assert (operator.fault(key), operator.field(key).text()) == ("", before)


def test_a_refused_run_goes_to_the_wrong_field(operator, quick):
    operator.open(quick())
    operator.go("flood")
    operator.fill({"downstream.x": "0.9"})
    operator.go("goals")
    operator.run()
    assert QApplication.focusWidget() is operator.field("downstream.x")


@pytest.mark.long
def test_an_example_is_never_written_to_and_its_copy_stands_alone(operator, tmp_path):
    example = example_path("millbrook")
    before = example.read_bytes()
    operator.click(operator.page.examples["millbrook"])
    operator.settle()
    operator.command("save", example)
    assert "Choose a folder of your own" in operator.message()
    assert example.read_bytes() == before
    operator.command("save", tmp_path / "copy.toml")
    assert ".csv" not in (tmp_path / "copy.toml").read_text(encoding="utf-8")
    assert np.array_equal(
        load_scenario(tmp_path / "copy.toml").flood.inflow.flows, load_scenario(example).flood.inflow.flows
    )


def test_all_wrong_levels_are_marked_at_once(operator, quick):
    operator.open(quick())
    operator.go("flood")
    operator.fill(
        {"flood.start_level": "3170", "reservoir.max_level": "33", "reservoir.flood_limit_level": "3250"}
    )
    assert all(
        "outside" in operator.fault(key)
        for key in ("flood.start_level", "reservoir.max_level", "reservoir.flood_limit_level")
    )
