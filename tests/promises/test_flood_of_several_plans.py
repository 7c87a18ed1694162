"""A flood of three plans with gates, as release 0.2.0 saved it, beside the log and openings that it wrote."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from floodctl.files.saved_run.opening import earlier_plan, open_run
from floodctl.files.saved_run.saving import save_run
from floodctl.gui.state.saving.work_files import open_work
from tests.cli.running import run

RELEASE = Path(__file__).parent / "0.2.0"
SAVED = RELEASE / "gates.floodrun"


def test_its_log_is_as_it_was_written(tmp_path):
    assert run("export", SAVED, "--format", "log", "--out", tmp_path)[0] == 0
    then = pd.read_csv(RELEASE / "gates-log.csv")
    assert len(then) == 3 and pd.read_csv(tmp_path / "log.csv")[list(then)].equals(then)


def test_its_last_plan_has_the_openings_that_were_ordered_then_also_in_the_window_and_saved_again(tmp_path):
    expected = np.full((14, 3), np.nan)
    for row in pd.read_csv(RELEASE / "gates-openings.csv").itertuples():
        expected[round(row.hours / 3) :, row.number - 1] = row.opening_m
    save_run(open_run(SAVED).decision, tmp_path / "again.floodrun")
    for path in (SAVED, tmp_path / "again.floodrun"):
        assert np.allclose(open_run(path).decision.advice.order.openings, expected)
        assert np.allclose(open_work(path).review.chosen.advice.order.openings, expected)


def test_its_earlier_plans_have_the_openings_of_their_rows_in_the_log():
    log = open_run(SAVED).decision.log
    for entry in log:
        decision = earlier_plan(log, entry.row.number)
        openings, routed = decision.advice.order.openings, decision.advice.order.routed
        assert (decision.status, decision.advice.order.releases[0]) == (
            entry.row.status,
            pytest.approx(entry.row.chosen),
        )
        assert routed.peak_level == pytest.approx(entry.planned.levels.max(), abs=0.05)
        assert all(
            np.allclose(openings[round(seconds / 10_800)], then) for seconds, then in entry.row.openings
        )
