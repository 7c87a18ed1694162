"""A dam: what it can hold and pass, and what its manual allows. It is the same in every flood. All in SI."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.gates import GateGroup, capacity_of

Rows = tuple[dict[str, Any], ...]
"""A table of the manual. Its columns are declared with its rule, and a row may leave some out."""


@dataclass(frozen=True, eq=False)
class Dam:
    """Each field has the name of its setting in the scenario file. `rules/` says what the limits mean."""

    curve: Curve
    min_level: float
    max_level: float
    max_discharge: float
    min_discharge: float = 0.0
    safe_discharge: float | None = None
    flood_limit_level: float | None = None
    flood_limit_by_date: Rows | None = None
    release_by_level: Rows | None = None
    max_rise: float | None = None
    max_fall: float | None = None
    ramps: Rows | None = None
    within_peak_inflow: bool | None = None
    outlet: Rating | None = None
    spillway: Rating | None = None
    gates: tuple[GateGroup, ...] = ()
    release_step: float | None = None
    least_change: float | None = None

    @cached_property
    def capacity(self) -> Rating | None:
        """What can be released by level: the less of `outlet` and of what the gates in service pass."""
        return capacity_of(self.gates, self.curve, self.outlet)
