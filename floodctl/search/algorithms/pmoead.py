"""pMOEA/D: MOEA/D with biased weight adjustment inspired by user preference (Ma et al., 2015)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.search.parts import light_beams as light_beams
from floodctl.search.parts.light_beams import Beams, beams_of, preferred_distances, update_archive
from floodctl.search.parts.options import FROM_ONE, Option
from floodctl.search.parts.populations import gather, joined, take
from floodctl.search.parts.run import Run
from floodctl.search.parts.spacing import fill, thin, thin_front
from floodctl.search.parts.subproblems import REPLACING_OPTIONS, evolve, first_holders, rays
from floodctl.search.parts.weights import directions_of, even_weights
from floodctl.search.problem import Population, Problem, Settings, Snapshot
from floodctl.words import coded

OPTIONS = {
    **REPLACING_OPTIONS,
    **light_beams.OPTIONS,
    "neighbours": replace(REPLACING_OPTIONS["neighbours"], default=10),
    "adjusted_share": Option(0.1, (0.0, 0.5)),
    "adjustments": Option(30, FROM_ONE, whole=True),
    "result": Option("population", words=("population", "archive")),
}
# Only an adjustment reads the archive. In two objectives, where sorting does the work, it is
# quicker to offer it the children of several generations at once.
BATCH = 12
NEVER_ADJUSTED = coded(
    "pmoead_never_adjusted",
    "The search found too few distinct trade-offs to move its effort into your region, so it covered the "
    "whole front. Either there is little to choose between, or it needs more evaluations.",
)


def pmoead(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    """Algorithm 2."""
    run = Run(problem, settings, rng, OPTIONS)
    beams = beams_of(run)
    interval = max(1, round((run.generations + 1) / run.options["adjustments"]))
    moved = max(1, round(run.options["adjusted_share"] * run.size))
    subproblems = rays(run, even_weights(problem.objective_count, run.size))
    population = first_holders(run, subproblems)
    archive = update_archive(run, take(population, np.arange(0)), population, beams, thin_front)
    waiting: list[Population] = []
    batch = BATCH if problem.objective_count == 2 else 1
    adjusted = False

    def report() -> Snapshot:
        idle = run.generation == run.generations and not adjusted
        return run.snapshot(
            archive if run.options["result"] == "archive" else population, (NEVER_ADJUSTED,) if idle else ()
        )

    yield report()
    for generation in range(1, run.generations + 1):
        population, children = evolve(run, population, subproblems)
        waiting.append(children)
        is_due = generation % interval == 0
        if is_due or len(waiting) == batch or generation == run.generations:
            archive, waiting = update_archive(run, archive, joined(*waiting), beams, thin_front), []
        if is_due and len(archive.violations) >= run.size:
            kept = delete_subproblems(population, beams, moved)
            added = add_subproblems(population.objectives[kept], archive.objectives, beams, moved)
            new_weights = directions_of(run.scaled(archive.objectives[added]))
            subproblems = rays(run, np.concatenate((subproblems.weights[kept], new_weights)))
            population = gather(population, archive, np.concatenate((kept, run.size + added)))
            adjusted = True
        yield report()


def delete_subproblems(population: Population, beams: Beams, count: int) -> Ints:
    """Algorithm 4: the rows left once `count` are gone, the farthest first and then the most crowded.

    An infeasible solution is farther than any other.
    """
    distances = np.full(len(population.violations), np.inf)
    feasible = population.violations == population.violations.min()
    distances[feasible] = preferred_distances(population.objectives[feasible], beams)
    remaining = len(distances) - count
    preferred = (distances <= 1).nonzero()[0]
    if len(preferred) <= remaining:
        return np.sort(distances.argsort(kind="stable")[:remaining])
    return preferred[thin(population.objectives[preferred] / beams.span, remaining)]


def add_subproblems(held: Floats, archived: Floats, beams: Beams, count: int) -> Ints:
    """Algorithm 5: the `count` preferred rows of the archive that lie farthest from those `held`."""
    distances = preferred_distances(archived, beams)
    preferred = (distances <= 1).nonzero()[0]
    if len(preferred) < count:
        return distances.argsort(kind="stable")[:count]
    return preferred[fill(held / beams.span, archived[preferred] / beams.span, count)]
