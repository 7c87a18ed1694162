import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.gui.operator import LEFT, traces


def test_choosing_in_one_view_chooses_in_all(solved):
    page, schedules = solved.page, solved.review.plan.schedules

    def assert_shows(number):
        solved.settle()
        schedule, ordered = schedules[number - 1], solved.review.chosen.advice.order.routed
        assert solved.review.chosen.schedule is schedule
        assert page.schedules.current_row.key == str(number)
        assert traces(page.trade_off)["ring"].x.tolist() == [schedule.peak_level]
        assert traces(page.trade_off)["as ordered"].y.tolist() == [ordered.peak_flow]
        assert set(traces(page.timeline)["chosen"].y) == set(ordered.releases)
        assert set(traces(page.timeline)["planned"].y) == set(schedule.releases)
        assert np.array_equal(traces(page.timeline, 1)["chosen"].y, ordered.levels)
        assert solved.figure("peak_level") == round(ordered.peak_level, 2)
        assert page.releases.sheet.rows[0].cells[1].text == f"{solved.figure('release_now'):,.0f}"
        assert solved.figure("release_now") == ordered.releases[0]

    solved.click_on(page.trade_off, (schedules[2].peak_level, schedules[2].peak_flow))
    assert_shows(3)
    solved.click_row(page.schedules, page.schedules.sheet.keys.index("12"))
    assert_shows(12)
    assert "others" in traces(page.timeline)
    solved.settle()
    solved.click(page.recommend)
    assert_shows(solved.review.plan.choice.recommended + 1)


def test_the_table_sorts_by_number_and_keeps_the_choice(solved):
    table, key = solved.page.schedules, solved.review.key
    header = table.horizontalHeader()
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(2) + 20, 8))
    flows = [float(row.cells[2].text.replace(",", "")) for row in table.sheet.rows]
    assert flows == sorted(flows) and flows[0] < flows[-1]
    assert table.current_row.key == solved.review.key == key


def test_the_crosshair_reads_the_chosen_schedule_and_follows_it(solved):
    chart = solved.page.timeline
    solved.point_at(chart, chart.pixel_of((30.1, 315), panel=1))
    for _ in range(2):
        assert "hour 30" in chart.readout.text()
        assert f"{solved.review.chosen.shown.routed.levels[30]:.2f} m" in chart.readout.text()
        solved.session.choose("2")
        solved.settle()
    chart.panels[0].view.setXRange(10, 30, padding=0)
    assert chart.panels[1].view.viewRange()[0] == [10, 30]


def test_a_pin_stays_beside_the_schedules_of_another_algorithm(solved):
    pinned = solved.review.chosen
    solved.click(solved.page.pin)
    solved.click(solved.go("goals").methods["eral"])
    solved.run()
    page = solved.page
    assert str(solved.review.chosen.title).startswith("ERAL")
    assert np.array_equal(traces(page.timeline, 1)["pin A"].y, pinned.schedule.levels)
    assert page.schedules.sheet.rows[0].cells[0].text == f"A: {pinned.title}"
    solved.click_row(page.schedules, 0)
    solved.click(page.pin)
    assert "pin A" not in traces(page.timeline)


def test_a_typed_release_changes_the_level_at_once_and_can_be_undone(solved):
    page, before, shown = solved.page, solved.review.chosen.schedule, solved.review.chosen.shown.routed
    solved.type_release(2, "10,000")
    held = (shown.releases[2] - 10_000) * 4 * 3600
    assert solved.review.chosen.schedule.volumes[-1] == pytest.approx(shown.volumes[-1] + held)
    assert np.flatnonzero(solved.review.chosen.advice.order.releases != shown.releases).tolist() == [2]
    assert solved.figure("peak_level") > before.peak_level
    solved.type_release(3, "40000")
    assert "“Largest release” is broken" in page.verdict.detail.text()
    assert page.releases.sheet.rows[3].tone == "danger"
    solved.press("Ctrl+Z")
    solved.settle()
    assert "is recommended" in page.verdict.detail.text()
    solved.press("Ctrl+Z")
    assert solved.review.chosen.schedule is before
    solved.press("Ctrl+Y")
    assert solved.review.edited_steps == [2]


@pytest.mark.parametrize("text", ["much", "-5", None])
def test_a_release_that_is_no_release_or_no_change_is_no_edit(solved, text):
    solved.type_release(0, text or solved.page.releases.sheet.rows[0].cells[1].text)
    assert solved.review.edit is None
    assert bool(solved.notice) == bool(text)


def test_dragging_a_release_moves_the_selected_steps_as_one_edit(solved):
    page, before = solved.page, solved.review.chosen.schedule
    solved.click_row(page.releases, 4)
    solved.click_row(page.releases, 9, modifier=Qt.KeyboardModifier.ShiftModifier)
    solved.drag(page.timeline, (22, before.releases[5]), (22, 3000))
    assert solved.review.edited_steps == [4, 5, 6, 7, 8, 9]
    assert solved.review.chosen.schedule.releases[4:10] == pytest.approx(3000, abs=200)
    assert "“Highest level” is broken" in page.verdict.detail.text()
    solved.command("undo")
    assert solved.review.edit is None


@pytest.mark.long
def test_keeping_the_edits_optimises_only_the_rest(operator, quick):
    operator.open(quick("cedar-gap"))
    operator.run()
    for step in (0, 1, 4):
        operator.type_release(step, "5000")
    operator.click(operator.page.keep)
    operator.settle()
    assert operator.session.draft["schedule.fixed"] == (
        "2030-03-09 00:00 to 2030-03-09 12:00 = 5000; 2030-03-10 00:00 to 2030-03-10 06:00 = 5000"
    )
    assert operator.review.edit is None and not operator.session.stale
    for schedule in operator.review.plan.schedules:
        assert schedule.releases[[0, 1, 4]] / 0.3048**3 == pytest.approx(5000)
    assert operator.figure("release_now") == 5000
    operator.command("undo")
    operator.settle()
    assert operator.review.edit is not None and not operator.session.stale


@pytest.mark.long
def test_the_control_point_and_the_ensemble_are_plotted(operator, quick):
    operator.open(quick("millbrook"))
    operator.run()
    page, review = operator.page, operator.review
    town = traces(page.timeline)
    assert town["downstream"].y.max() == review.chosen.shown.routed.peak_flow
    assert town["target"].y.tolist() == [1400, 1400]
    assert np.array_equal(
        traces(page.timeline, 1)["median"].y, np.median(review.chosen.advice.fan.levels, axis=0)
    )
    assert traces(page.timeline, 1)["fan"].y.max() == review.chosen.advice.fan.levels.max()
    assert "Of the 10 members" in page.fan.toolTip()
    assert any(line.startswith("Still on its way: ") for line in dict(page.notes.sections)["More figures"])
    told = {fact.code: str(fact.text) for fact in review.chosen.advice.facts}
    for code, tile in page.summary.tiles.items():
        assert code == "gap" or told[code].startswith(f"{tile.figure.text()} {tile.unit.text()}")


@pytest.mark.long
def test_fixed_releases_keep_their_times_when_the_step_changes(solved):
    solved.session.set("Fixed", {"schedule.fixed": "1-3 = 9000"})
    solved.run()
    solved.session.set("Step", {"schedule.step": "6h"})
    solved.run()
    assert solved.review.plan.scenario.flood.fixed == ((0, 9000), (1, 9000))
    solved.session.set("Step", {"schedule.step": "5h"})
    solved.settle()
    assert "inside a step" in solved.session.problem("schedule.fixed")
