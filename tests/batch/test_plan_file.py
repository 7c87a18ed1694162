import re
from pathlib import Path

import pytest

from floodctl.batch.plan_file import read_plan
from floodctl.batch.runs import runs_of, with_scenarios
from floodctl.errors import InputError
from floodctl.files.examples import copy_example
from tests.batch.folders import project, write_toml
from tests.files.writing.plans import FLOWS, flood, settings


def names(path):
    return [run.name for run in runs_of(read_plan(path))]


def scenarios(path):
    plan = read_plan(path)
    return [scenario for _, scenario in with_scenarios(runs_of(plan), plan.base)]


def test_every_axis_reaches_the_scenario(tmp_path):
    (tmp_path / "other.csv").write_text(flood(flows=[10, 20, 30]), encoding="utf-8")
    wish = {"aspiration": {"level": 110}}
    axes = {
        "scales": [1, 2],
        "start_levels": 105,
        "preferences": [wish, {}],
        "algorithms": "ERAL",
        "seeds": [4, 5],
    }
    found = scenarios(project(tmp_path, floods=["*.csv"], **axes))
    assert {
        (s.flood.inflow.flows.max(), s.flood.start_level, len(s.wishes), s.search.algorithm, s.search.seed)
        for s in found
    } == {
        (peak, 105, wishes, "eral", seed)
        for peak in (1500, 3000, 30, 60)
        for wishes in (0, 1)
        for seed in (4, 5)
    }
    assert len(found) == 16


def test_a_bare_flood_is_read_like_the_scenarios_own_but_is_not_cut_or_scaled_like_it(tmp_path):
    plan = project(
        tmp_path, scenarios="sub/dam.toml", floods=["bare.csv", {"file": "bare.csv", "unit": "m3/s"}]
    )
    (tmp_path / "bare.csv").write_text(flood().replace(" (m3/s)", ""), encoding="utf-8")
    own = {"file": "gone.csv", "unit": "cfs", "scale": 3, "end": "2h"}
    write_toml(tmp_path / "sub" / "dam.toml", settings(inflow=own))
    bare, own_settings = (scenario.flood.inflow.flows[0] for scenario in scenarios(plan))
    assert bare == pytest.approx([flow * 0.3048**3 for flow in FLOWS])
    assert own_settings.tolist() == FLOWS


def test_patterns_leave_out_the_plan_and_list_each_file_once(tmp_path):
    plan = project(tmp_path, scenarios=["./dam.toml", "**/*.toml", "a[1].toml", "none/*.toml"])
    for name in ("sub/b.toml", "a[1].toml"):
        write_toml(tmp_path / name, {})
    assert read_plan(plan).axes == {"scenario": ("dam.toml", "a[1].toml", "sub/b.toml", "none/*.toml")}


def test_folder_names_are_safe_distinct_and_kept_when_the_plan_grows(tmp_path):
    odd = [
        "CON",
        "nul.toml",
        "../x.toml",
        "a:b?.toml",
        "Dam.toml",
        "dam.toml",
        "..",
        "/",
        "安康.toml",
        "𠀀" * 60,
    ]
    before = names(project(tmp_path, scenarios=odd, scales=[1, 1.0000001, 1e-7]))
    assert len({name.casefold() for name in before}) == 30
    for name in before:
        assert re.fullmatch(r"\w[\w.+-]*_[0-9a-f]{10}", name) and len(name.encode()) < 255
        assert name.partition(".")[0].upper() not in ("CON", "NUL")
    grown = names(project(tmp_path, scenarios=["new.toml", *odd[::-1]], scales=[3, 1e-7, 1.0000001, 1.0]))
    assert set(before) < set(grown)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": [1]}, "seed: This is not a known key. Did you mean 'seeds'"),
        ({"scales": [1, 0]}, r"scales\[2\]: This must be above 0"),
        ({"scales": ["1.2"]}, "must be a plain number"),
        ({"seeds": []}, "seeds: The list must have from 1"),
        ({"algorithms": ["erall"]}, "Did you mean 'eral'"),
        ({"scenarios": ["dams\new.toml"]}, "Write paths with /"),
        ({"preferences": [{"aspiration": {"levle": 1}}]}, "Did you mean 'level'"),
        ({"format": 2}, "Install a newer one"),
        ({"seeds": list(range(2000)), "scales": list(range(1, 2001))}, "4,000,000 runs, past the limit"),
    ],
)
def test_a_wrong_plan_is_refused_at_its_key(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_plan(project(tmp_path, **change))


def test_a_scenario_is_not_taken_for_a_plan(tmp_path):
    with pytest.raises(InputError, match="is a scenario, not a plan"):
        read_plan(project(tmp_path).with_name("dam.toml"))


def test_the_manuals_plan_reads(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "batch.md").read_text(encoding="utf-8")
    (tmp_path / "plan.toml").write_text(
        re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)[0], encoding="utf-8"
    )
    copy_example("ankang", tmp_path / "ankang")
    found = scenarios(tmp_path / "plan.toml")
    assert [scenario.flood.inflow.flows.max() for scenario in found] == pytest.approx(
        [18_900] * 2 + [23_100] * 2
    )
