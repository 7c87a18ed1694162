import moocore
import numpy as np
import pytest
from pymoo.indicators.hv import HV
from pymoo.indicators.rmetric import RMetric
from pymoo.problems import get_problem

from floodctl.validation.indicators import additive_epsilon, hypervolume, igd, r_metrics
from floodctl.validation.problems.fronts import true_front

POINTS = np.array([[0.3, 0.5], [0.35, 0.42], [0.42, 0.36], [0.6, 0.2]])
ASPIRATION = np.array([0.3, 0.3])


def on_sphere(count, objective_count, seed=1):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objective_count)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_igd_and_epsilon_follow_their_definitions():
    points, front = 1.1 * on_sphere(20, 3), on_sphere(50, 3, seed=2)
    offsets = points[None] - front[:, None]
    assert igd(points, front) == pytest.approx(np.linalg.norm(offsets, axis=2).min(axis=1).mean())
    assert additive_epsilon(points, front) == pytest.approx(offsets.max(axis=2).min(axis=1).max())
    assert additive_epsilon(front - 1, front) == 0


def test_hypervolume_counts_only_points_within_the_reference():
    assert hypervolume(np.array([[1.0, 2.0], [2.0, 1.0], [0.0, 9.0]]), np.array([3.0, 3.0])) == 3
    assert hypervolume(np.array([[4.0, 0.0]]), np.array([3.0, 3.0])) == 0
    points = on_sphere(30, 4)
    assert hypervolume(points, np.full(4, 1.1)) == pytest.approx(HV(ref_point=np.full(4, 1.1))(points))


@pytest.mark.parametrize("objective_count", [8, 10])
def test_the_estimate_of_hypervolume_is_within_a_percent_on_unlike_scales(objective_count):
    scales = 2.0 * np.arange(1, objective_count + 1)
    points = scales * on_sphere(25, objective_count)
    exact = moocore.hypervolume(points, ref=scales + 1)
    assert hypervolume(points, scales + 1) == pytest.approx(exact, rel=0.01)


def test_r_hv_of_a_set_small_enough_to_work_out():
    # Three points stay and move by (0.07, 0); the worst point is (2.3, 2.3).
    expected = 1.93 * 1.8 + 1.88 * 0.08 + 1.81 * 0.06
    assert r_metrics(POINTS, ASPIRATION, POINTS)[0] == pytest.approx(expected)


@pytest.mark.parametrize("aspiration", [(0.2, 0.5, 0.6), (0.7, 0.8, 0.5)])
def test_r_metrics_agree_with_pymoo(aspiration):
    aspiration, front = np.array(aspiration), true_front("dtlz2", 3, 3000)
    points, rival = 1.02 * on_sphere(600, 3), on_sphere(300, 3, seed=2)
    theirs = RMetric(get_problem("dtlz2"), aspiration[None], pf=front).do(points, others=rival)
    assert r_metrics(points, aspiration, front, [rival]) == pytest.approx(theirs[::-1])


def test_a_set_that_a_rival_dominates_has_no_r_metric_but_an_equal_one_has():
    assert np.isnan(r_metrics(POINTS, ASPIRATION, POINTS, [POINTS - 0.01])).all()
    assert r_metrics(POINTS, ASPIRATION, POINTS, [POINTS]) == r_metrics(POINTS, ASPIRATION, POINTS)
