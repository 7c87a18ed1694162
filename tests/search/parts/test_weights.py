import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import pdist

from floodctl.search.parts.weights import directions_of, even_weights, lattice, ray_distances


@pytest.mark.parametrize(("objectives", "divisions"), [(2, 9), (3, 12), (5, 6), (10, 3)])
def test_the_lattice_is_pymoos(objectives, divisions):
    theirs = get_reference_directions("das-dennis", objectives, n_partitions=divisions)
    assert np.allclose(lattice(objectives, divisions), theirs)
    assert np.allclose(even_weights(objectives, len(theirs)), theirs)


@pytest.mark.parametrize(
    ("objectives", "count"), [(2, 4), (3, 4), (3, 100), (3, 400), (4, 200), (10, 4), (10, 400)]
)
def test_any_count_gives_that_many_weights_well_apart(objectives, count):
    weights = even_weights(objectives, count)
    assert weights.shape == (count, objectives)
    assert weights.min() >= 0
    assert np.allclose(weights.sum(axis=1), 1)
    assert pdist(weights).min() > 0.3 * count ** (-1 / (objectives - 1))


def test_the_weight_toward_a_solution_is_the_best_for_it():
    offset = np.array([2.0, 1.0, 5.0])
    assert np.allclose(directions_of(offset), [0.25, 0.125, 0.625])
    assert (offset / directions_of(offset)).max() <= (offset / (lattice(3, 40) + 1e-12)).max(
        axis=1
    ).min() + 1e-9


def test_ray_distances_are_perpendicular():
    distances = ray_distances(np.array([[3.0, 1.0], [2.0, 2.0]]), np.array([[1, 0], [0.5, 0.5]]))
    assert np.allclose(distances, [[1, 4], [2, 0]])
