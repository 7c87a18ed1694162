from dataclasses import replace

import numpy as np
import pytest

from floodctl.errors import InputError
from tests.search.problems import last, region, run_of, zdt1

BOX = region([0.2, 0.3], [0.5, 0.7])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"neighbors": 5}, "no option 'neighbors'. Did you mean 'neighbours'"),
        ({"threshold": 0.1}, "no option 'threshold'"),
        ({"neighbours": 2.5}, "a whole number from 2 up"),
        ({"neighbours": True}, "a whole number"),
        ({"de_scale": "big"}, "'random' or a number from 0 to 2"),
        ({"sbx_index": float("inf")}, "a number from 0 up"),
        ({"sbx_chance": float("nan")}, "from 0 to 1"),
        ({"variation": 1}, "'de' or 'sbx'"),
        ({"normalise": "no"}, "true or false"),
        ({"population": 3}, "Give 4 to 5000"),
        ({"population": 10**6}, "Give 4 to 5000"),
        ({"evaluations": 0}, "Give 1 or more"),
        ({"start": np.zeros((2, 5))}, "rows of 6 finite numbers"),
        ({"start": np.full((2, 6), np.nan)}, "rows of 6 finite numbers"),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        last("pmoead", zdt1(), BOX, **settings)


@pytest.mark.parametrize(
    ("regions", "key"),
    [
        ((), "preference"),
        ((BOX, region([0.6, 0], [0.5, 1])), "preference.1.aspiration"),
        ((region([0, 0], [1, 1, 1]),), "preference.0.reservation"),
        ((region([0, np.nan], [1, 1]),), "preference.0.aspiration"),
        ((region([0, 0], [1, 1], [0.1, 0]),), "preference.0.radius"),
        ((region([0, 0], [1, 1], extent=1.5),), "preference.0.extent"),
        ((BOX,) * 41, "search.population"),
    ],
)
def test_bad_preferences_are_refused_by_their_key(regions, key):
    with pytest.raises(InputError) as refusal:
        last("nums", zdt1(), *regions)
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"evaluate": lambda rows: (rows[:, :2] * np.nan, rows[:, 0])}, "not finite"),
        ({"evaluate": lambda rows: (rows[:, :2], -rows[:, 0])}, "negative violation"),
        ({"evaluate": lambda rows: (rows[:, :3], rows[:, 0])}, "must return 2 objectives"),
        ({"lower": np.full(6, 2.0)}, "the lower not above the upper"),
        ({"lower": np.zeros(5)}, "bounds"),
        ({"ideal": np.zeros(3)}, "ideal"),
        ({"nadir": np.array([1, np.inf])}, "nadir"),
    ],
)
def test_a_faulty_problem_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        last("moead", replace(zdt1(), **changes))


def test_the_span_is_the_fronts_or_else_the_preferences_or_else_the_populations():
    assert run_of(replace(zdt1(), nadir=np.array([2, 9])), {}, BOX).span.tolist() == [2, 9]
    run = run_of(zdt1(known=False), {}, region([0.25, 0.5], [0.5, 0.5]))
    assert run.span.tolist() == [0.25, np.ptp(run.first.objectives[:, 1])]
    assert run_of(zdt1(known=False), {}, BOX, normalise=False).span.tolist() == [1, 1]


def test_an_estimated_ideal_is_the_best_seen_and_the_problems_is_left_alone():
    problem = zdt1()
    run = run_of(problem, {}, BOX, known_ideal=False)
    children = run.breed(np.full((3, 6), 0.01), np.zeros((10, 3), np.int64))
    assert np.array_equal(run.ideal, np.vstack((run.first.objectives, children.objectives)).min(axis=0))
    assert problem.ideal.tolist() == [0, 0]
