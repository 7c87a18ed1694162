import numpy as np
import pytest
from scipy.spatial.distance import cdist

from floodctl.search.parts.spacing import fill, neighbourhoods, square_distances, thin, thin_front


def vicinity(point, others):
    return np.sort(np.linalg.norm(others - point, axis=1))[: len(point)].prod()


@pytest.fixture(params=[2, 3, 7])
def points(request):
    return np.random.default_rng(request.param).random((60, request.param))


def test_distances_and_neighbours_are_scipys(points):
    assert np.allclose(square_distances(points[:9], points), cdist(points[:9], points, "sqeuclidean"))
    assert np.array_equal(neighbourhoods(points, 7), cdist(points, points).argsort(axis=1)[:, :7])


def test_thinning_removes_the_most_crowded_in_turn(points):
    rows = list(range(60))
    while len(rows) > 20:
        rows.remove(min(rows, key=lambda row: vicinity(points[row], points[[r for r in rows if r != row]])))
    assert thin(points, 20).tolist() == rows


def test_filling_adds_the_loneliest_in_turn(points):
    held, candidates, added = points[:15], points[15:], []
    while len(added) < 20:
        present = np.vstack((held, candidates[added]))
        added.append(max(set(range(45)) - set(added), key=lambda row: vicinity(candidates[row], present)))
    assert fill(held, candidates, 20).tolist() == sorted(added)


def test_copies_go_first_and_never_stall_it():
    points = np.repeat([[0.0, 0], [1, 0], [0, 5]], 6, axis=0)
    assert len(np.unique(points[thin(points, 3)], axis=0)) == 3
    assert len(fill(points, points, 18)) == 18


def test_a_front_in_two_pieces_is_cut_evenly_and_keeps_its_ends():
    rng = np.random.default_rng(0)
    firsts = np.sort(np.concatenate((rng.random(3000) ** 2, 50 + rng.random(1000))))
    rows = thin_front(np.column_stack((firsts, -firsts)), 40)
    assert (rows[0], rows[-1]) == (0, 3999)
    gaps = np.sort(np.diff(firsts[rows]))
    assert gaps[-2] < 1.1 * 2 / 38 + 0.02
    assert np.median(gaps) == pytest.approx(2 / 38, rel=0.1)


def test_cutting_a_front_never_takes_a_row_twice():
    rng = np.random.default_rng(0)
    for count in range(2, 30):
        firsts = np.sort(rng.random(30) ** rng.choice([0.05, 20]))
        rows = thin_front(np.column_stack((firsts, -firsts)), count)
        assert len(rows) == count
        assert (np.diff(rows) > 0).all()
        assert rows[-1] == 29
