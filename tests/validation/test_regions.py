import numpy as np
import pytest

from floodctl.search.problem import Preference
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.regions import middle_point, preferred_front


def region(*reservation):
    count = len(reservation)
    return Preference(np.zeros(count), np.array(reservation, dtype=float), np.full(count, 0.05))


def test_the_middle_point_of_zdt1_is_the_golden_section():
    middle = middle_point("zdt1", 2, np.zeros(2), np.ones(2))
    np.testing.assert_allclose(middle, (3 - np.sqrt(5)) / 2, atol=1e-5)


@pytest.mark.parametrize("name", ["dtlz1", "dtlz2", "wfg4", "wfg46"])
def test_no_point_of_the_front_achieves_more_than_the_middle_point(name):
    rng = np.random.default_rng(1)
    front = true_front(name, 3, 5000)
    for _ in range(20):
        aspiration = rng.uniform(0, 1.5, 3) * front.max(axis=0)
        span = rng.uniform(0.1, 1, 3)
        middle = middle_point(name, 3, aspiration, aspiration + span)
        assert ((middle - aspiration) / span).max() <= ((front - aspiration) / span).max(axis=1).min() + 1e-9
        assert np.linalg.norm((front - middle) / front.max(axis=0), axis=1).min() < 0.02


def test_the_preferred_arc_of_zdt1_is_two_radii_long_and_even():
    gaps = np.linalg.norm(np.diff(preferred_front("zdt1", 2, (region(1, 1),)), axis=0), axis=1)
    assert len(gaps) == 499
    assert gaps.sum() == pytest.approx(0.1, rel=1e-3)
    np.testing.assert_allclose(gaps, gaps.mean(), rtol=0.05)


@pytest.mark.parametrize(("objective_count", "count"), [(3, 1000), (4, 2000), (10, 4000)])
def test_a_preferred_cap_is_on_the_sphere_and_fills_its_ball_evenly(objective_count, count):
    points = preferred_front("dtlz3", objective_count, (region(*[1] * objective_count),))
    assert len(points) == count
    np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1)
    centre = np.full(objective_count, objective_count**-0.5)
    # In an evenly filled ball, the share of its volume that lies within each point's radius is uniform.
    shares = (np.linalg.norm(points - centre, axis=1) / 0.05) ** (objective_count - 1)
    np.testing.assert_allclose(np.sort(shares), np.linspace(0, 1, count), atol=0.02)
    np.testing.assert_allclose(points.mean(axis=0), centre, atol=1e-3)


def test_two_regions_share_the_points():
    points = preferred_front("dtlz2", 3, (region(1, 0.2, 0.6), region(0.6, 1, 0.2)))
    assert np.count_nonzero(points[:, 1] > 0.5) == pytest.approx(500, abs=10)
    assert len(points) == 1000
