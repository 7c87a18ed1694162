"""What every algorithm takes and what it yields. All objectives are minimised.

An algorithm is a generator: `algorithm(problem, settings, rng)` yields a `Snapshot` for the
first population and then one per generation. To cancel it, stop asking.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from floodctl.arrays import Floats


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


@dataclass(frozen=True, eq=False)
class Population:
    variables: Floats
    objectives: Floats
    violations: Floats


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The search after a generation. Later generations never write to its arrays.

    `notes` are sentences for the user, such as the case that ERAL found itself in.
    """

    generation: int
    evaluations: int
    population: Population
    notes: tuple[str, ...] = ()


Algorithm = Callable[[Problem, Settings, np.random.Generator], Iterator[Snapshot]]
