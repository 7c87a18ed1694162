"""The manual's tables and the gates in the form, and the order's page."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from floodctl.files.saved_run.opening import open_run
from floodctl.files.scenario.build import load_scenario
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from tests.gui.operator import traces


@pytest.fixture
def gated(operator, first_run):
    first_run("kestrel-falls")
    return operator


def type_opening(operator, gate, text):
    operator.click_row(operator.page.openings, gate)
    operator.page.openings.setFocus()
    QTest.keyClick(operator.page.openings, Qt.Key.Key_Return)
    operator.write(editor := QApplication.focusWidget(), text)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    QApplication.processEvents()
    operator.settle()


def test_bands_are_pasted_from_a_spreadsheet_and_a_bad_cell_is_named(operator, quick):
    operator.open(quick())
    operator.go("flood")
    table = operator.field("reservoir.release_by_level")
    table.setFocus()
    QApplication.clipboard().setText("Level\tMost\tLeast\r\n300\t9,000\t\r\n323\t17000\t2000\r\n")
    operator.press("Ctrl+V")
    operator.settle()
    bands = operator.session.checked.scenario.dam.release_by_level
    assert bands == ({"level": 300, "most": 9000}, {"level": 323, "most": 17_000, "least": 2000})
    for text, fault in (
        ("many", "Row 2: “many” is not a number"),
        ("-5", "Row 2, “Most”: This must be at least 0"),
        ("1000", "In row 2 the least release, 2,000 m³/s, is above the most"),
    ):
        table.item(1, 1).setText(text)
        operator.settle()
        assert fault in operator.fault("reservoir.release_by_level")


@pytest.mark.long
def test_the_manual_and_the_gates_survive_other_units_and_saving(operator, quick, tmp_path):
    operator.open(path := quick("kestrel-falls"))
    operator.go("flood")
    operator.select(operator.field("units"), "us")
    operator.command("save scenario", tmp_path / "us.toml")
    before, after = load_scenario(path), load_scenario(tmp_path / "us.toml")
    assert after.units.name == "us" and np.allclose(
        after.dam.capacity.flows[-1], before.dam.capacity.flows[-1]
    )
    for name in ("release_by_level", "ramps", "flood_limit_by_date"):
        assert list(getattr(after.dam, name)) == [pytest.approx(row) for row in getattr(before.dam, name)]


def test_a_group_of_gates_is_added_in_the_form(operator, quick):
    operator.open(quick())
    fold = operator.go("flood").gates
    operator.click(fold.heading)
    operator.click(fold.add)
    operator.settle()
    assert "Give a rating" in operator.fault("gates.0.width")
    given = {"count": "5", "width": "15", "crest": "300", "coefficient": "0.7", "max_opening": "17"}
    operator.fill({f"gates.0.{key}": text for key, text in given.items()})
    assert operator.session.checked.scenario.dam.gates[0].count == 5


def test_the_plot_draws_the_band_and_the_capacity(gated):
    drawn = traces(gated.page.timeline)
    assert set(drawn["band"].y) <= {700, 1500, 2600} and drawn["capacity"].y.min() > 2000
    assert set(traces(gated.page.timeline, 1)["target"].y) == {428, 430}


@pytest.mark.long
def test_one_tick_takes_a_gate_out_of_service(gated):
    page = gated.go("order")
    assert gated.review.chosen.advice.order.openings[:, 4].any()
    gated.click(page.ticks.ticks[1, 3])
    gated.settle()
    assert "Out of date" in page.verdict.headline.text() and not page.save.isEnabled()
    gated.click(page.rerun)
    gated.settle()
    assert not gated.review.chosen.advice.order.openings[:, 4].any()
    assert [gate.in_service for gate in gated.go("order").drawing.states].count(False) == 1


@pytest.mark.long
def test_the_next_plan_starts_from_the_openings_that_were_ordered(gated):
    order = gated.review.chosen.advice.order
    level = order.routed.levels[order.model.grid.edges[1]]
    gated.click(gated.header.new_forecast)
    dialog = gated.window.findChild(NewForecastDialog)
    dialog.model.form.set(
        "", {"flood.start_level": f"{level:.2f}", "flood.start_discharge": f"{order.routed.releases[0]:.0f}"}
    )
    gated.click(dialog.ticks.ticks[0, 2])
    gated.click(dialog.go)
    gated.wait_for(lambda: gated.review.result.earlier)
    gated.settle()
    valves, spillway = gated.review.plan.scenario.dam.gates
    assert [*valves.now, *spillway.now] == order.openings[0].tolist() and valves.out_of_service == (2,)
    assert any("Valve 2 is out of service" in str(warning) for warning in gated.review.plan.warnings)
    stuck = gated.go("order").drawing.states[1]
    assert (stuck.before, stuck.after, stuck.in_service) == ("2.00", "2.00", False)


@pytest.mark.long
def test_an_opening_is_overruled_routed_saved_and_undone(gated, tmp_path):
    page, before = gated.go("order"), gated.review.chosen.advice.order
    type_opening(gated, 2, "9")
    assert "Spillway 1 opens from 0 to 8.00 m" in gated.notice
    type_opening(gated, 2, "6")
    order = gated.review.chosen.advice.order
    assert order.openings[0, 2] == 6 and np.array_equal(order.openings[-1], before.openings[-1])
    assert order.routed.releases[0] > before.routed.releases[0] + 200
    assert "not within the limits" in page.verdict.headline.text()
    assert "uneven_openings" in gated.review.chosen.advice.caution_codes
    staged = order.openings_at(np.arange(3))
    assert (np.diff(staged, axis=0) >= 0).all() and 0 < staged[0, 2] < 6, "no gate opens only to close again"
    gated.command("save run", tmp_path / "a.floodrun")
    saved = open_run(tmp_path / "a.floodrun").decision
    assert np.array_equal(saved.advice.order.openings, order.openings) and saved.status == "breaks-limits"
    gated.press("Ctrl+Z")
    assert gated.review.chosen.advice.order is before
    gated.press("Ctrl+Y")
    gated.open(tmp_path / "a.floodrun")
    assert np.array_equal(gated.review.chosen.advice.order.openings, order.openings)


@pytest.mark.long
def test_a_gate_that_is_shown_open_stays_so_when_it_is_ticked_and_no_old_order_can_be_signed(gated):
    gated.session.set("Release", {"flood.start_discharge": "400"})
    gated.run()
    page = gated.go("order")
    shown = [gate.before for gate in page.drawing.states]
    assert gated.window.menus.actions["export order"].isEnabled()
    gated.click(page.ticks.ticks[1, 3])
    gated.settle()
    assert not gated.window.menus.actions["export order"].isEnabled()
    gated.click(page.ticks.ticks[1, 3])
    gated.settle()
    assert not gated.session.stale, "unticking takes back the openings that the tick filled in"
    gated.click(page.ticks.ticks[1, 3])
    gated.settle()
    gated.run()
    states = gated.go("order").drawing.states
    assert [gate.before for gate in states] == shown and states[4].after == shown[4] != "shut"


@pytest.mark.long
def test_a_gate_that_jammed_short_of_its_order_is_entered_with_the_readings(gated):
    gated.click(gated.header.new_forecast)
    dialog = gated.window.findChild(NewForecastDialog)
    dialog.model.form.set("", {"flood.start_level": "426.9", "flood.start_discharge": "340"})
    gated.click(dialog.ticks.ticks[1, 3])
    gated.click(dialog.go)
    gated.wait_for(lambda: "not known how Spillway 3 stands" in dialog.problem.text())
    gated.write(dialog.readings.inputs["gates.1.openings"], "0.5; 0.5; 0; 0.5; 0.25")
    gated.click(dialog.go)
    gated.wait_for(lambda: gated.review.result.earlier)
    gated.settle()
    assert gated.review.plan.scenario.dam.gates[1].now == (0.5, 0.5, 0, 0.5, 0.25)


@pytest.mark.long
def test_typed_openings_stay_in_a_pin_and_through_another_run_and_a_saved_one(gated, tmp_path):
    gated.go("order")
    type_opening(gated, 2, "0")
    typed = gated.review.chosen.advice.order.openings
    gated.session.toggle_pin()
    gated.run()
    gated.command("save run", tmp_path / "typed.floodrun")
    gated.open(tmp_path / "typed.floodrun")
    for candidate in (gated.review.pins[0], gated.review.edit.candidate):
        assert np.array_equal(candidate.advice.order.openings, typed) and typed[0, 2] == 0
    gated.session.choose("edited")
    moved = gated.review.edited_steps
    gated.session.set_release([6], 650.0)
    assert gated.review.edited_steps == [*moved, 6] and "kept only as flows" in gated.notice
    releases = gated.review.pins[0].schedule.releases
    gated.session.set("Out of service", {"gates.1.out_of_service": "2"})
    gated.run()
    assert np.array_equal(gated.review.pins[0].schedule.releases, releases)


def test_undoing_the_first_run_leaves_no_order_on_show(gated):
    gated.go("order")
    gated.session.undo()
    gated.settle()
    assert gated.review is None and gated.window.workspace.showing == "schedule"
