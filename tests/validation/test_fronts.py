import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.spatial import KDTree

from floodctl.validation.problems.fronts import true_front
from floodctl.validation.problems.table import PROBLEMS, make_problem

PAIRS = [
    (name, count) for name, entry in PROBLEMS.items() for count in (2, 3) if count in entry.objective_counts
]


def optimal_objectives(name, objective_count, count):
    """The problem itself, evaluated where its inventors say that the distance variables are optimal."""
    entry = PROBLEMS[name]
    k = objective_count - 1
    problem = make_problem(name, objective_count, position_count=k)
    shares = np.empty((count, len(problem.lower)))
    shares[:, :k] = np.random.default_rng(1).random((count, k))
    if entry.family == "wfg":
        shares[:, k:] = 0.35
        if entry.number == 4 or entry.number > 40:  # the multimodal shift reaches its ends only near these
            shares[::2, 0] = 0.35 + 0.01 * shares[::2, 0]
    else:
        shares[:, k:] = 0.5 if name in ("zdt4", "dtlz1", "dtlz2", "dtlz3", "dtlz4", "dtlz5") else 0.0
    return problem.evaluate(problem.lower + shares * (problem.upper - problem.lower))[0]


@pytest.mark.parametrize(("name", "objective_count"), [*PAIRS, ("dtlz7", 5), ("wfg2", 5), ("wfg48", 10)])
def test_no_point_of_a_front_beats_another(name, objective_count):
    front = true_front(name, objective_count, 300)
    assert front.shape[1] == objective_count
    assert (21 if name == "uf5" else 250) <= len(front) <= 300
    assert not (front[:, None] < front[None] - 1e-6).all(axis=2).any()


@pytest.mark.parametrize(
    ("name", "objective_count"),
    [
        pair
        for pair in PAIRS
        # Those left out have biased or linked variables, and share their shapes with others here.
        if pair[0][:2] != "uf" and pair[0] not in ("dtlz4", "wfg1", "wfg7", "wfg8", "wfg9")
    ],
)
def test_a_front_is_what_optimal_variables_reach(name, objective_count):
    reached = optimal_objectives(name, objective_count, 20_000)
    front = true_front(name, objective_count, 2000)
    scale = np.ptp(front, axis=0)
    reached, front = reached / scale, front / scale
    spacing = 0.004 if objective_count == 2 else 0.05
    assert moocore.epsilon_additive(front, ref=reached) < spacing  # the front covers all that is reached
    assert np.median(KDTree(reached).query(front)[0]) < spacing  # and lies where the problem can go


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_zdt_fronts_hold_those_of_pymoo(name):
    assert KDTree(true_front(name, 2, 5000)).query(get_problem(name).pareto_front())[0].max() < 1e-3


def test_uf_fronts_are_those_of_the_competition_report():
    first, second = true_front("uf1", 2).T
    np.testing.assert_allclose(second, 1 - np.sqrt(first))
    first, second = true_front("uf4", 2).T
    np.testing.assert_allclose(second, 1 - first**2)
    np.testing.assert_allclose(true_front("uf5", 2)[:, 0], np.arange(21) / 20, atol=1e-12)
    for name in ("uf5", "uf6", "uf7", "uf9"):
        front = true_front(name, PROBLEMS[name].objective_counts[0])
        np.testing.assert_allclose(front.sum(axis=1), 1, atol=1e-9)
    eighths = np.histogram(true_front("uf6", 2)[:, 0], [-1, 1e-9, 0.2499, 0.5001, 0.7499, 1])[0]
    np.testing.assert_allclose(eighths, [1, 0, 499.5, 0, 499.5], atol=0.5)
    first, _, third = true_front("uf9", 3).T
    assert ((first <= (1 - third) / 4 + 1e-9) | (first >= 3 * (1 - third) / 4 - 1e-9)).all()
    np.testing.assert_allclose(np.linalg.norm(true_front("uf8", 3), axis=1), 1)


def test_fronts_in_pieces_have_their_known_intervals():
    def pieces(values):
        values = np.sort(values)
        breaks = np.flatnonzero(np.diff(values) > 0.05)
        return np.sort([values[0], *values[breaks], *values[breaks + 1], values[-1]])

    dtlz7 = true_front("dtlz7", 3, 20_000)[:, 0]
    np.testing.assert_allclose(pieces(dtlz7), [0, 0.251412, 0.631627, 0.859401], atol=1e-4)
    wfg47 = np.arcsin(true_front("wfg47", 2, 20_000)[:, 0] / 2) * 2 / np.pi
    np.testing.assert_allclose(pieces(wfg47), [0, 0.0108, 0.1052, 0.2746, 0.7874, 1], atol=2e-4)


def test_a_curve_is_sampled_at_equal_lengths():
    gaps = np.linalg.norm(np.diff(true_front("zdt1", 2, 200), axis=0), axis=1)
    np.testing.assert_allclose(gaps, gaps.mean(), rtol=1e-3)


def test_the_reference_sets_of_maoea_css_are_whole_lattices():
    assert len(true_front("dtlz2", 5, 12_650)) == 12_650
    assert len(true_front("dtlz1", 10, 24_310)) == 24_310
