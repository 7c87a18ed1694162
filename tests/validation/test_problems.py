import numpy as np
import pytest
from optproblems import dtlz as other_dtlz
from optproblems import wfg as other_wfg
from pymoo.problems import get_problem

from floodctl.errors import InputError
from floodctl.validation.problems.table import PROBLEMS, make_problem


def sample(problem, count=25):
    """Random points, the corners of the box, and points close to WFG's narrow optimum."""
    rng = np.random.default_rng(1)
    shares = rng.random((count, len(problem.lower)))
    shares[0], shares[1], shares[2] = 0, 1, 0.35 + 0.002 * (shares[2] - 0.5)
    return problem.lower + shares * (problem.upper - problem.lower)


def objectives(problem, variables):
    return problem.evaluate(variables)[0]


@pytest.mark.parametrize("number", [1, 2, 3, 4, 6])
def test_zdt_agrees_with_pymoo(number):
    ours, theirs = make_problem(f"zdt{number}", 2), get_problem(f"zdt{number}")
    np.testing.assert_array_equal([ours.lower, ours.upper], theirs.bounds())
    np.testing.assert_allclose(objectives(ours, sample(ours)), theirs.evaluate(sample(ours)), atol=1e-10)


@pytest.mark.parametrize("objective_count", [2, 3, 5, 10])
@pytest.mark.parametrize("number", range(1, 8))
def test_dtlz_agrees_with_pymoo_and_optproblems(number, objective_count):
    ours = make_problem(f"dtlz{number}", objective_count)
    x = sample(ours)
    pymoo = get_problem(f"dtlz{number}", n_var=x.shape[1], n_obj=objective_count)
    np.testing.assert_allclose(objectives(ours, x), pymoo.evaluate(x), atol=1e-9)
    other = getattr(other_dtlz, f"DTLZ{number}")(objective_count, x.shape[1])
    np.testing.assert_allclose(objectives(ours, x), [other(list(row)) for row in x], atol=1e-9)


@pytest.mark.parametrize(("objective_count", "position_count"), [(2, 1), (2, 4), (3, 6), (5, 4), (10, 18)])
@pytest.mark.parametrize("number", range(1, 10))
def test_wfg_agrees_with_optproblems(number, objective_count, position_count):
    ours = make_problem(f"wfg{number}", objective_count, position_count + 10, position_count)
    x = sample(ours)
    other = getattr(other_wfg, f"WFG{number}")(objective_count, x.shape[1], position_count)
    np.testing.assert_allclose(objectives(ours, x), [other(list(row)) for row in x], atol=1e-8)


@pytest.mark.parametrize("number", range(1, 11))
def test_uf_agrees_with_pygmo(number):
    pygmo = pytest.importorskip("pygmo")
    theirs = pygmo.problem(pygmo.cec2009(number, False, 30))
    ours = make_problem(f"uf{number}", theirs.get_nobj())
    np.testing.assert_array_equal([ours.lower, ours.upper], theirs.get_bounds())
    x = sample(ours)
    np.testing.assert_allclose(objectives(ours, x), [theirs.fitness(row) for row in x], atol=1e-9)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (41, (0.55145829, 2.02800020, 5.66602228)),
        (42, (0.31182951, 0.61113468, 3.61209684)),
        (43, (0.55145829, 2.08013497, 6.13739650)),
        (44, (0.31182951, 0.42042533, 1.39322901)),
        (45, (0.55145829, 2.02800020, 4.26515444)),
        (46, (0.40911730, 1.27698220, 4.52672971)),
        (47, (0.55145829, 2.02800020, 3.28370359)),
        (48, (0.31182951, 0.61113468, 3.28370359)),
    ],
)
def test_wfg41_to_48_give_the_values_worked_out_separately_from_their_formulas(number, expected):
    problem = make_problem(f"wfg{number}", 3, 6, 2)
    x = problem.upper * np.arange(1, 7) / 7
    np.testing.assert_allclose(objectives(problem, x[None])[0], expected, atol=1e-8)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_is_finite_feasible_and_leaves_its_input_alone(name):
    counts = PROBLEMS[name].objective_counts
    for objective_count in {counts[0], counts[-1]}:
        problem = make_problem(name, objective_count)
        x = sample(problem)
        values, violations = problem.evaluate(x)
        assert values.shape == (len(x), objective_count)
        assert values.flags.c_contiguous
        assert np.isfinite(values).all()
        assert not violations.any()
        np.testing.assert_array_equal(x, sample(problem))


def test_an_unknown_problem_or_an_impossible_count_is_refused():
    with pytest.raises(InputError, match="Did you mean 'dtlz2'"):
        make_problem("dltz2", 3)
    with pytest.raises(InputError, match="zdt1 cannot have 3 objectives"):
        make_problem("zdt1", 3)
