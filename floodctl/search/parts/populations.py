"""Taking members out of populations. Where two are pooled, the second's rows follow the first's."""

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.problem import Population


def take(population: Population, chosen: Ints) -> Population:
    return gather(population, population, chosen)


def joined(*populations: Population) -> Population:
    return Population(
        np.concatenate([one.variables for one in populations]),
        np.concatenate([one.objectives for one in populations]),
        np.concatenate([one.violations for one in populations]),
    )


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
        first.variables, first.objectives, first.violations,
        second.variables, second.objectives, second.violations,
        chosen, variables, objectives, violations,
    )  # fmt: skip
    return Population(variables, objectives, violations)


def contenders(violations: Floats, count: int) -> Ints:
    """All the feasible or, if they are fewer than `count`, the `count` of least violation."""
    feasible = (violations <= 0).nonzero()[0]
    return feasible if len(feasible) >= count else violations.argsort(kind="stable")[:count]


@kernel
def _copy_members(
    first_variables: Floats,
    first_objectives: Floats,
    first_violations: Floats,
    second_variables: Floats,
    second_objectives: Floats,
    second_violations: Floats,
    chosen: Ints,
    variables: Floats,
    objectives: Floats,
    violations: Floats,
) -> None:
    for row in range(len(chosen)):
        member = chosen[row]
        if member < len(first_violations):
            for gene in range(variables.shape[1]):
                variables[row, gene] = first_variables[member, gene]
            for k in range(objectives.shape[1]):
                objectives[row, k] = first_objectives[member, k]
            violations[row] = first_violations[member]
        else:
            member -= len(first_violations)
            for gene in range(variables.shape[1]):
                variables[row, gene] = second_variables[member, gene]
            for k in range(objectives.shape[1]):
                objectives[row, k] = second_objectives[member, k]
            violations[row] = second_violations[member]
