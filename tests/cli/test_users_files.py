"""A run touches no file but its own, and a folder never mixes two runs."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from floodctl.files import atomic
from floodctl.files.examples import copy_example
from tests.cli.running import run
from tests.files.reading.forms import write_dss

SOLVE = ("solve", "scenario.toml", "--algorithm", "exact", "--out")


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(copy_example("ankang", tmp_path).parent)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")


def test_routing_a_file_into_its_own_folder_leaves_it_there():
    run(*SOLVE, "b", "--format", "csv,pdf")
    before = contents("b")["releases.csv"]
    status, printed = run(
        "route", "scenario.toml", "--releases", "b/releases.csv", "--column", "release_m3s", "--out", "b"
    )
    assert status == 0 and "releases.csv is from an earlier run" in printed
    assert contents("b")["releases.csv"] == before and not {"front.csv", "report.pdf"} & set(contents("b"))


def test_an_input_with_a_results_name_is_not_overwritten():
    Path("inflow.csv").rename("fan.csv")
    edit("scenario.toml", '"inflow.csv"', '"fan.csv"')
    before = contents(".")
    status, printed = run(*SOLVE, ".")
    assert (
        (status, contents(".")) == (2, before)
        and "fan.csv: This file was read by this run" in printed
        and "Release now" in printed
    )


@pytest.mark.parametrize("name", ["front.csv", "run.json"])
def test_a_changed_result_is_not_replaced(name):
    run(*SOLVE, "b")
    edit(f"b/{name}", "1", "7")
    before = contents("b")
    status, printed = run(*SOLVE, "b")
    assert (status, contents("b")) == (2, before) and f"{name}: This file has been changed since" in printed


def test_a_folder_with_no_checksums_is_judged_by_its_times():
    run(*SOLVE, "b", "--format", "csv,log")
    record = json.loads(Path("b/run.json").read_bytes())
    Path("b/run.json").write_text(json.dumps({key: record[key] for key in record if key != "checksums"}))
    os.utime("b/log.csv", (0, Path("b/run.json").stat().st_mtime + 60))
    assert run(*SOLVE, "b")[0] == 0 and {"log.csv", "releases.csv"} & set(contents("b")) == {"log.csv"}


def test_an_export_replaces_only_its_own_files():
    run(*SOLVE, "b", "--format", "run")
    assert [run("export", "b", "--format", "csv,pdf", "--out", "c")[0] for _ in range(2)] == [0, 0]
    edit("c/releases.csv", "ok", "seen")
    assert (
        run("export", "b", "--format", "csv", "--out", "c")[0] == 2
        and b"seen" in contents("c")["releases.csv"]
    )


@pytest.mark.parametrize("failing", range(1, 15, 2))
def test_whatever_is_interrupted_a_folder_holds_one_runs_files(failing, monkeypatch):
    run(*SOLVE, "b", "--format", "csv")
    old, changes = contents("b"), iter(range(1, 100))
    edit("scenario.toml", "max_discharge = ", "max_discharge = 100 #")

    def patiently(change):
        if next(changes) == failing:
            raise OSError(errno.EROFS, "Read-only file system")
        change()

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "_patiently", patiently)
        status, printed = run(*SOLVE, "b")
    assert status == 2 and "The disk is read-only" in printed
    assert len({content == old.get(name) for name, content in contents("b").items() if name[0] != "."}) <= 1
    assert run(*SOLVE, "b")[0] == 3
    assert set(contents("b")) == {*json.loads(contents("b")["run.json"])["files"], "run.json"}


def test_too_many_preferences_are_counted():
    Path("scenario.toml").write_text(
        Path("scenario.toml").read_text(encoding="utf-8").partition("[[")[0] + "[[preference]]\n" * 11,
        encoding="utf-8",
    )
    assert "preference: This has 11 entries, but takes at most 10. Remove some." in run(*SOLVE, "b")[1]


def test_a_setting_that_a_message_asks_for_can_be_given_on_the_command_line():
    Path("made.csv").write_text("hours,release (m3/s)\n0,9000\n1,9000\n2,-777\n3,9000\n72,9000\n")
    route = ("route", "scenario.toml", "--releases", "made.csv", "--set", "max_gap=99h")
    assert "--set missing=VALUE" in run(*route)[1]
    assert run(*route, "--set", "missing=-777")[0] == 0


def test_a_batch_with_a_damaged_dss_file_loses_only_its_runs():
    write_dss(Path("bad.dss"), {"/A/DAM/FLOW//1Hour/RUN/": [5000, 9000, 7000]})
    data = bytearray(Path("bad.dss").read_bytes())
    data[56:] = b"\x7f" * (len(data) - 56)
    Path("bad.dss").write_bytes(data)
    Path("bad.toml").write_bytes(Path("scenario.toml").read_bytes().replace(b'"inflow.csv"', b'"bad.dss"'))
    Path("plan.toml").write_text(
        'format = 1\nscenarios = ["bad.toml", "scenario.toml"]\nalgorithms = ["exact"]\n'
    )
    run("batch", "plan.toml", "--workers", 1, "--out", "b")
    bad, good = json.loads(Path("b/batch.json").read_bytes())["runs"]
    assert "bad.dss" in bad["failure"]["message"] and good["failure"] is None


def test_a_script_can_use_highspy_with_threads_before_and_after():
    script = """
import floodctl, highspy
def theirs():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False), solver.setOptionValue("threads", 2), solver.addVar(0, 1)
    assert solver.run() == highspy.HighsStatus.kOk
for _ in range(2):
    floodctl.solve(floodctl.load_example("ankang"), algorithm="exact")
    theirs()
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
