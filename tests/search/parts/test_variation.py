"""The operators against the distributions that define them."""

import numpy as np
import pytest
from scipy import stats

from floodctl.search.parts.options import read_options
from floodctl.search.parts.random_numbers import draw
from floodctl.search.parts.variation import OPTIONS, operator


def children_of(rows, count, bounds=(-100.0, 100.0), width=10, **options):
    vary = operator(
        np.outer(bounds, np.ones(width)), read_options(options, OPTIONS), np.random.default_rng(2)
    )
    return vary(np.outer(rows, np.ones(width)), np.tile(np.arange(3), (count, 1)))


def test_the_stream_is_splitmix64():
    seed, numbers = 1234567, []
    for _ in range(3):
        seed, number = draw(seed)
        numbers.append(int(number * 2**53))
    assert numbers == [word >> 11 for word in (6457827717110365317, 3203168211198807973, 9817491932198370423)]


def test_de_adds_the_scaled_difference_and_clips():
    settings = {"variation": "de", "de_crossover": 1, "mutations": 0}
    assert (children_of([1, 5, 2], 3, **settings) == 2.5).all()
    assert (children_of([1, 5, 2], 3, bounds=(0.0, 2.0), **settings) == 2).all()
    scales = children_of([0, 1, 0], 3000, de_scale="random", **settings)
    assert (scales == scales[:, :1]).all()
    assert stats.kstest(scales[:, 0], "uniform").pvalue > 0.01


@pytest.mark.parametrize(("crossover", "expected"), [(0, 1), (0.3, 3.7)])
def test_de_changes_one_gene_always_and_the_others_by_chance(crossover, expected):
    changed = children_of([0, 1, 0], 4000, variation="de", de_crossover=crossover, mutations=0) != 0
    assert changed.any(axis=1).all()
    assert changed.mean(axis=0) == pytest.approx(np.full(10, expected / 10), abs=0.03)


@pytest.mark.parametrize("index", [2, 20])
def test_sbx_spreads_half_the_genes_by_debs_distribution(index):
    genes = children_of([9, -1, 1], 100, sbx_index=index, mutations=0).ravel()
    crossed = genes[genes != -1]
    assert len(crossed) / len(genes) == pytest.approx(0.5, abs=0.05)
    assert (crossed > 0).mean() == pytest.approx(0.5, abs=0.07)

    def spread_below(beta):
        return np.where(beta <= 1, beta ** (index + 1) / 2, 1 - beta ** -(index + 1.0) / 2)

    assert stats.kstest(np.abs(crossed), spread_below).pvalue > 0.01


def test_sbx_leaves_some_pairs_uncrossed():
    children = children_of([9, -1, 1], 4000, sbx_chance=0.9, mutations=0)
    assert (children == -1).all(axis=1).mean() == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("mutations", [1, 4, 10, 50])
def test_mutation_strikes_each_gene_alike_with_a_polynomial_step(mutations):
    steps = children_of([0, 0, 0], 5000, mutations=mutations, mutation_index=20) / 200
    assert (steps != 0).mean(axis=0) == pytest.approx(np.full(10, min(mutations / 10, 1)), abs=0.025)

    def step_below(step):
        return np.where(step < 0, (1 + step) ** 21 / 2, 1 - (1 - step) ** 21 / 2)

    assert stats.kstest(steps[steps != 0], step_below).pvalue > 0.01
