"""Programs keep working, and saved files keep opening.

Each folder here holds what one release wrote, for a made-up reservoir. Its files are never changed.
"""

import csv
import json
from pathlib import Path

import pytest

import floodctl
from floodctl.batch.store import list_runs
from floodctl.files.saved_run.opening import earlier_plan, open_run
from floodctl.gui.state.saving.work_files import open_work
from tests.cli.running import run
from tests.promises import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, part):
    return json.loads((release / "surface.json").read_bytes())[part]


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_every_public_name_keeps_its_arguments_in_their_places(release):
    now = surface.public_names()
    for name, arguments in promised(release, "api").items():
        assert now[name][: len(arguments)] == arguments


def test_every_command_keeps_its_flags(release):
    now = surface.flags()
    for command, flags in promised(release, "flags").items():
        assert set(flags) <= set(now[command])


def test_every_command_keeps_its_status_its_files_its_keys_and_its_columns_in_their_places(release, tmp_path):
    now = surface.outputs(release, tmp_path)
    for command, files in promised(release, "outputs").items():
        for name, names in files.items():
            if name == "run.json":
                assert set(names) <= set(now[command][name]), command
            else:
                assert now[command][name][: len(names)] == names, (command, name)


def test_the_scenario_still_has_the_same_trade_off(release):
    then = rows(release / "front.csv")
    now = floodctl.solve(release / "scenario.toml").front
    for end in (0, -1):
        for column in ("peak_level_m", "peak_downstream_m3s"):
            assert now[column].iloc[end] == pytest.approx(float(then[end][column]), rel=1e-3)


def test_the_saved_run_opens_with_every_schedule_as_it_was(release):
    then, plan = rows(release / "front.csv"), open_run(release / "run.floodrun").decision.plan
    assert [s.peak_level for s in plan.schedules] == pytest.approx([float(r["peak_level_m"]) for r in then])
    assert [s.peak_flow for s in plan.schedules] == pytest.approx(
        [float(row["peak_downstream_m3s"]) for row in then]
    )
    assert then[plan.choice.recommended]["recommended"] == "true"


def test_the_window_gets_back_its_pin_its_edit_and_its_changed_field(release):
    work = open_work(release / "run.floodrun")
    assert [pin.key for pin in work.review.pins] == ["A"]
    assert work.review.chosen.schedule.releases[2] == 123
    assert work.draft["flood.start_level"] == "108.5"


def test_a_batchs_list_of_runs_opens(release):
    assert [run.status for run in list_runs(release / "batch")] == ["ok", "ok"]


def test_the_saved_run_is_an_event_of_one_plan_that_can_be_carried_on(release, tmp_path):
    then = open_run(release / "run.floodrun").decision
    readings = ("--restart-at", "12h", "--start-level", 108, "--start-discharge", 300)
    assert run("solve", "--after", release / "run.floodrun", *readings, "--out", tmp_path)[0] == 0
    log = open_run(tmp_path).decision.log
    assert len(log) == len(then.log) + 1
    kept = earlier_plan(log, len(then.log))
    assert kept.schedule.releases.tolist() == then.schedule.releases.tolist()
    assert kept.plan.gaps == then.plan.gaps
