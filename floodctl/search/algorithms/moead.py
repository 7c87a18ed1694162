"""MOEA/D-DE (Li and Zhang, 2009) over the whole front, with the modified Tchebycheff subproblem."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from floodctl.search.parts import variation
from floodctl.search.parts.run import Run
from floodctl.search.parts.subproblems import REPLACING_OPTIONS, evolve, first_holders, rays
from floodctl.search.parts.weights import even_weights
from floodctl.search.problem import Problem, Settings, Snapshot

OPTIONS = {
    **REPLACING_OPTIONS,
    "variation": replace(variation.OPTIONS["variation"], default="de"),
}


def moead(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    run = Run(problem, settings, rng, OPTIONS, guided=False)
    subproblems = rays(run, even_weights(problem.objective_count, run.size))
    population = first_holders(run, subproblems)
    yield run.snapshot(population)
    for _ in range(run.generations):
        population, _children = evolve(run, population, subproblems)
        if run.review_is_due():
            run.rescale(population.objectives)
            subproblems = rays(run, subproblems.weights)
        yield run.snapshot(population)
