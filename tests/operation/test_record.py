"""The table of readings, and what is worked out from it, under noise and slips."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.advice.log import Readings
from floodctl.model.grid_model import build_model
from floodctl.model.schedule import route_schedule
from floodctl.operation.doubts import doubts
from floodctl.operation.event import issued, logged, now
from floodctl.operation.gauge import leaps_at_end, spikes
from floodctl.operation.history import expected_at, history_of, undammed
from floodctl.operation.readings import corrected, standings, with_gauge, withdrawn
from floodctl.operation.so_far import carried_over
from floodctl.operation.taut_string import taut_string
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.curves import Curve
from floodctl.reservoir.gates import GateFormula, GateGroup
from tests.operation.living import followed_until, later, planned
from tests.reservoirs import HOUR, changed, scaled, searched, series, tank
from tests.sweeps import first_quick

STEADY = tank(inflow=series([100] * 12), start_level=12.0, flood_limit_level=12.0, start_discharge=100.0)


def lake(seed):
    """Of 20 to 60 km², where 2 cm in ten minutes is over 600 m³/s. Its flood has one or two waves."""
    rng = np.random.default_rng(seed)
    hours, area = np.arange(0, 97, 3.0), rng.uniform(20e6, 60e6)
    waves = sum(
        rng.uniform(0.5, 1) * np.exp(-(((hours - rng.uniform(24, 60)) / rng.uniform(8, 18)) ** 2))
        for _ in range(rng.integers(1, 3))
    )
    peak = area * rng.uniform(6e-5, 1e-4)
    return tank(
        curve=Curve(np.array([100.0, 120.0]), np.array([0.0, 20 * area])),
        min_level=108.0,
        max_level=116.0,
        flood_limit_level=110.0,
        start_level=110.0,
        max_discharge=2 * peak,
        safe_discharge=0.8 * peak,
        inflow=series(peak * (0.1 + waves / waves.max()), 3, "instant"),
        start_discharge=0.1 * peak,
        step=6 * HOUR,
        within_peak_inflow=bool(seed % 2),
    )


def peak_release(seed, is_noisy):
    """The forecasts are 10% low. Readings come at odd times, some only minutes apart."""
    scenario, rng = lake(seed), np.random.default_rng([seed, 21])
    gaps = np.where(rng.random(40) < 0.3, rng.integers(5, 30, 40), rng.integers(200, 520, 40)) * 60.0
    times = np.append(0.0, np.cumsum(gaps))
    times = times[times < 80 * HOUR]
    noise, slip = rng.uniform(-0.02, 0.02, len(times)) * is_noisy, int(rng.integers(2, 6))
    forecast = changed(scenario, inflow=scaled(scenario.flood.inflow, 0.9))
    curve, log, highest = scenario.dam.curve, (), 0.0
    volume, release = float(curve.volume(110.0)), scenario.flood.start_discharge
    for n, time in enumerate(times[:-1]):
        seen = later(
            forecast, time, start_level=float(curve.level(volume)) + noise[n], start_discharge=release
        )
        if is_noisy and n == slip:
            wrong = later(
                forecast, time - 60, start_level=seen.flood.start_level + 4.0, start_discharge=10 * release
            )
            log, wrong_number = planned(log, wrong), len(log) + 1
            log = withdrawn(log, wrong_number)
        log = planned(log, seen)
        volume, release, most = followed_until(log[-1], scenario, volume, times[n + 1])
        highest = max(highest, most)
    return highest


@pytest.mark.parametrize("seed", first_quick(range(6), 1))
def test_noise_odd_times_and_a_withdrawn_slip_leave_the_peak_release_within_a_twentieth(seed):
    assert peak_release(seed, True) == pytest.approx(peak_release(seed, False), rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_the_string_is_the_least_squares_line_through_its_gaps(seed):
    rng = np.random.default_rng(seed)
    x, middle = np.cumsum(rng.uniform(0.01, 3, 25)), np.cumsum(rng.normal(0, 1, 25))
    half = rng.uniform(0.1, 1.5, 25)
    slopes = np.diff(np.eye(25), axis=0) / np.sqrt(np.diff(x))[:, None]
    best = lsq_linear(slopes, np.zeros(24), (middle - half, middle + half), method="bvls", tol=1e-14).x
    assert np.diff(taut_string(x, middle - half, middle + half)) == pytest.approx(np.diff(best), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_levels_within_the_gauges_error_never_make_an_inflow(seed):
    scenario, rng = lake(0), np.random.default_rng(seed)
    still = changed(
        scenario, inflow=series([150] * 48), start_discharge=150.0, fixed=tuple((n, 150.0) for n in range(8))
    )
    seconds = np.cumsum(rng.integers(1, 120, 30)) * 60.0
    gauge = Readings(seconds, 110 + rng.uniform(-0.03, 0.03, 30), *np.full((2, 30), np.nan))
    log = with_gauge(planned((), still), gauge, seconds[-1])
    seen = later(still, seconds[-1], start_level=gauge.level[-1])
    assert carried_over(log, seen).peak_inflow == pytest.approx(150, rel=1e-6)


def test_a_slip_is_mended_by_withdrawing_or_correcting_it_however_many_plans_later():
    log = planned((), STEADY)
    for hour, level in ((2, 19.0), (3, 12.0), (4, 12.0)):
        log = planned(log, later(STEADY, hour * HOUR, start_level=level))
    seen = later(STEADY, 5 * HOUR)
    assert carried_over(log, seen).peak_level == 19
    for mended in (withdrawn(log, 2), corrected(log, 2, STEADY, level=12.0)):
        assert carried_over(mended, seen).peak_level == pytest.approx(12, abs=0.05)
    assert carried_over(withdrawn(log, 2), seen).peak_inflow == pytest.approx(100)
    assert standings(withdrawn(log, 2)) == ["given", "withdrawn", "given", "given"]
    assert carried_over(corrected(withdrawn(log, 2), 2, STEADY), seen).peak_level == 19, "it is put back"


def test_with_the_first_plan_withdrawn_the_flood_begins_at_the_next():
    log = planned(planned((), changed(STEADY, start_level=17.0)), later(STEADY, HOUR))
    so_far = carried_over(withdrawn(log, 1), later(STEADY, 2 * HOUR))
    assert (so_far.first_level, so_far.peak_level) == pytest.approx((12, 12))


def test_the_gauge_takes_the_place_of_what_was_typed_and_of_the_order():
    log = planned(planned((), STEADY), later(STEADY, 2 * HOUR, start_level=15.0))
    hours = np.arange(5.0)
    gauge = Readings(
        hours * HOUR, np.array([12, 13, 14, 13, 12.0]), np.array([100, 300, 500, 300, 100.0]), hours * np.nan
    )
    log, seen = with_gauge(log, gauge, 4 * HOUR), later(STEADY, 4 * HOUR, gauge_error=0.0)
    came = history_of(log, seen).came
    assert (came.release.tolist(), came.inflow.tolist()) == (
        [200, 400, 400, 200],
        pytest.approx([300, 500, 300, 100]),
    )
    assert (carried_over(log, seen).peak_level, standings(log)) == (14, ["gauge", "superseded"])
    again = with_gauge(planned(log, seen), gauge, 4 * HOUR)
    assert again[-1].gauge is None, "the same rows are not kept twice"


def test_the_river_with_no_dam_is_the_inflow_routed_with_the_local_inflow():
    town = ControlPoint("Town", 2 * HOUR, local_inflow=series([10] * 12))
    scenario = changed(
        STEADY,
        inflow=series([100, 500, 300, *[100] * 9]),
        downstream=town,
        fixed=tuple((n, 100.0) for n in range(12)),
    )
    history = history_of(planned((), scenario), later(scenario, 6 * HOUR, start_level=18.0))
    assert undammed(history.came, town).tolist() == pytest.approx([110, 110, 110, 510, 310, 110])
    assert history.came.river.tolist() == pytest.approx([110] * 6)


def test_a_flow_read_at_the_control_point_corrects_the_water_on_its_way():
    scenario = changed(STEADY, downstream=ControlPoint("Town", HOUR, 2 * HOUR), start_downstream=160.0)
    model = build_model(scenario)
    flows = route_schedule(model, np.full(12, 100.0)).downstream
    assert flows == pytest.approx(100 + 60 * np.exp(-model.channel.seconds[:-1] / (3 * HOUR)))
    log = planned((), scenario)
    assert carried_over(log, later(scenario, HOUR, start_downstream=None)).peak_discharge == 160


def test_ten_feet_off_is_asked_about_and_the_question_and_the_headline_agree():
    deep = Curve(np.array([0.0, 200.0]), np.array([0.0, 200 * 100 * HOUR]))
    members = series(np.outer([0.5, 1.0, 4.0], np.full(12, 100.0)))
    scenario = changed(
        STEADY, curve=deep, max_level=150.0, inflow=members, risk=0.0, fixed=((0, 100.0), (1, 100.0))
    )
    log, seen = planned((), scenario), later(scenario, 2 * HOUR, start_level=12 + 3.048, fixed=())
    assert expected_at(log, 2 * HOUR, scenario.dam).level == pytest.approx(12)
    assert doubts(log, seen)[0].figures["by"] == "3.05 m"
    assert "The pool is 3.05 m higher than plan 1 expected." in str(planned(log, seen)[-1].row.change)


def test_the_line_names_all_that_changed():
    gates = GateGroup("Sluice", GateFormula(10.0, 0.0, 0.68, 4.0), 0.1, (1, 2, 3))
    first = changed(STEADY, downstream=ControlPoint("Town", local_inflow=series([20] * 12)), gates=(gates,))
    second = later(
        first,
        HOUR,
        downstream=ControlPoint("Town", local_inflow=series([40] * 11)),
        gates=(replace(gates, out_of_service=(3,)),),
        max_discharge=900.0,
        max_rise=50.0,
    )
    told = str(planned(planned((), first), second)[-1].row.change)
    assert told.startswith(
        "The inflow forecast brings much the same volume. The local inflow is 100% larger. Sluice 3 is now "
        "out of service. “Largest release” is now 900 m³/s. It was 1,000 m³/s. "
        "“Fastest rise” is now 50.0 m³/s per hour."
    )
    assert "floodctl advises" in told


def test_an_overruling_is_told_as_the_operators_and_an_issued_order_never_changes():
    log, seen = planned((), STEADY), later(STEADY, HOUR)
    plan = solve(searched(seen, algorithm="exact"), only_recommended=True)
    first = issued(logged(Decision(plan), log), "Desk", now())
    assert len(logged(Decision(plan), first.log).log) == 2, "the same order is the same plan"
    releases = np.full(11, 150.0)
    own = Advice(plan.model, route_schedule(plan.model, releases), targets=releases)
    second = issued(logged(Decision(plan, edited=releases, known=own), first.log), "Desk", now())
    assert [entry.row.issue and entry.row.issue.number for entry in second.log] == [None, 1, 2]
    assert (second.log[1].row, standings(second.log)[1]) == (first.log[1].row, "superseded")
    assert str(second.log[2].row.change).endswith(
        "The operator chose to raise the release from 100 to 150 m³/s. floodctl advised 100 m³/s."
    )


@pytest.mark.parametrize("seed", range(6))
def test_spikes_are_found_on_a_noisy_wave_and_nothing_else_is(seed):
    rng = np.random.default_rng(seed)
    hours = np.arange(60.0)
    levels = (
        110
        + rng.uniform(1, 9) * np.exp(-(((hours - 30) / rng.uniform(8, 15)) ** 2))
        + rng.uniform(-0.03, 0.03, 60)
    )
    assert not spikes(levels, 0.3).any() and not leaps_at_end(hours, levels, 0.3)
    places = [int(rng.integers(0, 20)), *(int(rng.integers(30, 55)) + np.arange(2))]
    levels[places] += rng.choice([-7.0, 7.0])
    assert np.flatnonzero(spikes(levels, 0.3)).tolist() == places
    levels[-1] += 2
    assert leaps_at_end(hours, levels, 0.3)
