"""No proof may rule out a schedule that can be run: not on a tier's edge, and not if the solver errs."""

from dataclasses import replace

import numpy as np
import pytest

from floodctl.files.scenario.build import with_search
from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from floodctl.planning.proof.branching import least_flow_below, least_flow_of_all
from floodctl.planning.proof.front import prove_front
from floodctl.planning.proof.linear_solver import LinearProgram
from floodctl.planning.proof.results import NoneFound, ProvenInfeasible
from floodctl.planning.solve import solve
from tests import plain, plain_manual
from tests.planning.test_manual import kestrel
from tests.reservoirs import changed, feasible_scenarios, searched, tank

BESIDE = (0.0, 1e-9, -1e-9, 2e-6, -2e-6, 1e-4, -1e-4)


def on_an_edge(scenario, releases, step, beside, table):
    """The table's last row begins where these releases are after the step. Those so far are fixed."""
    rows, levels = getattr(scenario.dam, table), plain.route(scenario, releases)[0]
    if table == "ramps":
        edge = {"release": releases[step] * (1 + beside)}
    else:
        edge = {
            "level": np.interp((step + 1) * scenario.timing.step, plain.times_of(scenario), levels) + beside
        }
    ((key, value),) = edge.items()
    kept = [row for row in rows[:-1] if row[key] < value - 1e-3]
    fixed = tuple(enumerate(releases[: step + 1].tolist()))
    return changed(scenario, fixed=fixed, **{table: (*kept, rows[-1] | edge)})


@pytest.mark.long
@pytest.mark.parametrize(("rule", "table"), [("ramp table", "ramps"), ("bands", "release_by_level")])
def test_with_releases_fixed_on_and_beside_an_edge_no_bound_is_above_a_schedule_that_can_be_run(rule, table):
    checked, rng = 0, np.random.default_rng(5)
    for seed, scenario in feasible_scenarios(8, (rule,), most_steps=10):
        releases = solve(searched(scenario, algorithm="exact"), only_recommended=True).recommended.releases
        for beside in BESIDE:
            edged = on_an_edge(scenario, releases, int(rng.integers(len(releases) - 2)), beside, table)
            levels, model = plain.route(edged, releases)[0], build_model(edged)
            schedule = route_schedule(model, releases)
            if schedule.breaches:
                continue
            assert not plain.broken_rules(edged, releases, levels), seed
            assert not plain_manual.broken_rules(edged, releases, levels), seed
            level, flow = schedule.counted
            assert prove_front(model).least_flow(np.array([level]))[0] <= flow * (1 + 1e-6), (seed, beside)
            assert 0 < least_flow_below(model, schedule).least <= flow * (1 + 1e-6), (seed, beside)
            assert least_flow_of_all(model).least <= flow * (1 + 1e-6), (seed, beside)
            checked += 1
    assert checked >= 30


@pytest.mark.long
def test_a_poor_schedule_with_a_release_fixed_on_an_edge_is_not_proven_good():
    scenario = kestrel(schedule__fixed=[{"step": 2, "release": 600}])
    poor = solve(with_search(scenario, encoding="direct", evaluations=2000, steady=False))
    best = solve(with_search(scenario, algorithm="exact"), only_recommended=True).recommended
    assert best.peak_level <= poor.recommended.peak_level
    assert poor.gaps[poor.choice.recommended] >= 100 * (poor.recommended.peak_flow / best.peak_flow - 1) > 15


def test_a_solver_that_wrongly_finds_no_solution_proves_nothing(monkeypatch):
    model = build_model(
        tank(release_by_level=({"level": 0.0, "most": 300.0}, {"level": 13.0, "most": 900.0}))
    )
    monkeypatch.setattr(LinearProgram, "branch", lambda *_: NoneFound())
    assert least_flow_below(model, route_schedule(model, np.array([100.0, 300, 300, 100]))).least == -np.inf
    monkeypatch.setattr("floodctl.planning.solve.surveyed_front", lambda work: ProvenInfeasible())
    plan = solve(searched(tank(), algorithm="exact"))
    assert plan.feasible and not plan.recommended.breaches and not plan.front.exact


def test_a_schedule_below_the_bound_takes_that_part_of_the_proof_away():
    model = build_model(tank())
    front, held = prove_front(model), route_schedule(model, np.array([100.0, 300, 300, 100]))
    assert front.admitting([held]) is front
    for wrong in (front.with_branched(model.max_volume, 400.0), replace(front, flows=front.flows + 90)):
        assert wrong.gap_percent(held) < 0 <= wrong.admitting([held]).gap_percent(held)
