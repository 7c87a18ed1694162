"""The log of a flood: an entry for each plan, with what was seen, advised and chosen. All in SI."""

from dataclasses import dataclass
from datetime import datetime

from floodctl.arrays import Floats
from floodctl.model.flood import SoFar
from floodctl.words import Words, say

SO_FAR = ("first_level", "peak_level_so_far", "peak_discharge_so_far", "peak_inflow_so_far")
"""What a row calls the first four fields of `SoFar`."""


@dataclass(frozen=True, eq=False)
class Track:
    """Levels at `seconds`, counted from the flood's first plan, and mean flows between those times.

    `inflow` is an ensemble's median. `river` is the flow that counts: at the control point, if there is one.
    """

    seconds: Floats
    levels: Floats
    inflow: Floats
    release: Floats
    discharge: Floats
    river: Floats


@dataclass(frozen=True)
class Row:
    """A plan starts `begins` seconds after the first: at `time`, or at second `elapsed` of its inflow.

    `level` and `release` were read at that time. `made` is when it was worked out, by the computer's clock.
    `so_far` has the scenario's first level and peaks so far, by name. `came` and `expected` are the mean
    inflow since the plan before: as worked out from the readings, and as that plan had it.
    `order` has its moves in words, and `openings` the time of each stage with all gates' openings after it.
    `scale` is what the operator multiplied the forecast by. The peaks and the load are the order's.
    """

    number: int
    begins: float
    time: datetime | None
    elapsed: float
    made: datetime | None
    forecast: str
    level: float
    release: float | None
    so_far: dict[str, float]
    came: float | None
    expected: float | None
    advised: float
    chosen: float
    overruled: bool
    choice: Words
    change: Words
    peak_level: float
    peak_flow: float
    load: float
    status: str
    holds_for: float | None
    cautions: str
    note: Words
    order: tuple[Words, ...] = ()
    openings: tuple[tuple[float, tuple[float, ...]], ...] = ()
    scale: float = 1.0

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
    """`planned` is the chosen schedule as ordered, and `since` what really happened since the plan before.

    `plan` is the whole `Decision`, or the bytes of its saved run until somebody wants to look at it.
    """

    row: Row
    planned: Track
    since: Track | None
    plan: object


Log = tuple[Entry, ...]
