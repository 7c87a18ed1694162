import io
import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from floodctl.advice.decision import Decision
from floodctl.errors import InputError
from floodctl.files.examples import example_path
from floodctl.files.next_plan import scenario_with
from floodctl.files.saved_run import layout
from floodctl.files.saved_run.opening import open_run
from floodctl.files.saved_run.saving import as_saved_run, save_run
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.files.scenario.document import parse_document, write_document
from floodctl.files.scenario.restart import News
from floodctl.files.writing.pasted_tables import embed, tables_of
from floodctl.files.writing.results import result_files
from floodctl.planning.solve import solve
from tests.files.writing.plans import FLOWS, KINDS, flood, plan, scenario_of, settings


def reopened(decision, folder):
    save_run(decision, folder / "run.floodrun")
    return open_run(folder / "run.floodrun")


def assert_same_tables(one, other):
    assert tables_of(one).keys() == tables_of(other).keys()
    for key, table in tables_of(one).items():
        # Where there is a clock, it and not the table's own hours says when a series starts.
        by_clock = {"elapsed": None} if getattr(table, "start", None) else {}
        np.testing.assert_equal(asdict(tables_of(other)[key]) | by_clock, asdict(table) | by_clock, key)


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_reopens_bit_for_bit(kind, tmp_path):
    before = plan(kind)
    run = reopened(Decision(before), tmp_path)
    after = run.decision.plan
    assert result_files(Decision(after)) == result_files(Decision(before))
    np.testing.assert_equal([asdict(s) for s in after.schedules], [asdict(s) for s in before.schedules])
    np.testing.assert_equal(asdict(after.record), asdict(before.record))
    assert as_saved_run(run.decision) == as_saved_run(Decision(before))
    assert_same_tables(before.scenario, run.rebuild(run.document, tmp_path, "run"))


def test_choice_edits_and_view_come_back(tmp_path):
    edited = plan("plain").schedules[1].releases + np.array([0.1, 3000, 0, 0])
    view = {"pinned": [0, 2], "tab": "水位", "zoom": {"x": [0.5, None]}}
    decision = reopened(Decision(plan("plain"), 1, edited, view), tmp_path).decision
    assert (decision.chosen, decision.view) == (1, view)
    assert decision.schedule.releases.tolist() == edited.tolist()
    assert str(decision.verdict) == "NOT WITHIN THE LIMITS"


def test_after_the_source_is_gone_the_document_solves_to_the_same_and_keeps_its_origin(tmp_path):
    (tmp_path / "flood.csv").write_text(flood(flows=[100, -5, 900, "", *FLOWS[4:]]), encoding="utf-8")
    data = settings(inflow={"file": "flood.csv", "scale": 1.1})
    data["flood"]["start_time"] = "1h"
    before = solve(with_search(scenario_of(data, tmp_path), seed=7, algorithm="nums"))
    (tmp_path / "flood.csv").unlink()
    run = reopened(Decision(before), tmp_path)
    again = solve(run.rebuild(run.document, tmp_path, "run"))
    assert [s.releases.tolist() for s in again.schedules] == [s.releases.tolist() for s in before.schedules]

    edited = run.document.as_data()
    edited["flood"]["start_level"] = 109
    scenario = run.rebuild(parse_document(edited, "run"), tmp_path, "run")
    assert len(before.scenario.sources.warnings) == 2
    assert (scenario.sources.inputs, scenario.sources.warnings) == (
        before.scenario.sources.inputs,
        before.scenario.sources.warnings,
    )
    assert scenario.flood.start_level == 109

    edited["flood"]["inflow"] = {"text": flood()}
    scenario = run.rebuild(parse_document(edited, "run"), tmp_path, "run")
    assert not scenario.sources.warnings
    assert "flood.csv" not in [file.name for file in scenario.sources.inputs]

    write_document(run.document, tmp_path, tmp_path / "alone.toml")
    assert_same_tables(before.scenario, load_scenario(tmp_path / "alone.toml"))


