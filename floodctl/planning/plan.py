"""The result of a solve: its schedules, the proven front, and the recommendation."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.diagnose import Diagnosis
from floodctl.planning.proof.front import Front
from floodctl.planning.recommend import Choice
from floodctl.words import Words


@dataclass(frozen=True, eq=False)
class SearchRecord:
    """`seconds` is the search alone. `genes` is its last population, to carry on from.

    `gaps` are those of the plan's schedules before they were steadied.
    """

    evaluations: int = 0
    seconds: float = 0.0
    stopped: bool = False
    notes: tuple[Words, ...] = ()
    genes: Floats | None = None
    gaps: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """Schedules in order of rising peak level, none of which is better than another in both peaks.

    With a `diagnosis`, no schedule keeps the limits: there is one, the least harmful, and its gap is NaN.
    """

    model: Model
    front: Front | None
    schedules: tuple[Schedule, ...]
    gaps: tuple[float, ...]
    choice: Choice
    record: SearchRecord
    conventional: Schedule
    warnings: tuple[Words, ...] = ()
    diagnosis: Diagnosis | None = None

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    @property
    def feasible(self) -> bool:
        return self.diagnosis is None

    def is_calmed(self, releases: Floats) -> bool:
        """Whether the order for these releases keeps a standing release where it can: see `calm`."""
        is_recommended = np.array_equal(releases, self.recommended.releases)
        return is_recommended and self.feasible and self.scenario.search.steady

    @property
    def recommended(self) -> Schedule:
        return self.schedules[self.choice.recommended]
