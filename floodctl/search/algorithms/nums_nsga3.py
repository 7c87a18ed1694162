"""NUMS-NSGA-III: NSGA-III (Deb and Jain, 2014) with the mapped weights as its reference points."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.algorithms.nums import MAPPING_OPTIONS, follow_mapping
from floodctl.search.parts.dominance import fronts
from floodctl.search.parts.populations import gather, pooled_scores
from floodctl.search.parts.random_numbers import draw
from floodctl.search.parts.run import Run
from floodctl.search.parts.subproblems import Subproblems, breed_nearby
from floodctl.search.parts.weights import ray_distances
from floodctl.search.problem import Population, Problem, Settings, Snapshot


def nums_nsga3(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """Objectives keep the run's own scale.

    NSGA-III's intercepts would stretch a population gathered in one region over the whole
    simplex, and the reference points would no longer point at that region.
    """
    run = Run(problem, settings, rng, MAPPING_OPTIONS)
    run.options.update(neighbours=2, neighbour_chance=0.0, augmentation=0.0)  # Mates come from anywhere.

    def step(population: Population, subproblems: Subproblems) -> Population:
        children, _ = breed_nearby(run, population, subproblems)
        objectives, violations = pooled_scores(population, children)
        chosen = survivors(run.scaled(objectives), violations, subproblems.weights, next(run.seeds))
        return gather(population, children, chosen)

    yield from follow_mapping(run, step)


def survivors(scaled: Floats, violations: Floats, weights: Floats, seed: int) -> Ints:
    """A row for each weight: whole fronts while they fit, then the last front's by niching."""
    rows, settled = np.empty(0, np.int64), 0
    for front in fronts(scaled, violations):
        rows, settled = np.concatenate((rows, front)), len(rows)
        if len(rows) >= len(weights):
            break
    distances = ray_distances(scaled[rows], weights)
    niches, nearness = distances.argmin(axis=0), distances.min(axis=0)
    # The last front by niche, each niche's nearest first.
    waiting = settled + np.lexsort((nearness[settled:], niches[settled:]))
    edges = np.searchsorted(niches[waiting], np.arange(len(weights) + 1))
    crowds = np.bincount(niches[:settled], minlength=len(weights))
    picked = np.empty(len(weights) - settled, np.int64)
    _niche(waiting, edges[:-1].copy(), edges[1:].copy(), crowds, seed, np.empty_like(crowds), picked)
    return np.concatenate((rows[:settled], rows[picked]))


@kernel
def _niche(
    waiting: Ints, starts: Ints, ends: Ints, crowds: Ints, seed: int, emptiest: Ints, picked: Ints
) -> None:
    """A random one of the least crowded niches gives its nearest if it is empty, else any."""
    crowd, tied = -1, 0
    for turn in range(len(picked)):
        while tied == 0:
            crowd += 1
            for niche in range(len(crowds)):
                if crowds[niche] == crowd and starts[niche] < ends[niche]:
                    emptiest[tied] = niche
                    tied += 1
        seed, chance = draw(seed)
        place = int(chance * tied)
        tied -= 1
        niche, emptiest[place] = emptiest[place], emptiest[tied]
        seed, chance = draw(seed)
        place = starts[niche] + (int(chance * (ends[niche] - starts[niche])) if crowd > 0 else 0)
        picked[turn], waiting[place] = waiting[place], waiting[starts[niche]]
        starts[niche] += 1
        crowds[niche] += 1
