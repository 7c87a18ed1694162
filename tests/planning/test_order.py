"""Orders: round figures or openings, few changes, and what they really do."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.model.grid_model import build_model
from floodctl.planning.later_plans import beyond_saving
from floodctl.planning.ordering.make_order import make_order, release_step
from floodctl.planning.solve import solve
from floodctl.reservoir.gates import GRAVITY, GateFormula, all_settings, total_flows
from tests import plain_manual
from tests.benchmarks.manual import as_routed
from tests.planning.test_manual import kestrel
from tests.planning.told import fact
from tests.reservoirs import changed, feasible_scenarios, searched


def advised(scenario):
    plan = solve(with_search(scenario, algorithm="exact"), only_recommended=True)
    return Advice(plan.model, plan.recommended, plan.front)


@pytest.mark.parametrize("rules", [(), ("ramps", "minimum", "end"), ("downstream",)])
def test_an_order_has_round_figures_and_few_changes_and_keeps_the_limits(rules):
    for _, scenario in feasible_scenarios(3, rules):
        advice = advised(scenario)
        order, schedule, size = advice.order, advice.schedule, release_step(scenario, advice.schedule)
        figures = np.array([move.last.after for move in advice.moves])
        figures = (
            figures[~np.isin(figures, [scenario.dam.min_discharge, scenario.flood.start_discharge])] / size
        )
        assert np.allclose(figures, figures.round()) and not order.routed.breaches
        assert order.routed.peak_flow <= 1.04 * schedule.peak_flow
        assert order.routed.peak_level <= schedule.peak_level + 0.01 * (
            scenario.dam.max_level - scenario.dam.min_level
        )
        assert rules[:1] == ("ramps",) or len(order.stages) <= len(order.releases) / 2


@pytest.mark.long
def test_openings_routed_minute_by_minute_keep_the_limits_and_do_what_the_order_says():
    """Where the level moves far within a step, so does the flow under a gate, and no order can be near."""
    for _, scenario in feasible_scenarios(6, ("gates",)):
        advice = advised(scenario)
        real, span = as_routed(advice), scenario.dam.max_level - scenario.dam.min_level
        assert real.keeps_limits
        assert real.peak_flow == pytest.approx(advice.order.routed.peak_flow, rel=3e-3)
        assert real.peak_level == pytest.approx(advice.order.routed.peak_level, abs=1e-3 * span)
        stride = np.abs(np.diff(advice.schedule.levels[advice.model.grid.edges])).max() / span
        assert real.is_near or (stride > 0.1 and "too coarse" in fact(advice, "as_planned"))
        assert real.moves <= 0.5 or stride > 0.1


def test_gates_that_are_only_open_or_shut_say_what_they_really_reach():
    _, scenario = next(feasible_scenarios(1, ("gates",)))
    (group,) = scenario.dam.gates
    advice = advised(changed(scenario, gates=(replace(group, opening_step=group.gate.max_opening),)))
    reached = plain_manual.route_openings(advice.model.scenario, advice.order.openings)[2].max()
    assert set(advice.order.openings.ravel()) == {0, group.gate.max_opening}
    assert advice.order.routed.peak_flow == pytest.approx(reached, rel=3e-3)
    assert "too coarse" in fact(advice, "as_planned")


def test_gates_open_in_their_order_within_a_step_of_each_other_and_skip_one_out_of_service():
    settings = all_settings(kestrel(gates__1__out_of_service=[4]).dam.gates)
    moved = np.argmax(np.diff(settings, axis=0), axis=1)
    assert moved[:13].tolist() == [0, 1] * 4 + [4, 3, 2, 6, 4]
    assert not settings[:, 5].any() and np.ptp(settings[:, [2, 3, 4, 6]], axis=1).max() == 0.25


def test_a_gate_out_of_service_lowers_the_capacity_by_what_it_passes():
    whole, less = (kestrel(gates__1__out_of_service=out).dam.capacity for out in ([], [2]))
    lost = 2 / 3 * (2 * 9.80665) ** 0.5 * 0.68 * 9 * (22**1.5 - 14**1.5)
    assert whole.flows[-1] - less.flows[-1] == pytest.approx(lost)


@pytest.mark.parametrize(("lake", "crest"), [("lawtonka", 1335.55), ("ellsworth", 1225.0)])
def test_the_formula_gives_lawtons_discharges(reference_data, lake, crest):
    """The city takes g as 32.2 ft/s², which is 0.08% above the standard value."""
    feet = 0.3048
    with (reference_data / "gates" / "lawton" / f"{lake}-discharge.csv").open() as file:
        rows = [list(map(float, row[:4])) for row in list(csv.reader(file))[1:]]
    assert len(rows) >= 20
    for level, opening, coefficient, theirs in rows:
        ours = GateFormula(20 * feet, crest * feet, coefficient, 6.0).flow(
            np.array([opening * feet]), np.array([level * feet])
        )
        assert ours[0, 0] / feet**3 * (32.2 * feet / GRAVITY) ** 0.5 == pytest.approx(theirs, rel=1e-8)


def test_a_schedule_that_moves_at_every_step_gets_an_order_with_few_changes(reference_data):
    advice = advised(load_scenario(reference_data.parent / "faults" / "running" / "many-moves.toml"))
    assert len(advice.order.stages) <= 12 and not advice.order.routed.breaches


def test_a_typed_release_is_ordered_as_it_was_typed():
    _, scenario = next(feasible_scenarios(1))
    plan = solve(searched(scenario, algorithm="exact"), only_recommended=True)
    step = int(plan.recommended.releases.argmax())
    assert make_order(plan.model, plan.recommended, [step]).releases[step] == plan.recommended.releases[step]


def test_a_move_into_a_higher_band_waits_for_the_level():
    moves = advised(kestrel()).moves
    first = next(move for move in moves if move.last.after > 700)
    assert first.first.level > first.first.needs == pytest.approx(428)
    assert all(move.first.needs is None for move in moves[: moves.index(first)])


@pytest.mark.long
def test_a_gate_that_is_stuck_open_stays_so_and_every_release_includes_what_it_passes():
    for seed, scenario in feasible_scenarios(12, ("gates",)):
        (group,) = scenario.dam.gates
        if group.count < 2:
            continue
        now = (0.3 * group.gate.max_opening, *[0.0] * (group.count - 1))
        scenario = changed(scenario, gates=(replace(group, out_of_service=(1,), now=now),))
        advice = advised(scenario)
        assert set(advice.order.openings[:, 0]) == {now[0]}, seed
        reached = plain_manual.route_openings(scenario, advice.order.openings)[2].max()
        assert advice.order.routed.peak_flow == pytest.approx(reached, rel=3e-3), seed
        levels = np.clip(
            advice.schedule.levels[advice.model.grid.edges[:-1]],
            scenario.dam.min_level,
            scenario.dam.max_level,
        )
        passed = group.gate.flow(np.array(now[:1]), levels)[0]
        assert advice.schedule.breaches or (advice.schedule.releases >= passed * (1 - 1e-6)).all(), seed
        assert "out_of_service" not in advice.fan.broken, seed


STUCK = {
    "gates__1__out_of_service": [3],
    "gates__1__openings": [0, 0, 8, 0, 0],
    "flood__start_discharge": 470,
}


@pytest.mark.long
def test_no_schedule_shuts_a_stuck_gate_to_keep_the_largest_release():
    plan = solve(
        with_search(kestrel(**STUCK, reservoir__max_discharge=500), algorithm="exact"), only_recommended=True
    )
    for schedule in (plan.recommended, plan.conventional):
        assert "max_discharge" in schedule.broken_limits and "out_of_service" not in schedule.broken_limits
    assert plan.recommended.peak_flow >= 0.98 * Decision(plan).advice.order.routed.peak_flow


def test_a_stuck_gate_drains_a_dry_member_beyond_saving():
    model = build_model(kestrel(**STUCK, reservoir__min_level=425))
    releases = np.full(model.grid.steps, 470.0)
    assert beyond_saving(model, releases, 50 * model.grid.lengths) == ["min_level"]
    assert beyond_saving(model, releases, 600 * model.grid.lengths) == []


@pytest.mark.long
def test_a_gate_stuck_so_wide_that_it_breaks_a_band_is_named():
    stuck = kestrel(
        gates__1__out_of_service=[2, 3], gates__1__openings=[0, 8, 8, 0, 0], flood__start_discharge=None
    )
    plan = solve(with_search(stuck, algorithm="exact"), only_recommended=True)
    assert "“Out of service”" in str(plan.diagnosis.conflict)
    assert "held_gates" not in {breach.limit for breach in plan.recommended.breaches}


def test_openings_of_one_group_are_kept_and_the_others_judged_from_the_release():
    scenario = kestrel(gates__1__openings=[0, 0, 0.5, 0, 0], flood__start_discharge=150)
    passed = total_flows(scenario.dam.gates, scenario.openings_now[None], np.array([427.0]))
    assert scenario.openings_now[2:].tolist() == [0, 0, 0.5, 0, 0]
    assert passed[0, 0] == pytest.approx(150, rel=0.1) and not scenario.sources.warnings
