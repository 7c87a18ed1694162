import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest
from python_calamine import CalamineWorkbook

from floodctl.batch import job, running
from floodctl.batch.comparison import panels_of
from floodctl.batch.plan_file import read_plan
from floodctl.batch.store import list_runs
from floodctl.errors import InputError
from floodctl.files.saved_run.opening import open_run
from tests.batch.folders import contents, project, run, write_toml
from tests.files.writing.plans import FLOWS, flood, settings


@pytest.fixture
def unplotted(monkeypatch):
    """Drawing takes longer than all else in these small batches."""
    monkeypatch.setattr("floodctl.batch.summary.as_png", lambda *_: b"")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    plan = project(tmp_path_factory.mktemp("project"), scales=[1, 1.5, 9], seeds=[1, 2, 3, 4])
    run(plan, plan.with_name("out"))
    return plan, plan.with_name("out")


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def redone(plan, out, **options):
    return sorted(step.outcome.run for step in run(plan, out, **options) if not step.reused)


def test_the_summary_agrees_with_each_runs_own_files(unbroken):
    _, out = unbroken
    rows = summary(out)
    assert [row["status"] for row in rows] == ["ok"] * 8 + ["infeasible"] * 4
    assert [outcome.run for outcome in list_runs(out)] == [row["run"] for row in rows]
    header, *cells = CalamineWorkbook.from_path(out / "summary.xlsx").get_sheet_by_name("Runs").to_python()
    for row, own in zip(rows, cells, strict=True):
        plan = open_run(out / row["run"]).decision.plan
        assert float(row["peak_level_m"]) == pytest.approx(plan.recommended.peak_level, rel=1e-11)
        assert own[header.index("peak_discharge_m3s")] == pytest.approx(plan.recommended.peak_discharge)
        assert float(row["peak_inflow_m3s"]) == 1500 * float(row["scale"])
        assert json.loads((out / row["run"] / "run.json").read_bytes())["seed"] == int(row["seed"])
    assert (out / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_every_run_and_crosses_the_infeasible(unbroken):
    outcomes = list_runs(unbroken[1])
    (panel,) = panels_of(outcomes)
    *groups, crosses, _ = panel.traces
    assert sorted(x for trace in groups for x in trace.x) == sorted(o.result.peak_level for o in outcomes)
    assert (groups[0].label, crosses.label, len(crosses.x)) == ("scale 1, seed 1", "INFEASIBLE", 4)
    (panel,) = panels_of([replace(outcomes[0], axes={"seed": seed}) for seed in range(14)])
    assert [trace.label for trace in panel.traces[:2]] == ["seed 0 … seed 1", "seed 2 … seed 3"]


@pytest.mark.long
def test_a_killed_batch_finishes_with_the_results_of_an_unbroken_one_on_other_workers(unbroken, tmp_path):
    plan, whole = unbroken
    script = (
        "import sys, time, pathlib; from floodctl.batch import plan_file, running\n"
        "plan, out = map(pathlib.Path, sys.argv[1:])\n"
        "for step in running.run_batch(plan_file.read_plan(plan), out, workers=2):\n"
        "    print(step.done, flush=True); time.sleep(600 * (step.done == 6))"
    )
    with subprocess.Popen([sys.executable, "-c", script, plan, tmp_path], stdout=subprocess.PIPE) as process:
        seen = [int(process.stdout.readline()) for _ in range(5)]
        process.kill()
    assert seen == [1, 2, 3, 4, 5] and not (tmp_path / "summary.csv").exists()
    assert len(redone(plan, tmp_path)) in (6, 7)
    assert contents(tmp_path) == contents(whole)


@pytest.mark.long
def test_a_cluster_needs_no_shared_disk(unbroken, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    plan = project(tmp_path, scales=[1, 1.5, 9], seeds=[1, 2, 3, 4])
    run_jobs = running.run_jobs

    def with_the_inputs_gone(function, jobs, **options):
        jobs = list(jobs)
        for name in ("dam.toml", "flood.csv"):
            (tmp_path / name).unlink()
        return run_jobs(function, jobs, **options)

    monkeypatch.setattr(running, "run_jobs", with_the_inputs_gone)
    local = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "protocol": "tcp://",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        run(plan, tmp_path / "out", workers=None, scheduler=cluster.scheduler_address)
    assert contents(tmp_path / "out") == contents(unbroken[1])


@pytest.mark.usefixtures("unplotted")
class TestResuming:
    def test_only_runs_with_a_missing_file_are_redone_and_a_changed_one_is_kept(self, unbroken, tmp_path):
        plan, out = unbroken[0], shutil.copytree(unbroken[1], tmp_path / "out")
        names = [outcome.run for outcome in list_runs(out)]
        shutil.rmtree(out / names[0])
        (out / names[1] / "schedules.csv").write_bytes(b"schedule,time")
        (out / names[2] / "front.csv").rename(out / names[2] / ".0123456789ab.partial")
        (out / names[3] / "receipt.json").write_bytes(b'{"format": 1')
        assert redone(plan, out) == sorted([names[0], *names[2:4]])
        changed = {"comparison.png": b"", f"{names[1]}/schedules.csv": b"schedule,time"}
        assert contents(out) == contents(unbroken[1]) | changed

    def test_only_what_changed_is_redone(self, tmp_path, monkeypatch):
        plan, out = project(tmp_path, floods=["**/*.csv"]), tmp_path / "out"
        (tmp_path / "other.csv").write_text(flood(flows=FLOWS[::-1]), encoding="utf-8")
        both = redone(plan, out)
        project(tmp_path, floods=["**/*.csv"])  # The same content, newly written.
        assert redone(plan, out) == []
        (tmp_path / "other.csv").write_text(flood(flows=FLOWS[1:]), encoding="utf-8")
        assert redone(plan, out) == both[1:]
        write_toml(tmp_path / "dam.toml", settings(inflow="flood.csv", max_level=119))
        assert redone(plan, out) == both
        assert redone(plan, out, formats=["pixml"]) == both
        assert redone(plan, out) == both and not list(out.glob("*/*.xml"))
        monkeypatch.setattr(job, "__version__", "99")
        monkeypatch.setattr(running, "Job", partial(job.Job, version="99"))
        assert redone(plan, out) == both

    def test_a_new_axis_or_a_moved_project_keeps_what_was_done(self, tmp_path):
        (tmp_path / "old").mkdir()
        run(project(tmp_path / "old"), tmp_path / "out")
        steps = run(project((tmp_path / "old").rename(tmp_path / "new"), seeds=[1, 2]), tmp_path / "out")
        assert [(step.outcome.axes["seed"], step.reused) for step in steps] == [(1, True), (2, False)]
        assert (tmp_path / "out" / steps[0].outcome.run / "front.csv").exists()

    def test_a_cancelled_batch_lists_what_it_finished_and_has_no_stale_summary(self, tmp_path):
        run(project(tmp_path, seeds=[1]), tmp_path / "out")
        steps = running.run_batch(read_plan(project(tmp_path, seeds=[1, 2, 3])), tmp_path / "out", workers=1)
        seen = [next(steps), next(steps)]
        steps.close()
        assert [(step.done, step.total) for step in seen] == [(1, 3), (2, 3)]
        assert list_runs(tmp_path / "out") == [step.outcome for step in seen]
        assert not (tmp_path / "out" / "summary.csv").exists()


@pytest.mark.usefixtures("unplotted")
class TestFailing:
    def test_a_failure_costs_only_itself_and_is_tried_again(self, tmp_path, monkeypatch):
        plan, out = project(tmp_path, scenarios=["gone.toml", "dam.toml"], seeds=[1, 2]), tmp_path / "out"
        solve = job.solve
        monkeypatch.setattr(
            job, "solve", lambda scenario: solve(scenario) if scenario.search.seed == 1 else 1 / 0
        )
        run(plan, out)
        rows = summary(out)
        assert [row["status"] for row in rows] == ["error", "error", "ok", "error"]
        assert (
            "gone.toml: This file cannot be read" in rows[0]["message"]
            and "ZeroDivisionError" in rows[3]["message"]
        )
        saved = [entry["failure"] for entry in json.loads((out / "batch.json").read_bytes())["runs"]]
        assert saved[0] == {"kind": "InputError", "message": rows[0]["message"]}
        assert list_runs(out)[0].message == rows[0]["message"]
        monkeypatch.setattr(job, "solve", solve)
        assert len(redone(plan, out)) == 3 and summary(out)[3]["status"] == "ok"
        assert not (out / rows[3]["run"] / "error.txt").exists()

    @pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file name is always Unicode")
    def test_a_file_name_in_another_code_page_does_not_cost_the_summary(self, tmp_path):
        plan = project(tmp_path, scenarios="*.toml")
        shutil.copy(tmp_path / "dam.toml", tmp_path / os.fsdecode("安康.toml".encode("gbk")))
        run(plan, tmp_path / "out")
        assert [row["scenario"] for row in summary(tmp_path / "out")] == ["dam.toml", "????.toml"]

    def test_results_of_inputs_that_no_longer_read_are_removed(self, tmp_path):
        (step,) = run(project(tmp_path), tmp_path / "out")
        (tmp_path / "flood.csv").unlink()
        run(tmp_path / "plan.toml", tmp_path / "out")
        assert [path.name for path in (tmp_path / "out" / step.outcome.run).iterdir()] == ["error.txt"]

    @pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
    def test_a_link_in_place_of_a_runs_folder_is_not_followed(self, tmp_path):
        (step,) = run(project(tmp_path), tmp_path / "first")
        for name in ("out", "elsewhere"):
            (tmp_path / name).mkdir()
        (tmp_path / "out" / step.outcome.run).symlink_to(tmp_path / "elsewhere")
        (step,) = run(tmp_path / "plan.toml", tmp_path / "out")
        assert "is a link" in step.outcome.message and not list((tmp_path / "elsewhere").iterdir())


def test_names_stay_text_and_units_keep_their_own_columns(tmp_path):
    names = ["=1+1", "<b>x $\\frac$", "../x", "安康!A1"]
    for number, name in enumerate(names[:3]):
        write_toml(tmp_path / "in" / f"={number}!A1.toml", settings(name))
    write_toml(
        tmp_path / "in" / "us.toml",
        {**settings(names[3], min_level=330, max_level=390), "units": "us"}
        | {"flood": {"inflow": {"text": flood(flows=[1, 2])}, "start_level": 350}},
    )
    plan = write_toml(tmp_path / "in" / "plan.toml", {"format": 1, "scenarios": "*.toml"})
    run(plan, tmp_path / "out")
    rows = summary(tmp_path / "out")
    assert [row["name"] for row in rows] == ["'=1+1", *names[1:]]
    assert [(row["start_level_m"], row["start_level_ft"]) for row in rows[2:]] == [("108", ""), ("", "350")]
    cells = (
        CalamineWorkbook.from_path(tmp_path / "out" / "summary.xlsx").get_sheet_by_name("Runs").to_python()
    )
    assert [row[3] for row in cells[1:]] == names
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1, "runs": [{"run": "../x", "axes": {}}]}'])
def test_a_damaged_list_of_runs_is_refused(text, tmp_path):
    (tmp_path / "batch.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="is damaged"):
        list_runs(tmp_path)
