"""NUMS-MOEA/D: MOEA/D on weights that the non-uniform mapping has drawn into the regions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.parts.dominance import feasible_front
from floodctl.search.parts.nonuniform_mapping import biased_weights
from floodctl.search.parts.options import Option
from floodctl.search.parts.populations import take
from floodctl.search.parts.run import Run
from floodctl.search.parts.subproblems import (
    LEAST_WEIGHT,
    REPLACING_OPTIONS,
    Subproblems,
    evolve,
    first_holders,
    rays,
)
from floodctl.search.preference import pivot_and_extent, tightened
from floodctl.search.problem import Population, Preference, Problem, Settings, Snapshot

MAPPING_OPTIONS = {"remap": Option(True)}
OPTIONS = {"subproblem": Option("rays", words=("rays", "printed")), **MAPPING_OPTIONS}


def nums(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    run = Run(problem, settings, rng, {**REPLACING_OPTIONS, **OPTIONS})
    yield from follow_mapping(run, lambda population, subproblems: evolve(run, population, subproblems)[0])


def follow_mapping(run: Run, step: Callable[[Population, Subproblems], Population]) -> Iterator[Snapshot]:
    """Run the generations of any algorithm that takes its subproblems from the mapping.

    While the ideal point is only an estimate, the regions are sighted from it afresh now and then.
    A long, thin box fills much of the view, though the front crosses it only briefly. So in two
    objectives, a box with no extent given is cut down to the front at each quarter of the run.
    """
    regions = run.preferences
    subproblems = mapped_subproblems(run, regions)
    population = first_holders(run, subproblems)
    quarters = {run.generations * quarter // 4 for quarter in (1, 2, 3)} if len(run.span) == 2 else set()
    yield run.snapshot(population)
    for generation in range(1, run.generations + 1):
        population = step(population, subproblems)
        if generation in quarters and run.options["remap"]:
            regions = _tightened(run, population)
        if run.options["remap"] and (generation in quarters or (not run.knows_ideal and run.review_is_due())):
            subproblems = mapped_subproblems(run, regions)
        yield run.snapshot(population)


def mapped_subproblems(run: Run, regions: Sequence[Preference]) -> Subproblems:
    """Rays from the ideal point, which give the paper's Table I, or else its eq. 14 as printed."""
    sizes = [len(rows) for rows in run.region_rows]
    weights = _mapped_weights(run, regions, sizes)
    if run.options.get("subproblem") != "printed":
        return rays(run, weights)
    origins = np.repeat(np.array([one.aspiration for one in run.preferences], dtype=float), sizes, axis=0)
    return replace(rays(run, weights, origins), multipliers=np.maximum(weights, LEAST_WEIGHT) / run.span)


def _tightened(run: Run, population: Population) -> tuple[Preference, ...]:
    """Each region by its own solutions, lest the step from one to the next count as a gap."""
    regions = []
    for region, rows in zip(run.preferences, run.region_rows, strict=True):
        front = feasible_front(take(population, rows))
        regions.append(tightened(region, front, run.span) if region.extent is None else region)
    return tuple(regions)


def _mapped_weights(run: Run, regions: Sequence[Preference], sizes: list[int]) -> Floats:
    """Each region's weights. Only the first that asks for the boundary keeps it."""
    weights = []
    boundary_is_kept = False
    for preference, size in zip(regions, sizes, strict=True):
        # The paper sights the aspiration from the origin, where its problems have their ideal point.
        as_in_paper = preference.extent is not None and not (run.options["normalise"] or run.knows_ideal)
        ideal = np.zeros_like(run.ideal) if as_in_paper else run.ideal
        pivot, extent = pivot_and_extent(preference, ideal, run.span, run.problem.nadir)
        weights.append(biased_weights(size, pivot, extent, preference.keep_boundary and not boundary_is_kept))
        boundary_is_kept |= preference.keep_boundary
    return np.concatenate(weights)
