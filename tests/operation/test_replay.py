from dataclasses import replace

import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.files.replay.inputs import ReplaySettings, run_replay
from floodctl.files.scenario.build import load_scenario
from floodctl.model.grid_model import build_model
from floodctl.model.load import space_share
from floodctl.model.schedule import load_of, route_schedule
from floodctl.operation.forecasts import Forecast, simulate
from floodctl.operation.replay import replay
from floodctl.operation.replay_report import CONVENTIONAL, FOLLOWED, OBSERVED
from floodctl.planning.calm import ALLOWANCE
from floodctl.planning.solve import solve
from tests import plain_crew
from tests.planning.test_manual import kestrel
from tests.reservoirs import (
    HOUR,
    LINEAR_RULES,
    changed,
    feasible_scenarios,
    rating,
    scaled,
    searched,
    series,
    tank,
)


def exact(scenario):
    return searched(replace(scenario, risk=0.1), algorithm="exact")


def issues(scenario):
    return build_model(scenario).grid.boundaries[:-1]


def loads(result):
    return [load_of(result.model, s) for s in (result.followed, result.hindsight)]


def carried_out(result):
    """The replay's releases, routed again outside the product. They keep the levels and the hourly ramps."""
    order, scenario = result.carried_out, result.model.scenario
    stages = {"hours": order.slots.seconds[order.stages] / HOUR, "release_m3s": order.after[order.stages]}
    done = plain_crew.carry_out(
        scenario, {"order": stages | {"only_from_level_m": [None] * len(order.stages)}}
    )
    assert scenario.dam.min_level - 1e-3 <= done.levels.min() and done.levels.max() <= scenario.dam.max_level
    assert plain_crew.beyond_the_ramps(scenario, done) < 1e-6 and not result.followed.breaches
    return done


@pytest.mark.long
def test_a_whole_winter_takes_few_moves_and_ends_near_the_flood_limit_level(reference_data):
    """The benchmark has all five. One member of this one is 5,555 cfs, which is no code."""
    folder = reference_data / "winters" / "folsom-2020-21"
    report = run_replay(load_scenario(folder / "scenario.toml"), ReplaySettings(folder / "forecasts"))
    done, scenario = carried_out(report.replay), report.replay.model.scenario
    assert report.moves(FOLLOWED) <= 25 and report.travel(FOLLOWED) <= 1.2
    assert loads(report.replay)[0] <= 0.04 + 0.04
    assert abs(space_share(scenario, done.levels[-1])) <= 0.15
    assert done.releases.min() > 0, "the river is never shut off"


def test_moves_and_travel_are_counted_as_defined():
    scenario = tank(inflow=series([100, 200, 300, 300, 100, 100]), start_level=15.0, start_discharge=100.0)
    report = run_replay(scenario, ReplaySettings(error=0.0))
    assert (report.moves(CONVENTIONAL), report.travel(CONVENTIONAL)) == (2, pytest.approx(1))
    model = report.replay.model
    given = route_schedule(model, np.array([150, 200, 200.5, 300, 100, 200]))
    report = replace(report, observed=(model, given))
    assert (report.moves(OBSERVED), report.travel(OBSERVED)) == (4, pytest.approx(500 / 400))


@pytest.mark.long
def test_a_replay_sets_the_gates_as_they_were_ordered_stage_by_stage():
    result = run_replay(kestrel(), ReplaySettings(error=0.2, every="12h")).replay
    made = result.carried_out
    for turn in result.turns[:3]:
        order, first = turn.decision.advice.order, made.slots.firsts[turn.step]
        if np.isinf(order.needs[:4]).all():
            assert np.array_equal(order.openings_at(np.arange(12)), made.openings_at(first + np.arange(12)))
        assert order.after[0] == pytest.approx(made.after[first])
    assert len(made.stages) > len(result.turns)


@pytest.mark.parametrize(("share", "release"), [(1.0, 300.0), (0.5, 100.0)])
def test_a_move_whose_condition_is_not_met_waits(share, release):
    bands = ({"level": 0.0, "most": 100.0}, {"level": 13.0, "most": 300.0})
    flood = series([500, 500, 500, 100])
    scenario = tank(inflow=scaled(flood, share), release_by_level=bands, max_level=18.2, next_plan=2 * HOUR)
    result = replay(exact(scenario), [Forecast("only", 0.0, flood)])
    assert result.turns[0].decision.advice.moves[1].first.needs == pytest.approx(13)
    assert result.followed.releases[1] == pytest.approx(release, rel=0.04)


