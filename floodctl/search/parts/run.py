"""The steps that all algorithms share: check the input, start, breed within the budget, and report."""

import math
from collections.abc import Mapping

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.errors import refusal
from floodctl.search.parts import variation
from floodctl.search.parts.options import Option, read_options
from floodctl.search.parts.random_numbers import seeds
from floodctl.search.preference import check_preferences
from floodctl.search.problem import Case, Population, Problem, Settings, Snapshot
from floodctl.words import Message

OPTIONS = {**variation.OPTIONS, "normalise": Option(True), "known_ideal": Option(True)}
SMALLEST_POPULATION = 4
LARGEST_POPULATION = 5000  # Several steps hold a table of all pairs.
REVIEWS = 30


class Run:
    """One search under way.

    `first` is the first population, of `size` members, and `generations` more fit in the budget.
    `region_rows` shares the members out among the preferences.
    `ideal` is the problem's, or else the best seen of each objective, lowered in place.
    Differences of objectives are divided by `span` before they are compared.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        rng: np.random.Generator,
        options: Mapping[str, Option],
        *,
        guided: bool = True,
    ) -> None:
        self.problem = problem
        self.options = read_options(settings.options, {**OPTIONS, **options})
        self.preferences = settings.preferences if guided else ()
        _check(problem, settings)
        bounds = np.array([problem.lower, problem.upper], dtype=float)
        if guided:
            check_preferences(self.preferences, problem.objective_count, settings.population)
        self.size = int(min(settings.population, settings.evaluations))
        self.region_rows = np.array_split(np.arange(self.size), max(len(self.preferences), 1))
        self.generations = int(settings.evaluations) // self.size - 1
        self.generation = 0
        self.seeds = seeds(rng)
        self._vary = variation.operator(bounds, self.options, rng)
        self.is_warm = settings.start is not None and len(settings.start) > 0
        self.knows_ideal = self.options["known_ideal"] and problem.ideal is not None
        self._lowest = np.full(problem.objective_count, np.inf)
        self.ideal = np.array(problem.ideal, dtype=float) if self.knows_ideal else self._lowest
        self.first = self._evaluate(_first_variables(bounds, self.size, settings.start, rng))
        self.span = np.ones(problem.objective_count)
        self.rescale(self.first.objectives)

    def breed(self, variables: Floats, parents: Ints) -> Population:
        """The next generation's children, evaluated."""
        self.generation += 1
        return self._evaluate(self._vary(variables, parents))

    def snapshot(
        self, population: Population, notes: tuple[Message, ...] = (), cases: tuple[Case, ...] = ()
    ) -> Snapshot:
        return Snapshot(self.generation, (self.generation + 1) * self.size, population, notes, cases)

    def review_is_due(self) -> bool:
        """True at about `REVIEWS` evenly spaced generations, when estimates are worth renewing."""
        return self.generation % (self.generations // REVIEWS + 1) == 0

    def rescale(self, objectives: Floats) -> None:
        """Set each objective's span from the first of these that gives it any width.

        They are the front's ends, the preferences, and `objectives` as seen from the ideal point.
        """
        if not self.options["normalise"]:
            return
        ends = [(self.ideal, objectives.max(axis=0))]
        if self.preferences:
            lowest = np.min([region.aspiration for region in self.preferences], axis=0)
            ends.append((lowest, np.max([region.reservation for region in self.preferences], axis=0)))
        if self.problem.ideal is not None and self.problem.nadir is not None:
            ends.append((self.problem.ideal, self.problem.nadir))
        for low, high in ends:
            width = np.subtract(high, low)
            self.span = np.where(width > 1e-9 * np.maximum(np.abs(low), np.abs(high)), width, self.span)

    def scaled(self, objectives: Floats) -> Floats:
        return np.asarray((objectives - self.ideal) / self.span)

    def _evaluate(self, variables: Floats) -> Population:
        objectives, violations = self.problem.evaluate(variables)
        # Copies, since a problem may use its arrays again, and in the one layout that kernels take.
        objectives, violations = np.array(objectives, float, order="C"), np.array(violations, float)
        if objectives.shape != (self.size, len(self._lowest)) or violations.shape != (self.size,):
            raise refusal(
                "problem_returned_wrong_shape",
                "The problem returned shapes {objectives_shape} and {violations_shape}. It must return "
                "{objectives} objectives and one violation for each of {solutions} solutions.",
                objectives_shape=str(objectives.shape),
                violations_shape=str(violations.shape),
                objectives=len(self._lowest),
                solutions=self.size,
            )
        if not _observe(objectives, violations, self._lowest):
            raise refusal(
                "problem_returned_unusable_value",
                "The problem returned a value that is not finite, or a negative violation. "
                "For a solution that fails, return finite objectives and a violation above 0.",
            )
        return Population(variables, objectives, violations)


def _check(problem: Problem, settings: Settings) -> None:
    if settings.evaluations < 1:
        raise refusal(
            "search_has_no_evaluations",
            "The search cannot run with {evaluations} evaluations. Give 1 or more.",
            key="search.evaluations",
            evaluations=settings.evaluations,
        )
    if not SMALLEST_POPULATION <= settings.population <= LARGEST_POPULATION:
        raise refusal(
            "search_population_out_of_range",
            "The search cannot run with a population of {population}. Give {least} to {most}.",
            key="search.population",
            population=settings.population,
            least=SMALLEST_POPULATION,
            most=LARGEST_POPULATION,
        )
    widths = (
        np.subtract(problem.upper, problem.lower) if len(problem.lower) == len(problem.upper) else np.empty(0)
    )
    if not (len(widths) and np.isfinite(widths).all() and np.min(widths) >= 0):
        raise refusal(
            "problem_bounds_unusable",
            "Give each variable of the problem two finite bounds, with the lower not above the upper.",
        )
    for name, end in (("ideal", problem.ideal), ("nadir", problem.nadir)):
        if end is not None and (np.shape(end) != (problem.objective_count,) or not np.isfinite(end).all()):
            raise refusal(
                "problem_front_end_unusable",
                "Give the problem's '{setting}' as {objectives} finite numbers, or leave it out.",
                setting=name,
                objectives=problem.objective_count,
            )


def _first_variables(bounds: Floats, size: int, start: Floats | None, rng: np.random.Generator) -> Floats:
    """The rows of `start`, evenly sampled if there are too many, and then random ones."""
    variables = rng.uniform(bounds[0], bounds[1], (size, bounds.shape[1]))
    if start is None or len(start) == 0:
        return variables
    rows = np.asarray(start, dtype=float)
    if rows.shape[1:] != bounds.shape[1:] or not np.isfinite(rows).all():
        raise refusal(
            "search_start_unusable",
            "The solutions to start from, of shape {shape}, cannot be used. "
            "Give rows of {variables} finite numbers, or leave them out.",
            shape=str(rows.shape),
            variables=bounds.shape[1],
        )
    count = min(size, len(rows))
    variables[:count] = rows[np.linspace(0, len(rows) - 1, count).round().astype(int)].clip(*bounds)
    return variables


@kernel
def _observe(objectives: Floats, violations: Floats, lowest: Floats) -> bool:
    """Lower `lowest` to the best of each objective. False if any value is unusable."""
    usable = True
    for k in range(len(lowest)):
        best = lowest[k]
        for member in range(len(violations)):
            value, violation = objectives[member, k], violations[member]
            usable &= (abs(value) < math.inf) & (violation >= 0.0) & (violation < math.inf)
            best = min(best, value)
        lowest[k] = best
    return usable
