"""Taking members out of populations. Where two are pooled, the second's rows follow the first's."""

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.problem import Population


def take(population: Population, chosen: Ints) -> Population:
    return gather(population, population, chosen)


def joined(first: Population, second: Population) -> Population:
    return gather(first, second, np.arange(len(first.violations) + len(second.violations)))


def pooled_scores(first: Population, second: Population) -> tuple[Floats, Floats]:
    """The objectives and the violations of both. Variables are copied only for the survivors."""
    return (
        np.concatenate((first.objectives, second.objectives)),
        np.concatenate((first.violations, second.violations)),
    )


def gather(first: Population, second: Population, chosen: Ints) -> Population:
    """The chosen members of the pool, in new arrays."""
    count = len(chosen)
    variables = np.empty((count, first.variables.shape[1]))
    objectives = np.empty((count, first.objectives.shape[1]))
    violations = np.empty(count)
    _copy_members(
        (first.variables, second.variables, variables),
        (first.objectives, second.objectives, objectives),
        (first.violations, second.violations, violations),
        chosen,
    )
    return Population(variables, objectives, violations)


def contenders(violations: Floats, count: int) -> Ints:
    """All the feasible or, if they are fewer than `count`, the `count` of least violation."""
    feasible = (violations <= 0).nonzero()[0]
    return feasible if len(feasible) >= count else violations.argsort(kind="stable")[:count]


@kernel
def _copy_members(
    variables: tuple[Floats, Floats, Floats],
    objectives: tuple[Floats, Floats, Floats],
    violations: tuple[Floats, Floats, Floats],
    chosen: Ints,
) -> None:
    """Each triple holds the first population's array, the second's, and the one to fill."""
    first_variables, second_variables, new_variables = variables
    first_objectives, second_objectives, new_objectives = objectives
    first_violations, second_violations, new_violations = violations
    for row in range(len(chosen)):
        member = chosen[row]
        if member < len(first_violations):
            for gene in range(new_variables.shape[1]):
                new_variables[row, gene] = first_variables[member, gene]
            for k in range(new_objectives.shape[1]):
                new_objectives[row, k] = first_objectives[member, k]
            new_violations[row] = first_violations[member]
        else:
            member -= len(first_violations)
            for gene in range(new_variables.shape[1]):
                new_variables[row, gene] = second_variables[member, gene]
            for k in range(new_objectives.shape[1]):
                new_objectives[row, k] = second_objectives[member, k]
            new_violations[row] = second_violations[member]
