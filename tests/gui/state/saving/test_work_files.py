from dataclasses import replace

import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.files.saved_run.saving import save_run
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.choosing.review import CONVENTIONAL, result_of, review_of
from floodctl.gui.state.choosing.review_text import releases_sheet
from floodctl.gui.state.editing.checking import check
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.saving.work_files import open_work
from floodctl.planning.solve import solve


def reviewed(draft, earlier=None):
    return review_of(result_of(solve(check(draft, {}).scenario), draft), earlier)


@pytest.fixture
def draft(quick):
    return open_work(quick("cedar-gap")).draft.with_texts({"flood.start_time": "12h"})


@pytest.mark.parametrize(
    "change", [{}, {"flood.start_level": "1240"}, {"flood.start_time": "24h"}, {"flood.inflow.scale": "1.1"}]
)
def test_changes_made_since_the_run_are_saved_with_it(draft, change, tmp_path):
    changed = draft.with_texts(change)
    save_run(decision_of(reviewed(draft), changed), tmp_path / "run.floodrun")
    work = open_work(tmp_path / "run.floodrun")
    expected, reopened = check(changed, {}).scenario, check(work.draft, {}).scenario
    assert np.allclose(reopened.flood.inflow.flows, expected.flood.inflow.flows)
    assert (reopened.flood.start_level, reopened.flood.inflow.start) == (
        expected.flood.start_level,
        expected.flood.inflow.start,
    )
    assert (work.draft == work.review.result.draft) == (not change)


def test_whichever_schedule_is_chosen_is_the_one_that_is_exported(draft):
    review = reviewed(draft).with_pin_toggled().with_release([0], 100.0)
    for key in ("3", "A", "edited", CONVENTIONAL):
        chosen = review.choosing(key)
        assert np.array_equal(
            decision_of(chosen, draft).schedule.releases, chosen.candidates[key].schedule.releases
        )


def test_pins_are_routed_through_a_new_flood_and_keep_their_times_on_other_steps(draft):
    earlier = reviewed(draft).with_pin_toggled()
    (before,), (after,) = (
        earlier.pins,
        reviewed(draft.with_texts({"flood.inflow.scale": "1.1"}), earlier).pins,
    )
    assert np.array_equal(after.schedule.releases, before.schedule.releases)
    assert after.schedule.peak_level > before.schedule.peak_level
    (halved,) = reviewed(draft.with_texts({"schedule.step": "3h"}), earlier).pins
    assert np.array_equal(halved.schedule.releases, np.repeat(before.schedule.releases, 2))


@pytest.mark.parametrize("view", [{"pins": {"A": {"title": "", "releases": [1]}}}, {"form": {"units": "x"}}])
def test_a_damaged_view_is_refused(draft, view, tmp_path):
    save_run(replace(decision_of(reviewed(draft), draft), view=view), tmp_path / "run.floodrun")
    with pytest.raises(InputError, match="damaged"):
        open_work(tmp_path / "run.floodrun")


def test_copied_times_are_whole_dates(draft):
    assert releases_sheet(reviewed(draft)).as_text().splitlines()[1].startswith("2030-03-09 12:00\t")


@pytest.mark.parametrize("content", [b"\xff", b"[]", b'{"format": 1, "recent": 3, "theme": []}'])
def test_damaged_settings_count_as_none(home, content):
    home.mkdir()
    (home / "settings.json").write_bytes(content)
    assert (Settings().recent(), Settings().text("theme")) == ([], "")