@pytest.mark.long
@pytest.mark.parametrize(
    ("flood", "load"),
    [
        ("folsom-2017-feb", 0.60),
        ("folsom-2016", 0.20),
        ("new-bullards-bar-1997-scaled102", 0.83),
        ("oroville-1986-scaled112", 0.90),
    ],
)
def test_following_the_advice_through_real_forecasts_is_safe(reference_data, flood, load):
    folder = reference_data / "forecasts" / flood
    scenario = load_scenario(folder / "scenario.toml")
    done = carried_out(run_replay(scenario, ReplaySettings(folder / "forecasts")).replay)
    assert -0.15 <= space_share(scenario, done.levels[-1]) <= 0.05
    assert (
        max(space_share(scenario, done.levels.max()), done.highest.max() / scenario.dam.max_discharge) <= load
    )


@pytest.mark.long
def test_the_greatest_flood_stays_behind_the_dam_on_medians_alone(reference_data):
    """The benchmark has all four."""
    folder = reference_data / "forecasts" / "oroville-1986-scaled112"
    scenario = load_scenario(folder / "scenario.toml")
    on_medians = run_replay(scenario, ReplaySettings(folder / "forecasts", median=True)).replay.followed
    assert on_medians.peak_level <= scenario.dam.max_level


@pytest.mark.long
@pytest.mark.parametrize(
    "rules", [(), LINEAR_RULES, ("fixed", "ramps"), ("outlet",), ("spillway",), ("downstream",)]
)
def test_perfect_forecasts_come_within_what_calm_and_rounding_may_cost_of_hindsight(rules):
    """Hindsight is a schedule: unrounded, unstaged, and free to change at every step."""
    for seed, scenario in feasible_scenarios(4, rules, most_steps=14):
        result = run_replay(scenario, ReplaySettings(error=0.0)).replay
        followed, best = loads(result)
        assert followed <= best + ALLOWANCE, seed
        assert result.followed.broken_limits == result.hindsight.broken_limits, seed


@pytest.mark.long
@pytest.mark.parametrize("rules", [("ramps",), ("outlet", "downstream")])
def test_no_release_depends_on_later_inflow_or_later_forecasts(rules):
    for seed, scenario in feasible_scenarios(3, rules, most_steps=12):
        scenario, times = exact(scenario), issues(scenario)
        step = len(times) // 2
        forecasts = simulate(scenario.flood.inflow, times, 0.3, seed)

        def swollen(flood, now=times[step]):
            later = flood.seconds[: flood.flows.shape[1]] > now + 3 * HOUR
            return replace(flood, flows=flood.flows * np.where(later, 1.7, 1.0))

        point = scenario.downstream and replace(
            scenario.downstream, local_inflow=swollen(scenario.downstream.local_inflow)
        )
        other = changed(scenario, inflow=swollen(scenario.flood.inflow), downstream=point)
        doubled = [
            *forecasts[: step + 1],
            *(replace(f, flows=scaled(f.flows, 2.0)) for f in forecasts[step + 1 :]),
        ]
        one, two = replay(scenario, forecasts), replay(other, doubled)
        assert one.followed.releases[:step].tolist() == two.followed.releases[:step].tolist()
        advised = [r.turns[step].decision.schedule.releases.tolist() for r in (one, two)]
        assert advised[0] == advised[1]
        assert one.followed.releases.tolist() != two.followed.releases.tolist()


def distorted(scenario, distort, spread):
    """At each step, an ensemble with these shares of `distort`'s error, which fades in over three steps."""
    flood, forecasts = scenario.flood.inflow, []
    for now in issues(scenario).tolist():
        ahead = flood.window(now, flood.duration)
        leads = ahead.seconds[: ahead.flows.shape[1]]
        error = np.minimum(leads / (3 * scenario.timing.step), 1.0) * (
            distort(flood, now + leads) - ahead.flows
        )
        forecasts.append(
            Forecast("made up", now, replace(ahead, flows=ahead.flows + np.outer(spread, error)))
        )
    return forecasts


