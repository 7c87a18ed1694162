"""What every algorithm in the table promises."""

import subprocess
import sys
from dataclasses import replace

import moocore
import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.search.algorithms.table import ALGORITHMS, load
from floodctl.search.problem import Problem
from tests.search.problems import UNGUIDED, above_zdt1, dtlz2, found, inside, last, region, snapshots, zdt1

# The NSGA-II baselines know no reservation point, and so no box to cover.
GUIDED = [
    name for name, entry in ALGORITHMS.items() if name not in UNGUIDED and entry.module != "guided_nsga2"
]
BOX = region([0.2, 0.3], [0.5, 0.6])
every = pytest.mark.parametrize("name", ALGORITHMS)
guided = pytest.mark.parametrize("name", GUIDED)


def share_of_hypervolume(objectives, box):
    firsts = np.linspace(0, 1, 20001)
    front = inside(np.column_stack((firsts, 1 - np.sqrt(firsts))), box)
    corner = front.max(axis=0)
    return moocore.hypervolume(inside(objectives, box), ref=corner) / moocore.hypervolume(front, ref=corner)


def modules_after(code):
    script = f"import sys; from floodctl.search.algorithms.table import *; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split())


def test_the_table_is_read_without_numpy():
    assert not modules_after("assert ALGORITHMS") & {"numpy", "numba"}


def test_no_algorithm_imports_the_heavy_libraries():
    assert not modules_after("[load(name) for name in ALGORITHMS]") & {"pandas", "moocore", "scipy.spatial"}


def test_a_misspelt_name_is_offered_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'pmoead'"):
        load("pmoed")


@guided
@pytest.mark.parametrize("known", [True, False])
def test_it_covers_the_box_on_zdt1(name, known):
    objectives = found(name, zdt1(known), BOX, evaluations=16000, population=80)
    assert share_of_hypervolume(objectives, BOX) > 0.95
    assert len(inside(objectives, BOX)) > 0.8 * len(objectives)
    assert np.median(above_zdt1(objectives)) < 1e-3


@pytest.mark.parametrize("name", ["pmoead", "nums", "eral"])
@pytest.mark.parametrize(
    "box", [region([0.4, -5], [0.46, 9]), region([0, 0], [0.3, 0.5]), region([-3, -1], [4, 70])]
)
def test_it_covers_a_box_that_is_thin_or_barely_touched_or_beyond_the_front(name, box):
    assert share_of_hypervolume(found(name, zdt1(), box, evaluations=30000, population=100), box) > 0.95


@guided
def test_it_gathers_about_the_box_on_dtlz2(name):
    box = region([0.3, 0.4, 0.5], [0.6, 0.7, 0.8])
    objectives = found(name, dtlz2(), box, evaluations=15000, population=60)
    assert np.median(np.linalg.norm(objectives, axis=1)) < 1.005
    # The box holds about a tenth of the front.
    assert len(inside(objectives, box)) > 0.3 * len(objectives)
    assert (np.ptp(inside(objectives, box), axis=0) > 0.15).all()


@pytest.mark.parametrize("name", UNGUIDED)
@pytest.mark.parametrize("known", [True, False])
def test_without_preferences_it_covers_the_whole_front(name, known):
    assert (
        share_of_hypervolume(
            found(name, zdt1(known), evaluations=24000, population=100), region([0, 0], [1, 1])
        )
        > 0.95
    )
    sphere = np.abs(np.random.default_rng(0).normal(size=(2000, 3)))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    assert moocore.igd(found(name, dtlz2(3, known), evaluations=18000, population=91), sphere) < 0.07


@guided
def test_it_covers_each_of_two_regions(name):
    boxes = region([0.05, 0.5], [0.2, 0.8]), region([0.6, 0.05], [0.85, 0.25])
    objectives = found(name, zdt1(), *boxes, evaluations=20000, population=100)
    assert all(share_of_hypervolume(objectives, box) > 0.9 for box in boxes)


@guided
def test_an_aspiration_equal_to_its_reservation_acts_as_a_limit(name):
    objectives = found(name, zdt1(), region([0.36, 0], [0.36, 1]), evaluations=12000)
    assert objectives[objectives[:, 0] <= 0.36, 1].min() < 0.42


@every
def test_it_finds_and_keeps_to_a_small_feasible_region(name):
    free = zdt1()

    def evaluate(variables):
        return free.evaluate(variables)[0], np.maximum(np.abs(variables[:, 1:4] - 0.1) - 0.03, 0).sum(axis=1)

    first, *_, final = snapshots(name, replace(free, evaluate=evaluate), BOX)
    assert first.population.violations.min() > 0
    assert final.population.violations.max() == 0
    assert np.median(final.population.variables[:, 1:4]) < 0.075


