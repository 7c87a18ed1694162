"""One flood at one reservoir, and what the operator wants of it. All in SI."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from floodctl.arrays import Floats
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.gates import GateGroup, capacity_of, nearest_setting
from floodctl.reservoir.grid import even_boundaries
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import SI, Units

Encoding = Literal["shares", "direct"]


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


@dataclass(frozen=True, eq=False)
class Scenario:
    """Times are in seconds. `rules` holds, by name, the rules' settings that have no field of their own.

    `first_level`, the peaks so far and `earlier_discharges` (a mean for each of the last steps) are of the
    flood before this start, and `base_flow` is the lowest inflow that is known of it.
    `change_in_last_hour` is that of the release, which has used some of the ramp.
    `came_over_forecast` is by what factor the last forecasts ran low. `inflow` has been multiplied by
    `scale_forecast`.
    `first_step` may differ from `step`, so that later steps begin at round times.
    `next_plan` is when the operator will plan again; by default, after the first step.

    `fixed` pairs a step, counted from 0, with its release. `warnings` say what was assumed or
    filled in while reading. `settings` is the scenario file as it was written, for the record.
    """

    curve: Curve
    min_level: float
    max_level: float
    max_discharge: float
    inflow: Hydrograph
    start_level: float
    step: float
    name: str = "Untitled"
    units: Units = SI
    flood_limit_level: float | None = None
    min_discharge: float = 0.0
    safe_discharge: float | None = None
    outlet: Rating | None = None
    spillway: Rating | None = None
    gates: tuple[GateGroup, ...] = ()
    release_step: float | None = None
    least_change: float | None = None
    start_discharge: float | None = None
    risk: float | None = None
    base_flow: float | None = None
    first_level: float | None = None
    peak_level_so_far: float | None = None
    peak_discharge_so_far: float | None = None
    peak_inflow_so_far: float | None = None
    change_in_last_hour: float | None = None
    came_over_forecast: float | None = None
    scale_forecast: float | None = None
    earlier_discharges: tuple[float, ...] = ()
    first_step: float | None = None
    next_plan: float | None = None
    rules: dict[str, Any] = field(default_factory=dict)
    fixed: tuple[tuple[int, float], ...] = ()
    downstream: ControlPoint | None = None
    wishes: tuple[Wish, ...] = ()
    search: Search = field(default_factory=Search)
    warnings: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def boundaries(self) -> Floats:
        """When each step begins, and the last ends."""
        return even_boundaries(self.inflow.duration, self.step, self.first_step)

    @property
    def members_at_risk(self) -> int:
        """How many members the stated risk allows to be worse than the plan."""
        members = len(self.inflow.flows)
        return min(int((self.risk or 0.0) * members + 1e-9), members - 1)

    @cached_property
    def capacity(self) -> Rating | None:
        """What can be released by level: the less of `outlet` and of what the gates in service pass."""
        return capacity_of(self.gates, self.curve, self.outlet)

    @cached_property
    def openings_now(self) -> Floats | None:
        """As they were given. Other groups stand so that all pass nearest to the release now."""
        groups, release = self.gates, self.start_discharge
        if not groups or (release is None and any(group.now is None for group in groups)):
            return None
        return nearest_setting(groups, [group.now for group in groups], self.start_level, release or 0.0)

    @property
    def openings_are_unsure(self) -> bool:
        """Beside a gate that is stuck open, a later plan may have judged the others' too."""
        return any(group.now is None or group.held.any() for group in self.gates)

    def setting(self, name: str) -> Any:
        """A rule's setting, or None if it is not given."""
        return vars(self).get(name, self.rules.get(name))

    def changed(self, **settings: Any) -> "Scenario":
        """With fields or rules' settings replaced."""
        own = {name: settings.pop(name) for name in list(settings) if name in vars(self)}
        return replace(self, **{"rules": self.rules | settings, **own})

    @property
    def flow_name(self) -> str:
        """The second objective, in words."""
        return "peak discharge" if self.downstream is None else f"peak flow at {self.downstream.name}"

    def when(self, seconds: float) -> str:
        """A time as the operator would say it."""
        hours = f"hour {round(seconds / 3600, 2):g}"
        clock = self.inflow.clock(seconds)
        return hours if clock is None else f"{clock:%Y-%m-%d %H:%M} ({hours})"
