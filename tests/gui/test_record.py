"""A flood's record in the window: a routine plan, a slip, its correction, orders, and a second writer."""

import os
from pathlib import Path

import pandas as pd
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from floodctl.files.saved_run.opening import open_run
from floodctl.gui.controls.amend_dialog import AmendDialog
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from floodctl.gui.state.new_forecast import LEVEL, RELEASE, TIME
from tests.cli.running import run
from tests.cli.test_record import FLOWS, LAKE, TIMES, gauge_file, text_of
from tests.gui.operator import traces


@pytest.fixture
def lake(operator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lake.toml").write_text(LAKE.replace("inflow.csv", "issue-00.csv"), encoding="utf-8")
    issue(0)
    operator.open(tmp_path / "lake.toml")
    operator.run()
    return operator


def issue(step, factor=1.0):
    path = Path(f"issue-{6 * step:02}.csv")
    pd.DataFrame({"time": TIMES[step:], "inflow (m3/s)": [factor * flow for flow in FLOWS[step:]]}).to_csv(
        path, index=False
    )
    os.utime(path, (1e9 + step, 1e9 + step))


def shown(operator, kind):
    dialog = next(dialog for dialog in operator.window.findChildren(kind) if dialog.isVisible())
    if kind is NewForecastDialog:
        operator.wait_for(lambda: not dialog.model.working)
    return dialog


def opened(operator):
    operator.click(operator.header.new_forecast)
    return shown(operator, NewForecastDialog)


def go(operator, dialog, *readings, is_asked=False):
    """Returns the question, if one was expected."""
    plans, asked = len(dialog.model.log), []
    for key, text in zip((TIME, LEVEL, RELEASE), readings, strict=False):
        operator.write(dialog.readings.inputs[key], text)

    def answer():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            asked.append(box.text())
            box.button(QMessageBox.StandardButton.Yes).click()

    watch = QTimer(interval=20, timeout=answer)
    watch.start()
    operator.click(dialog.go)
    operator.wait_for(
        lambda: (
            len(operator.review.result.earlier) == plans
            and not operator.session.running
            and operator.review.number > plans
        )
    )
    watch.stop()
    operator.settle()
    assert bool(asked) == is_asked, asked
    return "".join(asked)


@pytest.mark.long
def test_with_a_gauge_a_routine_plan_is_two_clicks_also_after_reopening(lake, tmp_path):
    table = gauge_file(26, release=lake.review.chosen.advice.order.releases[0])[0]
    table.head(8).to_csv("gauge.csv", index=False)
    for step in (1, 4, 6):
        issue(step, 1.3)
    dialog = opened(lake)
    lake.will_pick(tmp_path / "gauge.csv")
    lake.click(dialog.gauge.pick)
    lake.wait_for(lambda: not dialog.model.working)
    assert dialog.readings.inputs[TIME].text() == "2031-07-01 07:00"
    go(lake, dialog)
    assert Path(lake.session.draft["flood.inflow.file"]).name == "issue-06.csv", (
        "the later ones have not begun"
    )
    lake.command("save", tmp_path / "flood.floodrun")
    lake.open(tmp_path / "flood.floodrun")
    table.to_csv("gauge.csv", index=False)
    go(lake, opened(lake))
    flood = lake.review.plan.scenario.flood
    assert (f"{flood.inflow.start:%d %H}", flood.start_level) == ("02 02", table["Pool level (m)"][26])
    assert Path(lake.session.draft["flood.inflow.file"]).name == "issue-24.csv"
    assert traces(lake.page.timeline, 1)["gauge"].y.tolist() == table["Pool level (m)"].tolist()


@pytest.mark.long
@pytest.mark.parametrize("way", ["Corrected", "Withdrawn"])
def test_a_slip_is_amended_from_the_log_and_the_plan_made_again(lake, way):
    release = f"{lake.review.chosen.advice.order.releases[0]:.0f}"
    assert "above the" in go(lake, opened(lake), "2031-07-01 06:00", "116", release, is_asked=True)
    go(lake, opened(lake), "2031-07-01 06:10", "109.9", release, is_asked=True)
    assert lake.review.plan.scenario.so_far.peak_level == 116
    page = lake.go("log")
    lake.click_row(page.table, 1)
    lake.click(page.amend)
    amend = shown(lake, AmendDialog)
    lake.click(amend.correct)
    assert "Type the right level" in amend.problem.text()
    lake.write(amend.level, "109.9")
    lake.click(amend.correct if way == "Corrected" else amend.withdraw)
    go(lake, shown(lake, NewForecastDialog), is_asked=way == "Corrected")
    assert lake.review.plan.scenario.so_far.peak_level == pytest.approx(110)
    assert f"The readings of plan 2 were {way.lower()}" in lake.page.change.text()
    standings = [row.cells[-3].text for row in lake.go("log").table.sheet.rows]
    assert standings == ["Typed", way, "Superseded", "Typed"]


def test_two_different_orders_get_two_numbers_and_the_log_keeps_both(lake, tmp_path):
    page = lake.go("order")
    lake.write(page.issuer, "Night desk")
    for name in ("first.pdf", "again.pdf"):
        lake.command("export order", tmp_path / name)
    assert Path("first.pdf").read_bytes() == Path("again.pdf").read_bytes()
    assert "Order 1 was issued" in page.issue.text() and "by Night desk" in page.issue.text()
    lake.go("schedule")
    lake.type_release(0, "400")
    lake.settle()
    assert "The crew still has order 1" in lake.go("order").issue.text()
    lake.command("export order", tmp_path / "second.pdf")
    assert "GATE ORDER 2" in text_of("second.pdf") and "It replaces order 1" in text_of("second.pdf")
    assert not lake.session.history.undo_label
    lake.command("save", tmp_path / "flood.floodrun")
    log = open_run(tmp_path / "flood.floodrun").decision.log
    assert [entry.handed_over for entry in log] == [
        Path(name).read_bytes() for name in ("first.pdf", "second.pdf")
    ]
    lake.open(tmp_path / "flood.floodrun")
    assert (lake.review.number, lake.review.issue.number) == (2, 2)


def test_the_window_does_not_write_over_a_plan_that_a_script_added(lake, tmp_path):
    Path("n").mkdir()
    record = tmp_path / "n" / "run.floodrun"
    lake.command("save", record)
    readings = ("--restart-at", "6h", "--start-level", 109.9, "--start-discharge", 240)
    assert run("solve", "--after", "n", "--out", "n", *readings)[0] == 0
    before = record.read_bytes()
    lake.write(lake.page.note, "mine")
    lake.command("save")
    assert "plans or orders that would be lost" in lake.message()
    lake.command("export order", tmp_path / "order.pdf")
    assert "The order was not issued" in lake.message()
    assert (record.read_bytes(), Path("order.pdf").exists(), lake.review.issue) == (before, False, None)