DISTORTIONS = {
    "late": lambda flood, times: flood.flow_at(np.maximum(times - 0.15 * flood.duration, 0)),
    "low": lambda flood, times: 0.6 * flood.flow_at(times),
    "false alarm": lambda flood, times: 2.0 * flood.flow_at(times),
}


@pytest.mark.long
@pytest.mark.parametrize("kind", DISTORTIONS)
@pytest.mark.parametrize(
    "spread", [(0.0, 0.5, 1.0, 1.2), (1.0,)], ids=["one member is right", "all are wrong"]
)
def test_wrong_forecasts_never_overfill_a_reservoir_that_has_room(kind, spread):
    """The lowest level gives way to a forecast that threatens the dam. If a member shows that, it is told."""
    roomy = 0
    for seed, scenario in feasible_scenarios(10, ("ramps", "minimum"), most_steps=20):
        result = replay(exact(scenario), distorted(scenario, DISTORTIONS[kind], spread))
        broken, (followed, best) = result.followed.broken_limits, loads(result)
        assert broken or followed >= best - 1e-6
        if best < 0.6:
            roomy += 1
            assert "max_level" not in broken, seed
        at_steps = result.followed.levels[result.carried_out.model.grid.edges]
        if len(spread) > 1 and at_steps.min() < scenario.dam.min_level - 1e-6:
            told = " ".join(str(caution) for turn in result.turns for caution in turn.decision.cautions)
            assert "could keep “Lowest level”" in told, seed
    assert roomy >= 4


@pytest.mark.long
def test_the_first_release_is_the_one_that_solve_recommends():
    for _, scenario in feasible_scenarios(3, ("ramps",), most_steps=12):
        forecasts = simulate(scenario.flood.inflow, issues(scenario), 0.3, 1)
        solved = solve(changed(exact(scenario), inflow=forecasts[0].flows)).recommended
        first = replay(exact(scenario), forecasts).turns[0].decision.schedule
        assert first.counted == pytest.approx(solved.counted, rel=1e-5)
        assert first.releases[0] == pytest.approx(solved.releases[0], rel=1e-3)


def test_with_a_plan_every_two_steps_two_releases_of_each_are_carried_out():
    scenario = exact(tank(next_plan=2 * HOUR, start_level=12.0))
    result = replay(scenario, [Forecast("only", 0.0, series([100, 400, 200, 50]))])
    planned = [turn.decision.advice.order.releases[:2] for turn in result.turns]
    assert result.followed.releases == pytest.approx(np.concatenate(planned))


def test_the_gates_pass_no_more_than_they_can_when_less_comes_than_was_forecast():
    scenario = exact(tank(inflow=series([0, 0, 0, 0]), outlet=rating((0, 0), (40, 800)), start_level=15.0))
    result = replay(scenario, [Forecast("wet", 0.0, series([400, 400, 400, 400]))])
    assert result.followed.releases[0] < result.turns[0].decision.schedule.releases[0]
    assert "outlet" not in result.followed.broken_limits


def test_a_hole_between_forecasts_is_named_before_any_plan_is_made():
    forecasts = [Forecast("a.csv", 0.0, series([100, 500])), Forecast("b.csv", 3 * HOUR, series([100]))]
    with pytest.raises(
        InputError, match=r"hour 2 to hour 3\. a\.csv ends at hour 2\. b\.csv begins at hour 3"
    ):
        replay(exact(tank()), forecasts, watch=lambda *_: pytest.fail("planned"))


def test_simulated_forecasts_start_true_spread_with_the_lead_and_repeat_with_their_seed():
    flood, times = series(np.full(101, 100.0), kind="instant"), np.array([0.0, 10 * HOUR])
    flows = simulate(flood, times, 0.3, 5)[1].flows.flows
    assert flows[:, 0].tolist() == [100.0] * 20
    assert np.log(flows[:, 2]).std() < 0.1 < np.log(flows[:, 50]).std() < 0.45
    assert np.array_equal(flows, simulate(flood, times, 0.3, 5)[1].flows.flows)
