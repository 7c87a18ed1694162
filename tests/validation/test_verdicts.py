import math

import numpy as np
import pytest

from floodctl.validation.experiment import Target, within_two_deviations
from floodctl.validation.report import lines
from floodctl.validation.selection import PAPERS
from floodctl.validation.verdicts import Figure, Verdict, compare


def figure(values, indicator="igd", target=None, paper="pmoead", algorithm="pmoead"):
    instance = PAPERS[paper].instances("dtlz2", 3)[0]
    return Figure(instance, algorithm, indicator, dict(enumerate(values, 1)), target)


@pytest.mark.parametrize(
    ("indicator", "ours", "deviation", "verdict"),
    [
        ("igd", 1.09, 0.01, Verdict.HOLDS),
        ("igd", 1.11, 0.01, Verdict.MISS),
        ("igd", 1.39, 0.2, Verdict.HOLDS),
        ("igd", 1.41, 0.2, Verdict.MISS),
        ("igd", 0.5, 0.2, Verdict.BETTER),
        ("hv", 0.91, 0.01, Verdict.HOLDS),
        ("hv", 0.89, 0.01, Verdict.MISS),
        ("hv", 1.41, 0.2, Verdict.BETTER),
        ("r-hv", np.nan, 0.2, Verdict.MISS),
    ],
)
def test_a_row_holds_within_two_deviations_or_a_tenth(indicator, ours, deviation, verdict):
    assert figure([ours], indicator, within_two_deviations("Table", 1.0, deviation)).verdict is verdict


def test_a_magnitude_or_a_row_without_a_figure_is_not_judged():
    assert figure([9.0], target=Target("Table", 1.0, 0.1, None)).verdict is Verdict.MAGNITUDE
    assert figure([9.0]).verdict is Verdict.NONE


def test_the_statistics_are_each_papers_and_leave_out_runs_without_a_value():
    values = [1.0, 2.0, np.nan, 6.0]
    assert (figure(values).centre, figure(values).spread) == pytest.approx((3, np.sqrt(7)))
    assert (figure(values, paper="nums").centre, figure(values, paper="nums").spread) == (2, 2.5)


@pytest.mark.parametrize(("indicator", "winner"), [("igd", "pmoead"), ("hv", "eral")])
def test_the_rank_sum_test_names_the_better_algorithm(indicator, winner):
    figures = [figure([1, 2, 3, 4], indicator), figure([5, 6, 7, 8], indicator, algorithm="eral")]
    (test,) = compare(figures)
    assert test.p_value == pytest.approx(2 / 70)  # the two extremes of the 70 ways to choose 4 ranks of 8
    assert test.winner.algorithm == winner
    row = next(line for line in lines(figures, [test]) if f" {winner} " in line[:40])
    assert row.endswith("eral" if winner == "pmoead" else "pmoead")


def test_samples_that_overlap_or_are_equal_have_no_winner():
    for other in ([2, 4, 6, 8], [1, 3, 5, 7]):
        (test,) = compare([figure([1, 3, 5, 7]), figure(other, algorithm="eral")])
        assert test.winner is None


def normal_tails(distance, variance):
    """Both tails, for a U this far from its mean, less a half for continuity."""
    return math.erfc((distance - 0.5) / math.sqrt(2 * variance))


@pytest.mark.parametrize(
    ("first", "second", "p_value", "winner"),
    [
        ([1, 2, 3, 5], [4, 6, 7, 8], 4 / 70, None),  # two orders at each end have a U of at most 1
        (range(10, 18), range(9), 2 / math.comb(17, 8), "eral"),  # a sample of 8 is still counted exactly
        (range(9), range(10, 19), normal_tails(81 / 2, 81 * 19 / 12), "pmoead"),
        # U is 2.5 against a mean of 8. Three values tie, and two more.
        ([1, 2, 2, 3], [2, 3, 4, 5], normal_tails(5.5, 16 / 12 * (9 - (24 + 6) / (8 * 7))), None),
        ([1, 1], [1, 1, 1], 1, None),
        ([1], [2], 1, None),
    ],
)
def test_the_rank_sum_test_gives_the_p_value_worked_by_hand(first, second, p_value, winner):
    (test,) = compare([figure(first), figure(second, algorithm="eral")])
    assert test.p_value == pytest.approx(p_value)
    assert (test.winner and test.winner.algorithm) == winner
