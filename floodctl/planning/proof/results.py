"""What came of asking the solver. The type says whether that is proven, merely found, or given up on.

`Found` and `NoneFound` speak only of the rows that the solver was given. `Least` and `NoSolution` speak of
every schedule that can be run, so only a `BoundingProgram` gives them.
"""

from dataclasses import dataclass

from floodctl.words import Message


@dataclass(frozen=True)
class Found:
    """The best solution of these rows. A schedule that they leave out may do better."""

    value: float


@dataclass(frozen=True)
class NoneFound:
    """These rows have no solution. A schedule that they leave out may still keep the limits."""


@dataclass(frozen=True)
class Least:
    """Proven: no schedule within the program's limits and caps has less.

    Branching may prove that without leaving a solution in the program's `values`.
    """

    value: float
    has_solution: bool = True


@dataclass(frozen=True)
class NoSolution:
    """Proven: no schedule is within the program's limits and caps."""


@dataclass(frozen=True)
class GaveUp:
    """The solver could not tell. Nothing follows from that."""

    reason: Message


@dataclass(frozen=True)
class ProvenInfeasible:
    """No schedule keeps the model's limits, whatever its peaks."""


Attempt = Found | NoneFound | GaveUp
Proof = Least | NoSolution | GaveUp


class SolverError(RuntimeError):
    """The solver failed where the work cannot go on without it. The input is not at fault."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message
