"""One flood at one reservoir, and what the operator wants of it. All in SI."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from floodctl.arrays import Floats
from floodctl.model.dam import Dam
from floodctl.model.flood import Flood, SoFar
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.gates import GateGroup, nearest_setting
from floodctl.reservoir.grid import even_boundaries
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import SI, Units
from floodctl.words import Message, Words, say

Encoding = Literal["shares", "direct"]

PASTED = "pasted table"
"""What files record as the name of a table that came from no file."""


@dataclass(frozen=True)
class Point:
    """A peak level and a peak discharge (at the control point, if there is one). Either may be open."""

    level: float | None = None
    discharge: float | None = None


@dataclass(frozen=True)
class Wish:
    """A preference as the operator gave it."""

    aspiration: Point = Point()
    reservation: Point = Point()
    radius: Point | None = None
    extent: float | None = None
    keep_boundary: bool = False


@dataclass(frozen=True)
class Search:
    """With no `evaluations`, the budget follows the number of steps."""

    algorithm: str = "pmoead"
    seed: int = 1
    evaluations: int | None = None
    population: int = 100
    encoding: Encoding = "shares"
    steady: bool = True
    published: bool = False
    schedules: int | None = None
    options: dict[str, float | str | bool] = field(default_factory=dict)


@dataclass(frozen=True)
class InputFile:
    role: str
    name: str
    sha256: str

    @property
    def title(self) -> Words:
        return file_title(self.name)


def file_title(name: str) -> Words:
    return say("pasted table") if name == PASTED else name


@dataclass(frozen=True, eq=False)
class Sources:
    """For the record: the files that were read, and the scenario file's `settings` as they were written.

    `warnings` say what was assumed or filled in while reading. `paths` say, by role, where the forecasts'
    files lay.
    """

    inputs: tuple[InputFile, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Words, ...] = ()
    paths: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Timing:
    """In seconds. `first_step` may differ from `step`, so that later steps begin at round times.

    `next_plan` is when the operator will plan again; by default, after the first step.
    """

    step: float
    first_step: float | None = None
    next_plan: float | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    """`dam`, `flood`, `so_far` and `downstream` belong to one place. A river's dams would share the rest."""

    dam: Dam
    flood: Flood
    timing: Timing
    so_far: SoFar = field(default_factory=SoFar)
    downstream: ControlPoint | None = None
    risk: float | None = None
    wishes: tuple[Wish, ...] = ()
    search: Search = field(default_factory=Search)
    name: str = "Untitled"
    units: Units = SI
    sources: Sources = field(default_factory=Sources)

    @property
    def boundaries(self) -> Floats:
        """When each step begins, and the last ends."""
        return even_boundaries(self.flood.inflow.duration, self.timing.step, self.timing.first_step)

    @property
    def members_at_risk(self) -> int:
        """How many members the stated risk allows to be worse than the plan."""
        members = len(self.flood.inflow.flows)
        return min(int((self.risk or 0.0) * members + 1e-9), members - 1)

    @property
    def safe_flow(self) -> float | None:
        """At the control point, if there is one and it has one."""
        return None if self.downstream is None else self.downstream.safe_flow

    @cached_property
    def openings_now(self) -> Floats | None:
        """As they were given. Other groups stand so that all pass nearest to the release now."""
        groups, release = self.dam.gates, self.flood.start_discharge
        if not groups or (release is None and any(group.now is None for group in groups)):
            return None
        given = [group.now for group in groups]
        return nearest_setting(groups, given, self.flood.start_level, release or 0.0)

    @property
    def openings_are_unsure(self) -> bool:
        """Beside a gate that is stuck open, a later plan may have judged the others' too."""
        return any(group.now is None or group.held.any() for group in self.dam.gates)

    def with_inflow(self, inflow: Hydrograph) -> "Scenario":
        return replace(self, flood=replace(self.flood, inflow=inflow))

    def with_gates(self, gates: Iterable[GateGroup]) -> "Scenario":
        return replace(self, dam=replace(self.dam, gates=tuple(gates)))

    def with_warnings(self, *warnings: Words) -> "Scenario":
        """After those that it has."""
        return replace(self, sources=replace(self.sources, warnings=(*self.sources.warnings, *warnings)))

    @property
    def flow_name(self) -> Message:
        """The second objective, in words."""
        if self.downstream is None:
            return say("peak discharge")
        return say("peak flow at {place}", place=self.downstream.title)

    def when(self, seconds: float) -> Message:
        """A time as the operator would say it."""
        hours, clock = round(seconds / 3600, 2), self.flood.inflow.clock(seconds)
        if clock is None:
            return say("hour {hours:g}", hours=hours)
        return say("{clock} (hour {hours:g})", clock=f"{clock:%Y-%m-%d %H:%M}", hours=hours)
