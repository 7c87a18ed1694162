import numpy as np
import pytest
from scipy.signal import lfilter

from floodctl.errors import InputError
from floodctl.reservoir.channel import ControlPoint, lay_out, stable_division
from floodctl.reservoir.grid import even_boundaries, make_grid
from floodctl.reservoir.hydrograph import Hydrograph
from tests.reservoirs import HOUR, series


def hourly(count):
    return make_grid(np.arange(count + 1) * HOUR, even_boundaries(count * HOUR, HOUR))


def test_one_reach_is_the_textbook_muskingum_filter():
    # K = 2 h, x = 0.2, Δt = 1 h: the coefficients are 0.2, 1.8 and 2.2, over 4.2.
    discharge = np.array([0, 10, 60, 90, 40, 20, 0, 0.0])
    channel = lay_out(ControlPoint(storage_time=2 * HOUR, weighting=0.2), hourly(8), 0.0)
    assert channel.flows(discharge[:, None])[:8, 0] == pytest.approx(
        lfilter([0.2, 1.8], [4.2, -2.2], discharge)
    )


def flow_at(channel, discharge, hours):
    flows = channel.flows(np.array(discharge, float)[:, None])[:, 0]
    return flows[np.searchsorted(channel.seconds, np.array(hours) * HOUR) - 1]


def test_a_lag_moves_the_wave_whole_and_the_local_inflow_is_added():
    channel = lay_out(ControlPoint(lag=1.5 * HOUR, local_inflow=series([7, 7, 7])), hourly(3), 5.0)
    assert flow_at(channel, [10, 80, 20], [0.1, 1.4, 1.6, 2.6, 3.4, 4.4]) == pytest.approx(
        [12, 12, 17, 87, 87, 27]
    )


@pytest.mark.parametrize("storage_time", [0, 0.2 * HOUR, 0.4 * HOUR])
def test_a_release_is_not_blurred_where_steps_and_readings_do_not_line_up(storage_time):
    grid = make_grid(np.arange(5) * 6 * HOUR, even_boundaries(24 * HOUR, 4 * HOUR))
    channel = lay_out(ControlPoint(lag=HOUR, storage_time=storage_time), grid, 100.0)
    releases = np.array([100.0, 900, 100, 100, 100, 100])
    assert channel.flows(releases[grid.step_of, None]).max() == pytest.approx(900)


def test_a_local_peak_between_the_grids_times_counts_in_full():
    local = series([0, 0, 0, 600, 0, 0, 0], kind="instant")
    grid = make_grid(np.array([0, 6 * HOUR]), np.array([0, 6 * HOUR]))
    channel = lay_out(ControlPoint(storage_time=4 * HOUR, local_inflow=local), grid, 476.0)
    assert channel.flows(np.array([[476.0]])).max() == pytest.approx(1076)


@pytest.mark.parametrize("seed", range(40))
def test_any_river_is_routed_with_no_negative_flow_and_no_lost_water(seed):
    rng = np.random.default_rng(seed)
    point = ControlPoint(
        "", rng.uniform(0, 5) * HOUR, 10 ** rng.uniform(-1, 1.3) * HOUR, rng.choice([0, 0.2, 0.45, 0.5])
    )
    seconds = np.append(0, np.cumsum(rng.choice([0.5, 1, 3], 400))) * HOUR
    grid = make_grid(seconds, even_boundaries(seconds[-1], 4 * HOUR))
    discharge = rng.uniform(0, 100, len(grid.lengths)) * (grid.seconds[1:] < 30 * HOUR)
    channel = lay_out(point, grid, 0.0)
    flows = channel.flows(discharge[:, None])[:, 0]
    assert channel.coefficients.min() > -1e-12
    assert flows.min() > -1e-9
    assert flows @ np.diff(channel.seconds) == pytest.approx(discharge @ grid.lengths, rel=1e-9)


def test_a_release_in_the_last_step_still_counts_when_it_arrives():
    grid, discharge = hourly(4), np.array([0, 0, 0, 100.0])
    channel = lay_out(ControlPoint(lag=6 * HOUR, storage_time=3 * HOUR), grid, 0.0)
    flows = channel.flows(discharge[:, None])[:, 0]
    assert flows.max() == pytest.approx(100, rel=1e-3)
    assert channel.in_transit(discharge, flows, grid) == pytest.approx(100 * HOUR)


def test_the_fewest_stable_sub_reaches_are_chosen():
    assert stable_division(6, 0.25, 1) == (3, 1)
    assert stable_division(12, 0.25, 1) == (3, 2)
    assert stable_division(0.25, 0.2, 1) == (1, pytest.approx(1 / 3))


def test_a_storage_time_far_below_the_grids_interval_only_delays():
    channel = lay_out(ControlPoint(lag=HOUR, storage_time=60.0), hourly(2), 0.0)
    assert channel.seconds.tolist() == [0, 3660, 7260, 10_860]


def test_a_river_that_needs_endless_periods_is_refused_with_the_reason():
    with pytest.raises(InputError, match="stably needs 40,006 intervals of 900 s"):
        lay_out(ControlPoint(storage_time=0.2 * HOUR), hourly(10_000), 0.0)


def test_a_long_river_keeps_a_sharp_local_peak():
    point = ControlPoint(storage_time=48 * HOUR, weighting=0.3, local_inflow=series([0, 0, 90, 0, 0]))
    channel = lay_out(point, hourly(5), 10.0)
    assert channel.reaches == 4
    assert flow_at(channel, [10] * 5, [0.5, 1.5, 2.5, 3.5, 9]) == pytest.approx([10, 10, 100, 10, 10])


@pytest.mark.parametrize(("lag", "storage"), [(2.5, 0.0), (0.0, 3.0), (1.0, 2.0)])
def test_with_the_earlier_discharges_a_later_start_sees_the_same_river(lag, storage):
    discharge = np.random.default_rng(1).uniform(0, 100, 20)
    point, hours = ControlPoint("town", lag * 3600, storage * 3600), np.arange(21) * 3600.0
    whole = lay_out(point, make_grid(hours, hours), 30.0)
    earlier = Hydrograph(hours[:10], np.append(30.0, discharge[:8])[None], "mean")
    later = lay_out(point, make_grid(hours[:13], hours[:13]), discharge[7], earlier)
    periods = np.searchsorted(whole.seconds, hours[8] + later.seconds[:-1] + 1) - 1
    assert later.flows(discharge[8:, None]) == pytest.approx(whole.flows(discharge[:, None])[periods])
