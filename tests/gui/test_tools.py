import csv

import pytest

from floodctl.batch import workers
from floodctl.gui.state.tools import validation
from tests.gui.operator import traces


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Spawning workers is slow, and has its own tests."""
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)


@pytest.mark.long
def test_a_batch_varies_the_open_scenario_and_any_run_opens(operator, quick, tmp_path):
    operator.open(quick())
    operator.command("batch")
    page = operator.page
    operator.write(page.typed["scales"], "0.5; 1; 5")
    operator.will_pick(tmp_path / "out")
    operator.click(page.run)
    operator.wait_for(lambda: not page.model.running)
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8") as file:
        summary = list(csv.DictReader(file))
    assert page.table.sheet.keys == [row["run"] for row in summary]
    assert [row.tone for row in page.table.sheet.rows] == ["warning", "warning", "danger"]
    operator.click_row(page.table, 1)
    operator.click(page.open)
    operator.settle()
    assert operator.figure("release_now") == round(float(summary[1]["release_now_m3s"]))


def test_a_plan_file_runs_and_its_faults_are_shown(operator, tmp_path):
    plan = tmp_path / "plan.toml"
    operator.command("batch")
    page = operator.page
    operator.will_pick(plan)
    for text in ("format = 1\nscenario = []", 'format = 1\nscenarios = ["gone.toml"]'):
        plan.write_text(text, encoding="utf-8")
        operator.click(page.run)
        operator.wait_for(lambda: not page.model.running)
        assert ("Did you mean 'scenarios'" in page.problem.text()) == ("gone" not in text)
    operator.click_row(page.table, 0)
    assert "gone.toml" in page.message.text() and not page.open.isEnabled()


def test_the_population_is_seen_to_reach_the_true_front(operator, monkeypatch):
    monkeypatch.setattr(validation, "WATCH_SECONDS", 0.3)
    operator.command("validation")
    page = operator.page
    operator.select(page.algorithm, "nums")
    operator.click(page.run)
    operator.wait_for(lambda: not page.model.running)
    found = traces(page.charts[0])["found"]
    assert found.y == pytest.approx(1 - found.x**0.5, abs=0.02)  # ZDT1's front
    assert traces(page.convergence)["chosen"].y[0] > -0.5
    operator.select(page.problem, "dtlz1")
    operator.select(page.objectives, "5")
    operator.wait_for(lambda: page.model.frame.front.shape[1] == 5)
    assert page.charts[0].panels[0].picture.x_label == "Objective"
