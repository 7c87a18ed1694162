"""NUMS-MOEA/D: MOEA/D on weights that the non-uniform mapping has drawn into the regions."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.mapping import biased_weights
from floodctl.search.options import Option
from floodctl.search.preference import pivot_and_extent, region_sizes
from floodctl.search.problem import Population, Problem, Settings, Snapshot
from floodctl.search.run import Run
from floodctl.search.subproblems import (
    LEAST_WEIGHT,
    REPLACING_OPTIONS,
    Subproblems,
    evolve,
    first_holders,
    rays,
)

OPTIONS = {"subproblem": Option("rays", words=("rays", "printed"))}


def nums(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    run = Run(problem, settings, rng, {**REPLACING_OPTIONS, **OPTIONS})
    yield from follow_mapping(run, lambda population, subproblems: evolve(run, population, subproblems)[0])


def follow_mapping(run: Run, step: Callable[[Population, Subproblems], Population]) -> Iterator[Snapshot]:
    """Run the generations of any algorithm that takes its subproblems from the mapping.

    While the ideal point is only an estimate, the regions are sighted from it afresh now and then.
    """
    subproblems = mapped_subproblems(run)
    population = first_holders(run, subproblems)
    yield run.snapshot(population)
    for _ in range(run.generations):
        population = step(population, subproblems)
        if not run.knows_ideal and run.review_is_due():
            subproblems = mapped_subproblems(run)
        yield run.snapshot(population)


def mapped_subproblems(run: Run) -> Subproblems:
    """Rays from the ideal point, which give the paper's Table I, or else its eq. 14 as printed."""
    sizes = region_sizes(run.size, len(run.preferences))
    weights = _mapped_weights(run, sizes)
    if run.options.get("subproblem") != "printed":
        return rays(run, weights)
    origins = np.repeat(np.array([one.aspiration for one in run.preferences], dtype=float), sizes, axis=0)
    return replace(rays(run, weights, origins), multipliers=np.maximum(weights, LEAST_WEIGHT) / run.span)


def _mapped_weights(run: Run, sizes: list[int]) -> Floats:
    """Each region's weights. Only the first that asks for the boundary keeps it."""
    regions = []
    boundary_is_kept = False
    for preference, size in zip(run.preferences, sizes, strict=True):
        # The paper sights the aspiration from the origin, where its problems have their ideal point.
        as_in_paper = preference.extent is not None and not (run.options["normalise"] or run.knows_ideal)
        ideal = np.zeros_like(run.ideal) if as_in_paper else run.ideal
        pivot, extent = pivot_and_extent(preference, ideal, run.span, run.problem.nadir)
        regions.append(biased_weights(size, pivot, extent, preference.keep_boundary and not boundary_is_kept))
        boundary_is_kept |= preference.keep_boundary
    return np.concatenate(regions)
