"""One flood through several forecasts."""

import pandas as pd
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from floodctl.files.saved_run.opening import open_run
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from floodctl.gui.state.new_forecast import LEVEL, RELEASE, TIME
from floodctl.gui.state.saving.recovery import copies
from tests.gui.operator import traces


def new_forecast(operator, *files):
    operator.click(operator.header.new_forecast)
    dialog = next(d for d in operator.window.findChildren(NewForecastDialog) if d.isVisible())
    for card, file in zip(dialog.cards.values(), files, strict=False):
        operator.will_pick(file)
        operator.click(card.pick)
    operator.wait_for(lambda: not dialog.model.working)
    return dialog


def plan(operator, dialog, level, release, time=None):
    plans = len(dialog.model.log)
    for key, text in ((TIME, time), (LEVEL, level), (RELEASE, release)):
        if text is not None:
            operator.write(dialog.readings.inputs[key], text)
    QTest.keyClick(dialog.readings.inputs[RELEASE], Qt.Key.Key_Return)
    operator.wait_for(lambda: len(operator.review.result.earlier) == plans)
    operator.settle()


def later_issue(path, hours, factor):
    table = pd.read_csv(path, comment="#", parse_dates=["time"]).set_index("time")
    longer = table.reindex(table.index + pd.Timedelta(hours=hours), method="ffill") * factor
    longer.to_csv(newer := path.with_stem(f"{path.stem}-{hours}"))
    return newer


@pytest.fixture
def millbrook(first_run):
    return first_run("millbrook").parent


@pytest.mark.long
def test_a_newer_forecast_and_local_inflow_make_the_next_plan_and_nothing_is_lost(
    operator, millbrook, tmp_path
):
    operator.click(operator.page.pin)
    pinned = operator.review.pins[0].schedule.releases
    operator.write(operator.page.note, "=told the town")
    files = [later_issue(millbrook / name, 6, 1.1) for name in ("forecast.csv", "local.csv")]
    level = operator.review.chosen.shown.routed.levels[6]
    dialog = new_forecast(operator, *files)
    assert dialog.readings.inputs[TIME].text() == "2030-06-14 12:00"
    assert dialog.model.expected[0] == f"{level:.2f} m"
    plan(operator, dialog, f"{level:.2f}", f"{pinned[1]:.0f}")
    scenario = operator.review.plan.scenario
    assert scenario.flood.fixed == (), "the release that was fixed for 06:00 has passed"
    assert (scenario.so_far.first_level, scenario.so_far.peak_level) == (206, 206)
    assert operator.review.pins[0].schedule.releases[:30].tolist() == pinned[2:].tolist()
    assert operator.page.change.text().startswith(
        "Plan 2. The inflow forecast is 10% larger. The local inflow is"
    )
    assert traces(operator.page.timeline, 1)["readings"].x.tolist() == [-6, 0]
    assert {"now", "past", "previous"} <= set(traces(operator.page.timeline))
    assert operator.session.history.undo_label is None

    operator.command("save", saved := tmp_path / "night.floodrun")
    assert [entry.row.note for entry in open_run(saved).decision.log] == ["=told the town", ""]
    operator.open(saved)
    page = operator.go("log")
    operator.click_row(page.table, 0)
    operator.wait_for(lambda: page.title.text() == "Plan 1, 2030-06-14 06:00")
    assert page.plan.chosen.schedule.releases.tolist() == pinned.tolist()
    operator.will_pick(tmp_path / "log.csv")
    operator.click(page.export_log)
    operator.settle()
    assert pd.read_csv(tmp_path / "log.csv").note[0] == "'=told the town"


@pytest.mark.long
def test_a_reading_alone_at_an_odd_minute_keeps_the_steps_and_the_fixed_release_on_the_clock(
    operator, millbrook
):
    plan(operator, new_forecast(operator), "206", "300", "2030-06-14 06:20")
    assert [row.cells[0].text for row in operator.page.releases.sheet.rows[:3]] == [
        "14 Jun 06:20",
        "14 Jun 09:00",
        "14 Jun 12:00",
    ]
    assert operator.review.plan.scenario.flood.fixed == ((0, 300),)


@pytest.mark.long
def test_a_reading_far_from_the_plan_is_asked_about(operator, millbrook):
    dialog = new_forecast(operator)
    operator.write(dialog.readings.inputs[LEVEL], "215")
    operator.write(dialog.readings.inputs[RELEASE], "3000")
    operator.wait_for(dialog.doubts.isVisible)
    assert "above the “Largest release”" in dialog.doubts.text()
    assert "The level, 215.00 m, is 9." in dialog.doubts.text()
    asked = []

    def refuse():
        asked.extend(box for box in dialog.findChildren(QMessageBox) if box.isVisible())
        asked[0].button(QMessageBox.StandardButton.No).click() if asked else QTimer.singleShot(20, refuse)

    refuse()
    operator.click(dialog.go)
    operator.wait_for(lambda: asked)
    assert dialog.isVisible()
    assert operator.session.draft[LEVEL] == "206"
    dialog.reject()