@pytest.mark.parametrize("seed", range(40))
def test_any_flood_reads_back_from_its_embedded_text(seed):
    rng = np.random.default_rng(seed)
    base = plan(["plain", "no clock", "zoned", "cedar-gap"][seed % 4]).scenario
    kind, count = ["instant", "mean"][seed // 4 % 2], int(rng.integers(2, 30))
    seconds = np.append(0.0, np.cumsum(rng.choice([61, 900, 3600, 3600, 3600, 86400], count - 1)))
    flows = rng.normal(500, 400, (int(rng.choice([1, 1, 3])), count - (kind == "mean")))
    inflow = replace(base.flood.inflow, seconds=seconds, flows=flows, kind=kind)
    data = embed(base.sources.settings, {**tables_of(base), "inflow": inflow})
    data["flood"]["risk"] = 0.1
    read = scenario_of(data).flood.inflow
    np.testing.assert_equal(asdict(replace(read, members=())), asdict(inflow))


def test_a_file_of_format_1_opens_for_good():
    decision = open_run(Path(__file__).with_name("made-up-format-1.floodrun")).decision
    scenario = decision.plan.scenario
    assert (scenario.name, scenario.flood.inflow.flows.tolist()) == ("Made-up dam", [FLOWS])
    assert (decision.chosen, decision.view) == (1, {"tab": "levels"})
    assert decision.schedule.releases.tolist() == [200, 600, 600, 400]
    # 40.68 million m³ come in and 25.92 go out, from 32 at the start.
    assert decision.schedule.volumes[-1] == pytest.approx(46.76e6)


def repacked(change=None, without=None):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_saved_run(Decision(plan("plain"))))) as old,
        zipfile.ZipFile(packed, "w") as new,
    ):
        index = {**json.loads(old.read("run.json")), **(change or {})}
        for name in set(old.namelist()) - {without}:
            new.writestr(name, json.dumps(index) if name == "run.json" else old.read(name))
    return packed.getvalue()


def swollen(depth):
    """A message whose words would be far too long to show."""
    return {"code": "", "template": "{a}" * 20, "figures": {"a": swollen(depth - 1)}} if depth else "x"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not a saved floodctl run"),
        (lambda: b"format = 1\n", "not a saved floodctl run"),
        (lambda: repacked(without="run.json"), "not a saved floodctl run"),
        (lambda: repacked({"kind": "other"}), "not a saved floodctl run"),
        (lambda: repacked({"format": 4, "choice": "new"}), "Install a newer one"),
        (lambda: repacked()[:-40], "damaged"),
        (lambda: repacked(without="releases.f64"), "damaged"),
        (lambda: repacked({"chosen": 99}), "damaged"),
        (lambda: repacked({"settings": {}}), "damaged"),
        (lambda: repacked({"proof": None}), "damaged"),
        (lambda: repacked({"warnings": [swollen(10)]}), "damaged"),
        (lambda: repacked({"warnings": [{"code": "", "template": 7}]}), "damaged"),
        (lambda: repacked({"arrays": {"curve": [10**9, 10**9]}}), "damaged"),
    ],
)
def test_a_bad_file_is_refused_by_name(content, message, tmp_path):
    (tmp_path / "bad.floodrun").write_bytes(content())
    with pytest.raises(InputError, match=f"bad.floodrun: .*{message}"):
        open_run(tmp_path / "bad.floodrun")


def test_a_changed_byte_is_refused_or_changes_nothing(tmp_path):
    whole = as_saved_run(Decision(plan("plain")))
    refused = 0
    for place in range(0, len(whole), 17):
        (tmp_path / "run.floodrun").write_bytes(
            whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        )
        try:
            assert as_saved_run(open_run(tmp_path).decision) == whole
        except InputError:
            refused += 1
    assert refused > 100


def test_what_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    save_run(Decision(plan("plain"), view={"padding": " " * 3_000_000}), tmp_path / "run.floodrun")
    monkeypatch.setattr(layout, "MAX_BYTES", 2_000_000)
    with pytest.raises(InputError, match="limit of 2 MB"):
        open_run(tmp_path)


def test_the_order_of_a_schedule_from_outside_the_run_reopens_as_it_was_given(tmp_path):
    found = solve(
        with_search(load_scenario(example_path("ankang")), algorithm="exact"), only_recommended=True
    )
    before = Decision(found, edited=found.conventional.releases, source="Conventional rule")
    after = reopened(before, tmp_path).decision
    assert (after.advice.moves, after.provenance) == (before.advice.moves, before.provenance)


@pytest.mark.long
def test_a_recession_stays_a_setting_of_a_saved_run(tmp_path):
    path = example_path("millbrook")
    before = scenario_with(path, News(recession="6h"))
    run = reopened(Decision(solve(with_search(before, algorithm="exact"), only_recommended=True)), tmp_path)
    again = run.rebuild(run.document, tmp_path, "run")
    np.testing.assert_equal(asdict(again.flood.inflow), asdict(before.flood.inflow))
    assert np.array_equal(again.downstream.local_inflow.flows, before.downstream.local_inflow.flows)
    assert any("not forecast but assumed" in str(warning) for warning in again.sources.warnings)
    data = run.document.as_data()
    data["flood"]["recession"] = "12h"
    longer = run.rebuild(parse_document(data, "run"), tmp_path, "run")
    assert longer.flood.inflow.duration == scenario_with(path, News(recession="12h")).flood.inflow.duration
