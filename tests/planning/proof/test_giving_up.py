"""A solver that gives up proves nothing. Every scenario here has a schedule that keeps the limits."""

import pickle
from contextlib import suppress
from itertools import count

import highspy
import pytest

from floodctl.model.grid_model import build_model
from floodctl.planning.later_plans import planning_model
from floodctl.planning.proof import solver_thread
from floodctl.planning.proof.branching import FlowBound, least_flow_of_all
from floodctl.planning.proof.front import Front, prove_front
from floodctl.planning.proof.linear_solver import LinearProgram
from floodctl.planning.proof.program import BoundingProgram, ProposingProgram
from floodctl.planning.proof.results import Found, GaveUp, Least, NoneFound, NoSolution, SolverError
from floodctl.planning.solve import solve
from tests.reservoirs import rating, searched, series, tank

SCENARIOS = {
    "plain": tank(),
    "spillway": tank(spillway=rating((15, 0), (40, 900))),
    "bands": tank(release_by_level=({"level": 0.0, "most": 300.0}, {"level": 13.0, "most": 900.0})),
    "more than the driest can afford": tank(
        inflow=series([[300, 600, 600, 100], [50, 0, 0, 0]]),
        risk=0.0,
        start_level=11.0,
        max_discharge=250.0,
        max_level=19.0,
    ),
}
each_scenario = pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)


@pytest.fixture
def give_up(monkeypatch):
    """The solver gives up on the runs whose numbers, from 0, are given."""
    run = LinearProgram._run

    def on(numbers):
        runs = count()
        failure = highspy.HighsModelStatus.kSolveError
        monkeypatch.setattr(LinearProgram, "_run", lambda lp: failure if next(runs) in numbers else run(lp))

    return on


def test_only_the_program_that_bounds_gives_proofs(give_up):
    possible, impossible = build_model(tank()), build_model(tank(max_level=11.0, max_discharge=10.0))

    def results(program):
        return [type(each.minimise(each.dam.peak_flow)) for each in map(program, (possible, impossible))]

    assert results(BoundingProgram) == [Least, NoSolution]
    assert results(ProposingProgram) == [Found, NoneFound]
    give_up(range(4))
    assert results(BoundingProgram) == results(ProposingProgram) == [GaveUp, GaveUp]


@each_scenario
def test_wherever_it_gives_up_the_flood_is_not_proven_infeasible(give_up, scenario):
    for number in range(8):
        give_up([number])
        with suppress(SolverError):
            assert isinstance(prove_front(planning_model(scenario)), Front), number
        give_up([number])
        assert isinstance(least_flow_of_all(build_model(scenario)), FlowBound), number


@each_scenario
@pytest.mark.parametrize("first", [0, 1, 3, 10, 60])
def test_from_whenever_it_gives_up_for_good_no_plan_says_proven_infeasible(give_up, scenario, first):
    give_up(range(first, 10**6))
    with suppress(SolverError):
        plan = solve(searched(scenario, algorithm="exact"), only_recommended=True)
        assert plan.feasible or not plan.diagnosis.proven


def test_a_solver_that_fails_at_every_try_is_an_error_with_a_code(monkeypatch):
    monkeypatch.setattr(solver_thread, "run", lambda highs: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="could not finish this scenario") as raised:
        solve(tank())
    assert pickle.loads(pickle.dumps(raised.value)).message.code == "solver_gave_up"
