"""The test problems by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal, suggest
from floodctl.search.problem import Problem
from floodctl.validation.problems import dtlz, uf, wfg, zdt
from floodctl.words import say


@dataclass(frozen=True)
class Entry:
    family: str
    number: int
    objective_counts: range


PROBLEMS = {
    f"{family}{number}": Entry(family, number, counts)
    for family, numbers, counts in (
        ("zdt", (1, 2, 3, 4, 6), range(2, 3)),
        ("dtlz", range(1, 8), range(2, 11)),
        ("wfg", (*range(1, 10), *range(41, 49)), range(2, 11)),
        ("uf", range(1, 8), range(2, 3)),
        ("uf", range(8, 11), range(3, 4)),
    )
    for number in numbers
}


def look_up(name: str, objective_count: int | None = None) -> Entry:
    if name not in PROBLEMS:
        raise refusal(
            "validation_problem_unknown", "There is no test problem '{name}'.", key="problem", name=name
        ).then(suggest(name, PROBLEMS))
    entry = PROBLEMS[name]
    counts = entry.objective_counts
    if objective_count is not None and objective_count not in counts:
        if len(counts) > 1:
            remedy = say(
                "Give {least} to {most}, or choose another problem.", least=counts[0], most=counts[-1]
            )
        else:
            remedy = say("Give {objectives}, or choose another problem.", objectives=counts[0])
        raise refusal(
            "validation_objectives_out_of_range",
            "{problem} cannot have {objectives} objectives.",
            key="objectives",
            problem=name,
            objectives=objective_count,
        ).then(remedy)
    return entry


def make_problem(
    name: str, objective_count: int, variables: int | None = None, position_count: int | None = None
) -> Problem:
    """The problem with its inventors' number of variables, unless another is given.

    `position_count` is WFG's k, a multiple of the objectives less one. The front's ends are left
    unknown, as they are to the algorithms in the papers.
    """
    entry = look_up(name, objective_count)
    number = entry.number
    objectives: Callable[[Floats], Floats]
    if entry.family == "zdt":
        lower, upper = zdt.bounds(number, variables or (10 if number >= 4 else 30))
        objectives = partial(zdt.evaluate, number)
    elif entry.family == "uf":
        lower, upper = uf.bounds(number, variables or 30)
        objectives = partial(uf.evaluate, number)
    elif entry.family == "dtlz":
        upper = np.ones(variables or objective_count - 1 + {1: 5, 7: 20}.get(number, 10))
        lower = np.zeros_like(upper)
        objectives = partial(dtlz.evaluate, number, objective_count)
    else:
        position_count = position_count or 2 * (objective_count - 1)
        upper = wfg.scales(variables or position_count + 20)
        lower = np.zeros_like(upper)
        objectives = partial(wfg.evaluate, number, objective_count, position_count)
    return Problem(lower, upper, objective_count, partial(_unconstrained, objectives))


def _unconstrained(objectives: Callable[[Floats], Floats], variables: Floats) -> tuple[Floats, Floats]:
    return objectives(variables), np.zeros(len(variables))
