from dataclasses import replace

import pytest

from floodctl.validation import store
from floodctl.validation.runs import Search, run_selection
from floodctl.validation.selection import PAPERS


@pytest.fixture
def instance():
    whole = PAPERS["nums"].instances("dtlz2", 3)[0]
    return replace(whole, settings=replace(whole.settings, evaluations=2000))


def run(instance, runs, folder, algorithms=("nums",)):
    return run_selection({instance: algorithms}, runs, folder, 1, lambda *_: None)


def test_more_runs_add_to_those_stored_and_give_the_same_figures(instance, tmp_path):
    assert run(instance, 2, tmp_path / "resumed").reused == 0
    resumed = run(instance, 3, tmp_path / "resumed")
    assert resumed.reused == 2
    assert resumed.scores == run(instance, 3, tmp_path / "fresh").scores
    assert len({values["r-hv"] for values in resumed.scores.values()}) == 3


def test_an_interrupted_run_keeps_what_it_finished(instance, tmp_path):
    def interrupt(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_selection({instance: ("nums",)}, 3, tmp_path, 1, interrupt)
    assert run(instance, 3, tmp_path).reused == 2


def test_other_settings_or_other_code_are_not_reused(instance, tmp_path, monkeypatch):
    run(instance, 1, tmp_path)
    other_option = replace(instance, own_options={"nums": {"neighbours": 5}})
    assert run(other_option, 1, tmp_path).reused == 0
    assert run(replace(instance, variables=7), 1, tmp_path).reused == 0
    assert run(instance, 1, tmp_path).reused == 1
    monkeypatch.setattr(store, "code_version", lambda module: "edited")
    assert run(instance, 1, tmp_path).reused == 0


def test_the_code_version_follows_imports_and_ignores_other_modules(tmp_path, monkeypatch):
    package = tmp_path / "floodctl"
    package.mkdir()
    monkeypatch.setattr(store, "__file__", str(package / "validation" / "store.py"))
    sources = {"a": "from floodctl.b import x", "b": "from floodctl import (\n c,\n)", "c": "", "d": ""}
    versions = []
    for edited in ("none", "d", "c"):
        for name, source in sources.items():
            (package / f"{name}.py").write_text(source + "\n# edit" * (name == edited), encoding="utf-8")
        versions.append(store.code_version.__wrapped__("floodctl.a"))
    assert versions[0] == versions[1] != versions[2]


@pytest.mark.parametrize("damage", [b"", b'{"format": 1, "val', b"[]", b'{"format": 2, "value": 1}', b"\xff"])
def test_a_damaged_run_is_done_again(instance, tmp_path, damage):
    first = run(instance, 1, tmp_path)
    (tmp_path / f"{Search(instance, 'nums', 1).key}.json").write_bytes(damage)
    again = run(instance, 1, tmp_path)
    assert (again.reused, again.scores) == (0, first.scores)


def test_a_search_that_fails_is_reported_and_the_others_are_scored(instance, tmp_path):
    broken = replace(instance, own_options={"eral": {"first_phase": 2}})
    results = run(broken, 1, tmp_path, ("nums", "eral"))
    assert [search.algorithm for search in results.scores] == ["nums"]
    (failure,) = results.failures
    assert str(failure).startswith(
        "The run of eral on DTLZ2, 3 objectives, unattainable, seed 1, failed. The option 'first_phase'"
    )
