"""What every algorithm takes and what it yields. All objectives are minimised.

An algorithm is a generator: `algorithm(problem, settings, rng)` yields a `Snapshot` for the
first population and then one per generation. To cancel it, stop asking.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from floodctl.arrays import Floats
from floodctl.words import Message


@dataclass(frozen=True, eq=False)
class Problem:
    """`evaluate` maps a row of variables per solution to (a row of objectives, a violation) each.

    A violation is 0 for a feasible solution and grows with the harm. `ideal` and `nadir` are the
    ends of the front, where they are known. They put unlike objectives on one scale.
    """

    lower: Floats
    upper: Floats
    objective_count: int
    evaluate: Callable[[Floats], tuple[Floats, Floats]]
    ideal: Floats | None = None
    nadir: Floats | None = None


@dataclass(frozen=True, eq=False)
class Preference:
    """One region of interest, in the objectives' own units.

    `radius` is pMOEA/D's v; `extent` and `keep_boundary` are NUMS's τ and flag. Where they are
    not given, they are derived from the two points.
    """

    aspiration: Floats
    reservation: Floats
    radius: Floats | None = None
    extent: float | None = None
    keep_boundary: bool = False


@dataclass(frozen=True, eq=False)
class Settings:
    """`start` holds variables to carry on from. `options` are the algorithm's own, by name."""

    evaluations: int
    population: int = 100
    preferences: tuple[Preference, ...] = ()
    start: Floats | None = None
    options: Mapping[str, float | str | bool] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class Population:
    """Like a `Snapshot`, it is never changed. Neither is frozen, since that slows every generation."""

    variables: Floats
    objectives: Floats
    violations: Floats


class Case(StrEnum):
    """What ERAL found of a region's two points. NARROW is the case that its paper omits."""

    NEITHER = "neither"  # scenario 1: not even the reservation is met
    BOTH = "both"  # scenario 2: the aspiration is met too
    RESERVATION = "reservation"  # scenario 3: the reservation is met, the aspiration is not
    NARROW = "narrow"  # as scenario 3, but no solution lay between the two points


@dataclass(eq=False, slots=True)
class Snapshot:
    """The search after a generation. Later generations never write to its arrays.

    `notes` are sentences for the user, such as the case that ERAL found itself in. `cases` has
    that case for each region, once ERAL's first phase is over.
    """

    generation: int
    evaluations: int
    population: Population
    notes: tuple[Message, ...] = ()
    cases: tuple[Case, ...] = ()


Algorithm = Callable[[Problem, Settings, np.random.Generator], Iterator[Snapshot]]
