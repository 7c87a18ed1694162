import numpy as np
import pytest

from floodctl.search.algorithms.maoea_css import convergence, select_parents, select_survivors
from tests.search.problems import dtlz2, found


def angles_between(points):
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    angles = np.arccos(np.clip(units @ units.T, -1, 1))
    return angles + np.diag(np.full(len(points), np.inf))


@pytest.mark.parametrize("threshold", [0, 0.2, 9])
@pytest.mark.parametrize("objectives", [2, 6])
def test_survivors_are_those_of_step_4_done_slowly(objectives, threshold):
    points, rows = np.random.default_rng(1).random((60, objectives)), np.arange(60)
    while len(rows) > 30:
        angles, lengths = angles_between(points[rows]), np.linalg.norm(points[rows], axis=1)
        pair = np.unravel_index(angles.argmin(), angles.shape)
        if abs(lengths[pair[0]] - lengths[pair[1]]) > threshold:
            rows = np.delete(rows, max(pair, key=lambda row: lengths[row]))
        else:
            rows = np.delete(rows, min(pair, key=lambda row: np.sort(angles[row])[1]))
    kept, chords = select_survivors(points, 30, float(threshold))
    assert np.array_equal(kept, rows)
    assert np.allclose(2 * np.arcsin(np.sqrt(chords) / 2), angles_between(points[rows]).min(axis=1))


def test_the_asf_is_the_sum_when_translated_and_equation_1_when_not():
    raw = np.array([[2.0, 6.0]])
    assert convergence(raw - 1, raw - 1) == pytest.approx([6])
    assert convergence(raw - 1, raw) == pytest.approx([5 / 0.75])


@pytest.mark.parametrize(
    ("angles", "violations", "share"),
    [([2, 1], [0, 0], 0.6875), ([1, 2], [0, 0], 0.625), ([2, 1], [1, 0], 0.3125)],
)
def test_parents_are_drawn_as_step_2_has_it(angles, violations, share):
    # The better of two wins 3/4 of tournaments, or 1/2 on a split; it is accepted half the
    # time and the other never; a refusal is a fair toss.
    rng, asf = np.random.default_rng(0), np.array([1.0, 2.0])
    parents = [select_parents(asf, np.array(angles), np.array(violations), rng) for _ in range(2000)]
    assert (np.array(parents) == 0).mean() == pytest.approx(share, abs=0.015)


def test_it_converges_and_spreads_in_eight_objectives():
    objectives = found("maoea-css", dtlz2(8, known=False), evaluations=60000, population=80, normalise=False)
    assert np.median(np.linalg.norm(objectives, axis=1)) < 1.01
    assert objectives.max(axis=0).min() > 0.8
