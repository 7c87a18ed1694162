"""What an experiment is made of: an instance to run, what a run gives, and the figure to reach."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from floodctl.arrays import Floats
from floodctl.search.algorithms.published import sbx
from floodctl.search.problem import Case, Problem, Settings
from floodctl.validation.problems.table import make_problem

Options = Mapping[str, float | str | bool]
LARGER_IS_BETTER = frozenset({"hv", "r-hv", "region-hv", "detected"})


@dataclass(frozen=True)
class Instance:
    """One problem as one paper sets it up. The first four fields name it.

    The options in `settings` are for any algorithm, and `own_options` adds those of the paper's own.
    `ideal` and `nadir` are the ends of the front, where the paper's algorithm is told them.
    """

    paper: str
    problem: str
    objective_count: int
    variant: str
    settings: Settings = field(compare=False)
    own_options: Mapping[str, Options] = field(compare=False)
    variables: int | None = field(default=None, compare=False)
    position_count: int | None = field(default=None, compare=False)
    ideal: Floats | None = field(default=None, compare=False)
    nadir: Floats | None = field(default=None, compare=False)

    @property
    def title(self) -> str:
        return ", ".join(
            filter(None, (self.problem.upper(), f"{self.objective_count} objectives", self.variant))
        )

    def set_up(self, algorithm: str) -> tuple[Problem, Settings]:
        problem = make_problem(self.problem, self.objective_count, self.variables, self.position_count)
        options = {**self.settings.options, **self.own_options.get(algorithm, {})}
        return replace(problem, ideal=self.ideal, nadir=self.nadir), replace(self.settings, options=options)


def operators(sbx_index: float, sbx_chance: float = 1.0) -> dict[str, float | str | bool]:
    """The papers work in raw objectives, except that MaOEA-CSS's scales those of WFG."""
    return {**sbx(sbx_index, sbx_chance), "normalise": False}


@dataclass(frozen=True, eq=False)
class Outcome:
    """The last population's objectives, and the case that ERAL found itself in."""

    objectives: Floats
    case: Case | None = None


@dataclass(frozen=True)
class Target:
    """A published figure. Ours holds if it is no more than `slack` worse; None means no verdict."""

    source: str
    centre: float
    spread: float | None
    slack: float | None


def within_two_deviations(source: str, mean: float, deviation: float) -> Target:
    """No worse than the paper's mean by two of its standard deviations or 10%, whichever is larger."""
    return Target(source, mean, deviation, max(2 * deviation, 0.1 * mean))


@dataclass(frozen=True)
class Paper:
    """`listed` are the (problem, objectives) that run by default; `instances` sets up any pair.

    `score` gives a run's indicators, given the rival algorithms' sets of the same seed. `target`
    takes an instance, an algorithm and an indicator. `median` tells that the paper prints medians and
    interquartile ranges, not means and standard deviations. A `second_reading` of a paper is counted apart.
    """

    title: str
    algorithms: tuple[str, ...]
    listed: tuple[tuple[str, int], ...]
    instances: Callable[[str, int], list[Instance]]
    score: Callable[[Instance, Outcome, Sequence[Floats]], Mapping[str, float]]
    target: Callable[[Instance, str, str], Target | None]
    median: bool = False
    second_reading: bool = False
