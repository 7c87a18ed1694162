import json
import re
import sys

import pandas
import pytest
from pypdf import PdfReader

from floodctl.cli.main import main
from tests.batch.folders import project
from tests.cli.running import run


@pytest.fixture
def floodctl(monkeypatch, capsys, tmp_path):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["floodctl", *map(str, arguments), "--out", str(tmp_path / "out")])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, "".join(capsys.readouterr())

    monkeypatch.setattr("floodctl.batch.summary.as_png", lambda *_: b"")
    return call


def crash(*_):
    raise RuntimeError("made-up fault")


@pytest.mark.parametrize(
    ("axes", "status", "counts"),
    [
        ({}, 0, "1 ok, 0 infeasible, 0 error"),
        ({"scales": [1, 9]}, 3, "1 ok, 1 infeasible, 0 error"),
        ({"scales": [9], "start_levels": [108, 500]}, 2, "0 ok, 1 infeasible, 1 error"),
    ],
)
def test_a_batch_exits_with_its_worst_run(axes, status, counts, floodctl, tmp_path):
    code, text = floodctl("batch", project(tmp_path, **axes), "--workers", 1)
    assert code == status and counts in text


def test_a_fault_of_ours_exits_with_1(floodctl, tmp_path, monkeypatch):
    monkeypatch.setattr("floodctl.batch.job.solve", crash)
    code, text = floodctl("batch", project(tmp_path), "--workers", 1)
    assert code == 1 and "RuntimeError: made-up fault" in text


def test_formats_come_beside_the_usual_files(floodctl, tmp_path):
    scenario = project(tmp_path).with_name("dam.toml")
    assert floodctl("solve", scenario, "--format", "csv,pixml", "--format", "RUN")[0] == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"front.csv", "schedules.csv", "releases.csv", "schedule.xml", "run.floodrun"} < written
    assert {"run.json", *json.loads((tmp_path / "out" / "run.json").read_bytes())["files"]} == written


@pytest.mark.parametrize(("command", "file"), [("solve", "dam.toml"), ("batch", "plan.toml")])
def test_a_missing_extra_is_refused_before_any_search(command, file, floodctl, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "hecdss", None)
    monkeypatch.setattr("floodctl.planning.solve.planning_model", crash)
    code, text = floodctl(command, project(tmp_path).with_name(file), "--format", "dss")
    assert code == 2 and ".[dss]" in text and not (tmp_path / "out").exists()


def test_a_format_that_fails_does_not_cost_the_results(floodctl, tmp_path, monkeypatch):
    monkeypatch.setattr("floodctl.files.writing.pixml.as_pixml", crash)
    assert floodctl("solve", project(tmp_path).with_name("dam.toml"), "--format", "pixml")[0] == 1
    assert (tmp_path / "out" / "run.json").exists()


@pytest.mark.long
def test_the_order_is_one_page_with_each_gate_and_goes_into_the_log_and_the_workbook(tmp_path):
    run(
        "solve",
        "--example",
        "kestrel-falls",
        "--algorithm",
        "exact",
        "--out",
        tmp_path,
        "--format",
        "order,xlsx,log",
    )
    (page,) = PdfReader(tmp_path / "order.pdf").pages
    text, openings = " ".join(page.extract_text().split()), pandas.read_csv(tmp_path / "openings.csv")
    assert list(openings) == ["time", "hours", "gates", "number", "opening_m", "only_from_level_m", "move"]
    order = pandas.read_csv(tmp_path / "order.csv")
    assert order.only_from_level_m.dropna().tolist()[0] == 428
    first = openings[openings.hours == 0]
    assert len(first) == 7
    for gate in first.itertuples():
        assert re.search(
            rf"{gate.gates} {gate.number}: (from \S+ to|stays( at)?) ({gate.opening_m:.2f}|shut)", text
        )
    assert all(
        words in text for words in ("Plan again by 2030-10-14 21:00", "least load", "427.00", "Signature")
    )
    assert len(pandas.read_excel(tmp_path / "results.xlsx", sheet_name="Openings", engine="calamine")) == len(
        openings
    )
    assert "Spillway 3" in (tmp_path / "log.csv").read_text(encoding="utf-8")