@every
def test_with_nothing_feasible_it_finds_the_least_violation(name):
    free = zdt1()
    hopeless = replace(free, evaluate=lambda rows: (free.evaluate(rows)[0], 1 + np.abs(rows[:, 1] - 0.7)))
    assert last(name, hopeless, BOX, evaluations=2000).population.violations.max() < 1.01


@every
@pytest.mark.parametrize("known", [True, False])
def test_the_units_of_the_objectives_change_nothing(name, known):
    plain, units = zdt1(known), np.array([2.0**-6, 2.0**14])  # Powers of two round alike.
    ends = (plain.ideal * units, plain.nadir * units) if known else (None, None)
    scaled = Problem(
        plain.lower,
        plain.upper,
        2,
        lambda rows: (plain.evaluate(rows)[0] * units, np.zeros(len(rows))),
        *ends,
    )
    box = region(BOX.aspiration * units, BOX.reservation * units)
    assert np.array_equal(
        found(name, scaled, box, evaluations=3000), found(name, plain, BOX, evaluations=3000) * units
    )


@guided
def test_objectives_far_from_the_origin_are_no_harder(name):
    plain, units, offset = zdt1(), np.array([13, 4500]), np.array([317, 9900])

    def evaluate(variables):
        return plain.evaluate(variables)[0] * units + offset, np.zeros(len(variables))

    problem = Problem(plain.lower, plain.upper, 2, evaluate, offset, offset + units)
    box = region(BOX.aspiration * units + offset, BOX.reservation * units + offset)
    assert share_of_hypervolume((found(name, problem, box, evaluations=10000) - offset) / units, BOX) > 0.9


@every
def test_a_front_that_is_one_point_is_reached(name):
    def evaluate(variables):
        excess = np.maximum(variables - 0.2, 0).sum(axis=1)
        return np.column_stack((5 + excess, 700 + 90 * excess)), np.zeros(len(variables))

    point = np.array([5.0, 700.0])
    problem = Problem(np.zeros(4), np.ones(4), 2, evaluate, point, point)
    assert (found(name, problem, region(point, point), evaluations=3000) == point).all(axis=1).any()


@every
def test_the_same_seed_gives_the_same_bytes_and_another_does_not(name):
    one, again, other = (last(name, zdt1(), BOX, evaluations=2000, seed=seed) for seed in (3, 3, 4))
    assert one.population.variables.tobytes() == again.population.variables.tobytes()
    assert one.population.variables.tobytes() != other.population.variables.tobytes()


@every
@pytest.mark.parametrize("rows", [3, 40, 200])
def test_a_warm_start_carries_on_from_where_it_was(name, rows):
    start = np.zeros((rows, 6))
    start[:, 0] = np.linspace(0.25, 0.45, rows)
    assert above_zdt1(found(name, zdt1(), BOX, evaluations=120)).min() > 0.05
    objectives = found(name, zdt1(), BOX, evaluations=120, start=start)
    assert len(np.unique(objectives[above_zdt1(objectives) < 1e-12], axis=0)) >= min(rows, 5)


@every
@pytest.mark.parametrize("variation", ["sbx", "de"])
def test_any_size_of_anything_keeps_the_contract(name, variation):
    rng = np.random.default_rng(5)
    for objectives, population, evaluations in [
        (1, 6, 200), (2, 4, 1), (2, 4, 150), (2, 50, 3), (2, 50, 99), (3, 5, 333), (3, 23, 700), (6, 4, 100),
        (6, 37, 800), (12, 40, 400),
    ]:  # fmt: skip
        mix, used = rng.normal(size=(4, objectives)), []

        def evaluate(variables, mix=mix):
            return np.round(np.sin(variables @ mix), 2), np.maximum(variables[:, 0] - 1, 0)

        lower, upper = np.array([-1, 0, 2, -3]), np.array([2, 1, 2, 4])
        problem = Problem(
            lower, upper, objectives, lambda rows, u=used, e=evaluate: (u.append(len(rows)), e(rows))[1]
        )
        regions = [
            region(low, low + rng.integers(2, size=objectives)) for low in rng.normal(size=(3, objectives))
        ]
        history = []
        for one in snapshots(
            name, problem, *regions, evaluations=evaluations, population=population, variation=variation
        ):
            assert one.evaluations == sum(used) <= evaluations
            assert one.generation == len(history)
            history.append((one.population, one.population.variables.copy()))
        assert sum(used) > evaluations - population
        for members, variables in history:
            assert np.array_equal(members.variables, variables)
            assert ((lower <= variables) & (variables <= upper)).all()
            assert np.allclose(members.objectives, evaluate(variables)[0])
            assert np.array_equal(members.violations, evaluate(variables)[1])