@pytest.mark.long
def test_an_older_forecast_is_asked_about_and_a_recession_is_kept(operator, millbrook):
    operator.session.set("Recession", {"flood.recession": "12h"})
    operator.run()
    first = [millbrook / name for name in ("forecast.csv", "local.csv")]
    dialog = new_forecast(operator, *(later_issue(path, 6, 1.0) for path in first))
    assert dialog.model.form.draft["flood.recession"] == "12h"
    plan(operator, dialog, *(text.split()[0].replace(",", "") for text in dialog.model.expected))
    dialog = new_forecast(operator, *first)
    dialog.model.form.set("", {LEVEL: dialog.model.expected[0].split()[0]})
    operator.wait_for(lambda: "before the one that it replaces" in dialog.doubts.text())
    assert dialog.doubts.isVisible()
    dialog.reject()


@pytest.mark.long
def test_replacing_the_files_by_hand_does_not_move_a_fixed_release_or_drop_the_plan(operator, millbrook):
    page = operator.go("flood")
    for key, name in (("flood.inflow", "forecast.csv"), ("downstream.local_inflow", "local.csv")):
        operator.drop(page.cards[key], later_issue(millbrook / name, 6, 1.0))
    operator.run()
    scenario = operator.review.plan.scenario
    assert scenario.flood.fixed == ()
    assert any(
        "300 m³/s fixed until 2030-06-14 09:00" in str(warning) for warning in scenario.sources.warnings
    )
    assert len(operator.review.result.earlier) == 1


@pytest.mark.long
def test_every_plan_is_recovered_even_if_the_kill_came_between_the_copys_two_files(solved):
    plan(solved, new_forecast(solved), "315.5", "12,200")
    (copy,) = copies()
    form_of_plan_two = copy.path.read_bytes()
    plan(solved, new_forecast(solved), "314", "12,200")
    assert len(copy.read().review.result.earlier) == 2
    copy.path.write_bytes(form_of_plan_two)
    work = copy.read()
    assert (len(work.review.result.earlier), work.draft[LEVEL]) == (2, "314")


@pytest.mark.long
def test_switching_units_converts_every_number_and_back(operator, millbrook):
    before, solved = dict(operator.session.draft.texts), operator.review.plan.scenario
    operator.go("flood")
    operator.select(operator.field("units"), "us")
    scenario = operator.session.checked.scenario
    assert float(operator.field("reservoir.max_level").text()) == pytest.approx(216 / 0.3048)
    assert (scenario.dam.max_level, scenario.flood.fixed[0][1], scenario.dam.max_rise) == pytest.approx(
        (216, 300, 100)
    )
    assert scenario.wishes[0].aspiration.discharge == pytest.approx(solved.wishes[0].aspiration.discharge)
    operator.select(operator.field("units"), "")
    assert dict(operator.session.draft.texts) == before


def test_a_new_scenario_takes_the_units_of_its_files_and_a_bare_table_keeps_its_own(
    operator, quick, tmp_path
):
    (bare := tmp_path / "bare.csv").write_text("time (h),inflow\n0,100\n6,200\n", encoding="utf-8")
    operator.command("new")
    operator.drop(operator.page.cards["reservoir.curve"], quick("cedar-gap").with_name("curve.csv"))
    operator.drop(operator.page.cards["flood.inflow"], bare)
    assert operator.session.draft.units.name == "us"
    operator.select(operator.field("units"), "")
    assert operator.session.checked.previews["flood.inflow"].reading.value.flows.max() == pytest.approx(
        5.66337
    )


@pytest.mark.long
def test_a_file_that_can_no_longer_be_read_puts_the_plan_out_of_date(operator, millbrook):
    file = millbrook / "forecast.csv"
    file.write_text(file.read_text("utf-8").replace("\n2030-06-15", "\nx", 1), "utf-8")
    operator.session.recheck()
    operator.settle()
    assert operator.session.stale


def test_plans_that_cannot_be_restored_are_kept(solved):
    plan(solved, new_forecast(solved), "315.5", "12,200")
    (copy,) = copies()
    copy.path.with_suffix(".floodrun").write_bytes(b"PK of a later version")
    assert copy.read().review is None
    copy.remove()
    assert copy.set_aside.read_bytes() == b"PK of a later version"


@pytest.mark.long
def test_hours_count_from_the_forecasts_start_in_the_dialogs_figures_as_in_the_plan(operator, millbrook):
    dialog = new_forecast(
        operator, *(later_issue(millbrook / name, 6, 1.0) for name in ("forecast.csv", "local.csv"))
    )
    figures = []
    for time in ("12h", "2030-06-15 00:00"):
        dialog.model.form.set("", {TIME: time})
        figures.append(dialog.model.expected)
    assert figures[0] == figures[1] != ("", "")
    dialog.reject()


@pytest.mark.long
def test_a_newer_file_with_no_unit_is_read_as_before_after_reopening_in_other_units(
    operator, quick, tmp_path
):
    operator.open(path := quick("kestrel-falls"))
    table = pd.read_csv(path.parent / "inflow.csv", comment="#").set_axis(["time", "inflow"], axis=1)
    table.to_csv(path.parent / "inflow.csv", index=False)
    operator.run()
    operator.command("save run", tmp_path / "run.floodrun")
    operator.open(tmp_path / "run.floodrun")
    operator.session.set("Units", {"units": "us"})
    operator.session.set("Scale", {"flood.inflow.scale": "1.2"})
    dialog = new_forecast(operator, path.parent / "inflow.csv")
    read = dialog.model.form.checked.previews["flood.inflow"].reading.value
    assert read.flows.max() == pytest.approx(1.2 * table.inflow.max())
    dialog.reject()
