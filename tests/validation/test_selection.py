from collections import Counter
from itertools import islice

import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.search.algorithms.table import ALGORITHMS, load
from floodctl.validation.experiment import Outcome
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.selection import PAPERS, choose, demonstration, quick
from tests.search.problems import UNGUIDED


def pairs(selection):
    return {(one.paper, one.problem, one.objective_count) for one in selection}


def test_every_row_of_the_papers_tables_is_run_by_default():
    rows = Counter()
    for instance, algorithms in choose(["pmoead", "nums", "maoea-css"]).items():
        whole = "hv" if instance.problem.startswith("wfg") else "igd"
        indicators = {"pmoead": ("igd", "epsilon"), "nums": ("r-hv", "r-igd"), "maoea-css": (whole,)}
        for algorithm in algorithms:
            for indicator in indicators[instance.paper]:
                if target := PAPERS[instance.paper].target(instance, algorithm, indicator):
                    rows[target.source, target.slack is not None] += 1
    assert rows == {
        **{(f"Table {number}", True): 60 if number % 2 else 40 for number in (3, 4, 5, 6)},
        ("Table 7", True): 8,
        ("Table I", True): 24,
        ("Table I", False): 72,
        ("Table IV", True): 14,
        ("Table V", True): 18,
    }


@pytest.mark.parametrize(
    ("paper", "problem", "count", "variant", "algorithm", "indicator", "centre", "slack"),
    [
        ("pmoead", "dtlz2", 3, 0, "pmoead", "igd", 3.287e-3, 3.287e-4),
        ("pmoead", "dtlz7", 3, 1, "pmoead", "epsilon", 3.2029e-2, 2 * 8.5751e-3),
        ("pmoead", "uf3", 2, 0, "lbs-nsga2", "epsilon", 0.2821, 2 * 7.555e-2),
        ("pmoead", "uf10", 3, 1, "lbs-nsga2", "igd", 1.0691, 2 * 0.1594),
        ("pmoead", "dtlz4", 4, 0, "lbs-nsga2", "igd", 0.49858, 2 * 0.25459),
        ("nums", "dtlz1", 3, 1, "nums-stm", "r-hv", 9.7153, 0.097153),
        ("nums", "dtlz2", 3, 0, "nums-nsga3", "r-hv", 7.6154, 0.076154),
        ("maoea-css", "wfg6", 10, 0, "maoea-css", "hv", 9.993e9, 9.993e8),
    ],
)
def test_a_row_has_its_papers_figure(paper, problem, count, variant, algorithm, indicator, centre, slack):
    target = PAPERS[paper].target(PAPERS[paper].instances(problem, count)[variant], algorithm, indicator)
    assert (target.centre, target.slack) == pytest.approx((centre, slack))


def test_a_problem_is_run_for_the_papers_that_have_it():
    assert pairs(choose(problems=["wfg42"])) == {("nums", "wfg42", 2)}
    assert pairs(choose(problems=["dtlz3"], objective_counts=[10])) == {
        (paper, "dtlz3", 10) for paper in ("pmoead", "nums", "maoea-css")
    }


def test_algorithms_imply_their_papers_and_meet_on_every_instance():
    selection = choose(problems=["dtlz2"], objective_counts=[3], algorithms=["nums", "eral", "nums"])
    assert pairs(selection) == {("nums", "dtlz2", 3), ("eral", "dtlz2", 3)}
    assert set(selection.values()) == {("nums", "eral")}


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize(("problem", "count"), [("wfg48", 4), ("dtlz5", 7), ("wfg9", 3)])
def test_outside_the_tables_there_is_a_figure_and_no_verdict(paper, problem, count):
    instance, algorithms = next(iter(choose([paper], [problem], [count]).items()))
    scores = PAPERS[paper].score(instance, Outcome(true_front(problem, count, 60)), [])
    assert scores
    for indicator, value in scores.items():
        assert np.isfinite(value)
        assert PAPERS[paper].target(instance, algorithms[0], indicator) is None


def test_erals_points_are_placed_as_their_scenarios_say():
    for instance in choose(["eral"], objective_counts=[2, 3]):
        front = true_front(instance.problem, instance.objective_count, 3000)
        (preference,) = instance.settings.preferences
        met = [
            (front <= point).all(axis=1).any() for point in (preference.aspiration, preference.reservation)
        ]
        assert met == {"1": [False, False], "2": [True, True], "3": [False, True]}[instance.variant[-1]]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("name", "count"), [("zdt3", 2), ("uf9", 3), ("wfg2", 6)])
def test_any_algorithm_can_be_watched_on_any_problem(name, count, algorithm):
    problem, settings = demonstration(name, count, algorithm)
    assert bool(settings.preferences) == (algorithm not in UNGUIDED)
    *_, third = islice(load(algorithm)(problem, settings, np.random.default_rng(1)), 3)
    assert third.population.objectives.shape[1] == count


def test_quick_covers_every_paper_with_dtlz_and_wfg():
    assert {one.paper for one in quick()} == set(PAPERS) - {"pmoead-probable"}
    assert {one.problem[:3] for one in quick()} == {"dtl", "wfg"}


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"papers": ["numz"]}, "Did you mean 'nums'"),
        ({"algorithms": ["erel"]}, "Did you mean 'eral'"),
        ({"problems": ["zdt5"]}, "no test problem 'zdt5'"),
        ({"problems": ["uf8"], "objective_counts": [2]}, "uf8 cannot have 2 objectives. Give 3"),
        ({"problems": ["dtlz2"], "objective_counts": [11]}, "Give 2 to 10"),
        ({"papers": ["eral"], "objective_counts": [8]}, "No row of eral has 8 objectives"),
    ],
)
def test_a_choice_that_cannot_run_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        choose(**choice)


def test_the_probable_reading_has_zdt4s_usual_size_and_measures_the_archive():
    printed, probable = (
        next(iter(choose([paper], ["zdt4"]))).set_up("pmoead") for paper in ("pmoead", "pmoead-probable")
    )
    assert (len(printed[0].lower), len(probable[0].lower)) == (30, 10)
    assert probable[1].options == {**printed[1].options, "result": "archive"}
