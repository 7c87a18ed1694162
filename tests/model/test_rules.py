"""A rule is one file, one row and one field."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import floodctl

RULE = """
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.words import Fact, say

BRIDGE = Setting("schedule.bridge_flow", say("Under the bridge"), "flow")
_LIMIT = Limit("bridge_flow", BRIDGE, "release", 1, 15, say("It is {by} above {bound}."))
RULE = Rule((BRIDGE,), (_LIMIT,), lambda scenario: [Fact("bridge", BRIDGE.label, "as set")])
"""

USE = """
import json, pathlib, sys
from floodctl.advice.grounds import limit_facts
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.gui.state.editing import fields
from floodctl.model.rules.table import SETTINGS
from floodctl.planning.solve import solve

path = pathlib.Path("data/ankang/scenario.toml")
path.write_text(path.read_text("utf-8").replace("[schedule]", "[schedule]\\nbridge_flow = 12000"), "utf-8")
scenario = with_search(load_scenario(path), evaluations=300, population=10, steady=False)
plan = solve(scenario)
json.dump({
    "searched": max(schedule.peak_discharge for schedule in plan.schedules),
    "proven": plan.front.nadir[1],
    "remedies": solve(SETTINGS["bridge_flow"].set_to(3000.0, scenario)).diagnosis.remedies,
    "form": [field.label for field in fields.RULES],
    "report": {str(fact.label): fact.text for fact in limit_facts(scenario)},
}, sys.stdout, default=str)
"""


@pytest.mark.long
def test_a_new_file_and_its_row_reach_the_schema_the_search_the_proof_the_remedy_and_the_form(tmp_path):
    package = Path(floodctl.__file__).parent
    shutil.copytree(package, tmp_path / "floodctl")
    shutil.copytree(package.parent / "data", tmp_path / "data")
    (tmp_path / "floodctl/model/rules/bridge.py").write_text(RULE, encoding="utf-8")
    table = tmp_path / "floodctl/model/rules/table.py"
    text = table.read_text(encoding="utf-8").replace('"levels",', '"bridge", "levels",')
    table.write_text(text, encoding="utf-8")
    dam = tmp_path / "floodctl/model/dam.py"
    field = "    bridge_flow: float | None = None\n    max_rise:"
    dam.write_text(dam.read_text(encoding="utf-8").replace("    max_rise:", field), encoding="utf-8")
    ran = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, check=True)
    found = json.loads(ran.stdout)
    assert 11_000 < found["searched"] <= 12_000
    assert round(found["proven"]) == 12_000
    assert any(remedy.startswith("Raise “Under the bridge” to at least") for remedy in found["remedies"])
    assert "Under the bridge" in found["form"]
    assert found["report"]["Under the bridge"] == "as set"
