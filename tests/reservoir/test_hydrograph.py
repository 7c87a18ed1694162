from datetime import datetime

import numpy as np
import pytest
from scipy.integrate import quad

from floodctl.reservoir.curves import Curve
from floodctl.reservoir.grid import even_boundaries, make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from tests.reservoirs import HOUR, series


@pytest.mark.parametrize("seed", range(5))
def test_cumulative_volume_is_the_integral_at_any_time(seed):
    rng = np.random.default_rng(seed)
    seconds, flows = np.append(0, np.cumsum(rng.uniform(10, 5000, 8))), rng.uniform(-5, 100, 9)
    times = rng.uniform(0, seconds[-1], 6)
    expected = [quad(np.interp, 0, t, (seconds, flows), points=seconds[seconds < t])[0] for t in times]
    assert Hydrograph(seconds, flows[None]).cumulative(times)[0] == pytest.approx(expected)


def test_a_mean_flow_is_constant_over_the_period_that_ends_at_its_stamp():
    assert series([10, 30]).cumulative(np.array([0, 0.5, 1, 1.5]) * HOUR)[0] / HOUR == pytest.approx(
        [0, 5, 10, 25]
    )


@pytest.mark.parametrize("kind", ["instant", "mean"])
def test_a_window_keeps_the_volume_and_moves_the_clock(kind):
    plain = series([5, 80, 20, 60], kind=kind)
    flood = Hydrograph(plain.seconds, plain.flows, kind, datetime(2030, 1, 1))
    part = flood.window(1800, 9000)
    assert part.start == datetime(2030, 1, 1, 0, 30)
    assert part.cumulative(np.array([7200.0])) == pytest.approx(
        np.diff(flood.cumulative(np.array([1800.0, 9000])))
    )


def test_the_grid_has_every_reading_and_boundary_and_a_short_last_step():
    grid = make_grid(np.array([0.0, 2, 4, 7]), even_boundaries(7, 3))
    assert grid.seconds.tolist() == [0, 2, 3, 4, 6, 7]
    assert grid.step_of.tolist() == [0, 0, 1, 1, 2]


def test_rounding_makes_no_sliver_of_a_step_or_an_interval():
    readings = np.arange(31) * 0.1 * HOUR
    grid = make_grid(readings, even_boundaries(readings[-1], 0.3 * HOUR))
    assert (grid.steps, len(grid.seconds)) == (10, 31)


def test_a_curve_interpolates_both_ways_and_knows_where_it_ends():
    curve = Curve(np.array([10.0, 20, 30]), np.array([0.0, 100, 400]))
    assert (curve.volume(25.0), curve.level(50.0), curve.level(430.0)) == (250, 15, 31)
    assert (curve.covers(30), curve.covers(30.01)) == (True, False)
