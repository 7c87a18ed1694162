import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

from floodctl.gui.state import search_runner
from floodctl.gui.state.editing.fields import in_form_words
from tests.gui.operator import traces

ENDLESS = "100000000"


@pytest.fixture
def starts(monkeypatch):
    """The population that each search began from, and the plan that it ended with."""
    calls, solve = [], search_runner.solve

    def spy(scenario, watch, start=None):
        calls.append([start, None])
        call = calls[-1]
        call[1] = solve(scenario, watch, start)
        return call[1]

    monkeypatch.setattr(search_runner, "solve", spy)
    return calls


@pytest.fixture
def searching(operator, quick, starts):
    operator.open(quick())
    operator.fill({"search.evaluations": ENDLESS})
    operator.click(operator.header.run)
    operator.wait_for(lambda: operator.session.progress)
    return operator


def test_the_front_moves_live_and_stop_keeps_the_best_so_far(searching):
    operator = searching
    first = traces(operator.page.live)["found"]
    operator.wait_for(lambda: not traces(operator.page.live)["found"].same_points(first))
    assert operator.header.stage.text().startswith("Searching")
    operator.click(operator.header.stop)
    operator.settle()
    plan = operator.review.plan
    assert plan.record.stopped and 0 < plan.record.evaluations < int(ENDLESS)
    assert not plan.recommended.breaches
    assert "stopped early" in operator.page.verdict.headline.text()
    assert operator.header.new_forecast.isVisible() and not operator.header.stop.isVisible()


def test_a_new_run_during_a_run_is_the_only_one_whose_result_arrives(searching, starts):
    operator = searching
    operator.go("goals")
    operator.click(operator.page.methods["eral"])
    operator.write(operator.field("search.evaluations"), "2000")
    operator.press("F5")
    operator.settle()
    assert [plan.record.stopped for _, plan in starts] == [True, False]
    assert operator.review.plan.scenario.search.algorithm == "eral"
    operator.command("undo")
    assert operator.review is None


def test_a_preference_that_is_moved_during_a_run_carries_it_on(searching, starts):
    searching.go("goals")
    searching.write(searching.field("preference.0.aspiration.level"), "323")
    searching.wait_for(lambda: len(starts) == 2)
    assert starts[1][0] is starts[0][1].record.genes
    searching.press("Esc")
    searching.settle()
    assert not searching.session.stale


def test_closing_during_a_run_ends_the_search(searching, starts):
    searching.will_answer(QMessageBox.StandardButton.Discard)
    searching.window.close()
    searching.wait_for(lambda: not searching.window.isVisible() and starts[0][1])
    assert starts[0][1].record.stopped
    assert not searching.window.isVisible() and searching.review is None


def test_a_worker_that_raises_is_reported_and_the_work_goes_on(solved, monkeypatch):
    before = solved.review
    with monkeypatch.context() as patch:
        patch.setattr(search_runner, "solve", lambda *_: 1 / 0)
        solved.run()
    assert "ZeroDivisionError" in solved.message()
    assert solved.review is before
    solved.run()
    assert solved.review is not before


@pytest.mark.long
def test_changed_inputs_mark_results_stale_and_only_a_preference_carries_on(solved, starts):
    operator, genes = solved, solved.review.plan.record.genes
    operator.drag(operator.page.trade_off, (328, 14_000), (326, 13_500))
    assert "Out of date" in operator.page.verdict.headline.text()
    operator.click(operator.page.rerun)
    operator.settle()
    assert np.array_equal(starts[0][0], genes)
    assert "Recommended" in operator.page.verdict.headline.text()
    assert search_runner.CARRIED_ON in operator.review.plan.warnings
    operator.go("flood")
    operator.fill({"flood.start_level": "318"})
    assert "Out of date" in operator.go("schedule").verdict.headline.text()
    operator.run()
    assert starts[1][0] is None


def test_a_file_that_changes_on_disk_marks_results_stale(solved, tmp_path):
    path = tmp_path / "ankang" / "inflow.csv"
    path.write_text(path.read_text(encoding="utf-8").replace("\n0,5000", "\n0,15000"), encoding="utf-8")
    solved.command("about")
    solved.message()
    solved.press("Ctrl+3")
    solved.settle()
    assert "Out of date" in solved.page.verdict.headline.text()


def test_limits_that_cannot_be_kept_show_the_diagnosis_and_the_least_harmful_schedule(operator, quick):
    operator.open(quick())
    operator.go("flood")
    operator.fill({"reservoir.max_discharge": "8000"})
    assert "No schedule can keep" in operator.go("goals").notice.headline.text()
    operator.run()
    page = operator.page
    assert page.diagnosis.isVisible()
    assert "“Largest release”" in page.diagnosis.detail.text()
    assert all(
        str(in_form_words(remedy)) in page.diagnosis.detail.text()
        for remedy in operator.review.plan.diagnosis.remedies
    )
    assert "Least harmful" in page.verdict.headline.text()
    assert operator.figure("peak_discharge") == 8000 and operator.figure("peak_level") > 330
