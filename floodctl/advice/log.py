"""The log of a flood: an entry for each plan, with what was seen, advised and chosen. All in SI."""

from dataclasses import dataclass, field
from datetime import datetime

from floodctl.arrays import Bools, Floats, Ints
from floodctl.model.flood import SoFar
from floodctl.words import Words, say

SO_FAR = ("first_level", "peak_level_so_far", "peak_discharge_so_far", "peak_inflow_so_far")
"""What a row calls the first four fields of `SoFar`."""


@dataclass(frozen=True, eq=False)
class Track:
    """Levels at `seconds`, counted from the flood's first plan, and mean flows between those times.

    `inflow` is an ensemble's median. `river` is the flow that counts: at the control point, if there is one.
    `local` is the part of that which does not come from the dam, and NaN where an older saved run lacks it.
    """

    seconds: Floats
    levels: Floats
    inflow: Floats
    release: Floats
    discharge: Floats
    river: Floats
    local: Floats


@dataclass(frozen=True, eq=False)
class Readings:
    """A row for each of the rising `seconds`. What was not read then is NaN."""

    seconds: Floats
    level: Floats
    release: Floats
    downstream: Floats

    def rows(self, which: Bools | Ints | slice) -> "Readings":
        return Readings(self.seconds[which], self.level[which], self.release[which], self.downstream[which])


@dataclass(frozen=True)
class Amendment:
    """A plan's readings were withdrawn, or corrected, when plan `after` was the last.

    A correction leaves what is None as it was, and puts withdrawn readings back.
    """

    after: int
    withdrawn: bool = False
    level: float | None = None
    release: float | None = None


@dataclass(frozen=True)
class Issue:
    """An order was handed over. Orders are numbered through the flood, and each replaces the one before."""

    number: int
    at: datetime
    by: str


@dataclass(frozen=True)
class Row:
    """A plan starts `begins` seconds after the first: at `time`, or at second `elapsed` of its inflow.

    `level`, `release` and `downstream` were read at that time, and stay as they were given: see `amendments`.
    `so_far` has the scenario's first level and peaks so far, by name, and `conditions` its limits and gates.
    `scale` is what the operator multiplied the forecast by. `openings` has the time of each stage of the
    order, with all gates' openings after it.

    The rest is for people. `made` is when it was worked out, by the computer's clock. `came` and `expected`
    are the mean inflow since the plan before: as then worked out from the readings, and as forecast.
    `order` has its moves in words. The peaks and the load are the order's.
    """

    number: int
    begins: float
    time: datetime | None
    elapsed: float
    level: float
    release: float | None
    so_far: dict[str, float]
    downstream: float | None = None
    earlier_discharges: tuple[float, ...] = ()
    scale: float = 1.0
    openings: tuple[tuple[float, tuple[float, ...]], ...] = ()
    amendments: tuple[Amendment, ...] = ()
    issue: Issue | None = None
    conditions: dict[str, float | str] = field(default_factory=dict)
    made: datetime | None = None
    forecast: str = ""
    came: float | None = None
    expected: float | None = None
    advised: float = 0.0
    chosen: float = 0.0
    overruled: bool = False
    choice: Words = ""
    change: Words = ""
    peak_level: float = 0.0
    peak_flow: float = 0.0
    load: float = 0.0
    status: str = ""
    holds_for: float | None = None
    cautions: str = ""
    note: Words = ""
    order: tuple[Words, ...] = ()

    @property
    def is_withdrawn(self) -> bool:
        return bool(self.amendments) and self.amendments[-1].withdrawn

    @property
    def true_level(self) -> float:
        """As last corrected."""
        return next((a.level for a in reversed(self.amendments) if a.level is not None), self.level)

    @property
    def true_release(self) -> float | None:
        return next((a.release for a in reversed(self.amendments) if a.release is not None), self.release)

    @property
    def known_so_far(self) -> SoFar:
        first_level, peak_level, peak_discharge, peak_inflow = map(self.so_far.get, SO_FAR)
        return SoFar(first_level, peak_level, peak_discharge, peak_inflow)

    @property
    def when(self) -> Words:
        if self.time is None:
            return say("hour {hours:g}", hours=round(self.elapsed / 3600, 2))
        return f"{self.time:%Y-%m-%d %H:%M}"

    @property
    def stamp(self) -> str:
        """Its number and time, fit for a file's name."""
        when = (
            f"hour-{round(self.elapsed / 3600, 2):g}" if self.time is None else f"{self.time:%Y-%m-%dT%H%M}"
        )
        return f"plan-{self.number}-{when}"


@dataclass(frozen=True, eq=False)
class Entry:
    """`planned` is the chosen schedule as ordered, and `handed_over` its order's PDF, once that is issued.

    `plan` is the whole `Decision`, or the bytes of its saved run until somebody wants to look at it.
    `gauge` has what the gauge's file added to the record when the next plan was made.
    """

    row: Row
    planned: Track
    plan: object
    gauge: Readings | None = None
    handed_over: bytes | None = None


Log = tuple[Entry, ...]
