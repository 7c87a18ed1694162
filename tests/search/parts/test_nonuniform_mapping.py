import numpy as np
import pytest

from floodctl.search.parts.nonuniform_mapping import biased_weights, map_weights, skew
from floodctl.search.parts.weights import lattice

PIVOT = np.array([0.7, 0.8, 0.5]) / 2


def algorithm_1(weight, divisions, pivot, extent, keep_boundary):
    """The paper's pseudocode, norms and all."""
    alpha = len(pivot) / divisions
    eta = np.log(alpha) / np.log(1 - extent if keep_boundary else 1 - (1 - alpha) * extent) - 1
    length = np.linalg.norm(weight - pivot)
    reach = min(p * length / (p - w) for p, w in zip(pivot, weight, strict=True) if p > w)
    if reach - length < 1e-6:
        step = length if keep_boundary else extent * length
    else:
        step = reach - reach * ((reach - length) / reach) ** (1 / (eta + 1))
    return pivot + step * (weight - pivot) / length


@pytest.mark.parametrize(("extent", "eta"), [(0.1, 12.1576), (0.3, 2.8867), (0.5, 1.0)])
def test_eta_is_that_of_the_papers_figure_5(extent, eta):
    assert skew(3, 12, extent, keep_boundary=True) == pytest.approx(eta, abs=5e-5)


@pytest.mark.parametrize(
    ("weight", "keep_boundary", "mapped"),
    [
        ([0.5, 0.25, 0.25], True, [0.37914511, 0.37085489, 0.25]),
        ([0.5, 0.25, 0.25], False, [0.37144371, 0.37855629, 0.25]),
        ([1, 0, 0], False, [0.48, 0.32, 0.2]),
        ([1, 0, 0], True, [1, 0, 0]),
        (PIVOT, False, PIVOT),
    ],
)
def test_known_weights_map_to_known_places(weight, keep_boundary, mapped):
    assert map_weights(np.array([weight], float), 12, PIVOT, 0.2, keep_boundary)[0] == pytest.approx(
        mapped, abs=1e-8
    )


@pytest.mark.parametrize("keep_boundary", [True, False])
@pytest.mark.parametrize(("objectives", "divisions"), [(2, 30), (3, 12), (4, 9)])
def test_the_mapping_is_the_papers_algorithm_1(objectives, divisions, keep_boundary):
    pivot, weights = np.random.default_rng(0).dirichlet(np.ones(objectives)), lattice(objectives, divisions)
    expected = [algorithm_1(weight, divisions, pivot, 0.1, keep_boundary) for weight in weights]
    assert np.allclose(map_weights(weights, divisions, pivot, 0.1, keep_boundary), expected)


def test_an_extent_past_corollary_1_pushes_nothing_outward():
    weights = lattice(5, 6)
    assert np.allclose(map_weights(weights, 6, np.full(5, 0.2), 0.2, keep_boundary=True), weights)


def test_92_weights_are_the_lattice_and_the_pivot():
    weights = biased_weights(92, PIVOT, 0.2, keep_boundary=False)
    assert np.allclose(weights, np.vstack((map_weights(lattice(3, 12), 12, PIVOT, 0.2, False), PIVOT)))


@pytest.mark.parametrize(("objectives", "count"), [(8, 360), (10, 660)])
@pytest.mark.parametrize(("keep_boundary", "factors"), [(False, [0.2, 0.1, 0.2 / 3]), (True, [1, 0.4, 0.2])])
def test_many_objectives_get_three_layers(objectives, count, keep_boundary, factors):
    pivot = np.random.default_rng(0).dirichlet(np.ones(objectives))
    expected = np.vstack([pivot + factor * (lattice(objectives, 3) - pivot) for factor in factors])
    assert np.allclose(biased_weights(count, pivot, 0.2, keep_boundary), expected)


@pytest.mark.parametrize("pivot", [[1, 0], [0, 0.5, 0.5], [0.2] * 5])
@pytest.mark.parametrize("extent", [1e-18, 0.3, 1.0])
def test_any_count_pivot_and_extent_give_weights_on_the_simplex(pivot, extent):
    for count in range(25):
        weights = biased_weights(count, np.array(pivot, float), extent, keep_boundary=count % 2 == 0)
        assert weights.shape == (count, len(pivot))
        assert (weights > -1e-12).all()
        assert np.allclose(weights.sum(axis=1), 1)
