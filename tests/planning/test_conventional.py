import pytest

from floodctl.model.grid_model import build_model
from floodctl.planning.conventional import conventional_schedule
from tests.reservoirs import rating, tank


def conventional(**changes):
    return conventional_schedule(build_model(tank(**changes)))


def test_the_rule_passes_the_inflow_holds_the_safe_discharge_and_when_full_passes_the_inflow():
    assert conventional(safe_discharge=200.0).releases == pytest.approx([100, 200, 200, 100])
    full = conventional(safe_discharge=200.0, max_level=12.0)
    assert full.releases == pytest.approx([100, 300, 300, 100])
    assert not full.breaches


def test_the_rule_keeps_to_the_gates_and_the_ramps():
    assert conventional(outlet=rating((0, 150), (40, 150))).releases == pytest.approx([100, 150, 150, 100])
    assert conventional(max_rise=100.0, max_fall=50.0).releases == pytest.approx([100, 200, 300, 250])


def test_the_spillway_counts_toward_the_safe_discharge():
    schedule = conventional(safe_discharge=200.0, spillway=rating((11, 0), (40, 290)))
    assert schedule.discharge[1:3] == pytest.approx([200, 200])
    assert schedule.releases[2] < 190
