"""A flow through time, and the volume that it carries."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from typing import Literal

import numpy as np

from floodctl.arrays import Floats

Kind = Literal["instant", "mean"]


@dataclass(frozen=True)
class ClockChange:
    """At some time between two seconds of a series, its clock went over to `offset` seconds ahead of UTC."""

    after: float
    by: float
    offset: float

    @property
    def zone(self) -> timezone:
        return timezone(timedelta(seconds=self.offset))


@dataclass(frozen=True, eq=False)
class Hydrograph:
    """One series, or the members of an ensemble.

    `seconds` rises from 0. `flows` has a row per member. An `instant` flow has a value per time
    and is linear between them; a `mean` flow has a value per period, so one fewer. `start` is the
    clock at second 0, if there is a clock: naive, or with a fixed offset. `elapsed` is where second 0
    lies on the source's own axis, by which series with no clock are matched. The last `assumed` values
    continue a forecast. Its times keep the offset of its start, whatever `clock_changes` come later.
    """

    seconds: Floats
    flows: Floats
    kind: Kind = "instant"
    start: datetime | None = None
    members: tuple[str, ...] = ()
    elapsed: float = 0.0
    assumed: int = 0
    clock_changes: tuple[ClockChange, ...] = ()

    def __post_init__(self) -> None:
        if len(self.seconds) < 2 or self.seconds[0] != 0 or not np.all(np.diff(self.seconds) > 0):
            raise ValueError("A hydrograph needs two or more times that rise from 0.")
        values = len(self.seconds) - (self.kind == "mean")
        if self.flows.ndim != 2 or self.flows.shape[1] != values or not np.isfinite(self.flows).all():
            raise ValueError(f"Each member of this hydrograph needs {values} finite flows.")

    @property
    def duration(self) -> float:
        return float(self.seconds[-1])

    @property
    def lowest(self) -> float:
        """For an ensemble, the median of the members' own."""
        return float(np.median(self.flows.min(axis=1)))

    def clock(self, seconds: float) -> datetime | None:
        return None if self.start is None else self.start + timedelta(seconds=float(seconds))

    def wall_clock(self, seconds: float) -> datetime | None:
        """With the offset that is known to be in force by then."""
        clock, passed = self.clock(seconds), [change for change in self.clock_changes if change.by <= seconds]
        return clock.astimezone(passed[-1].zone) if clock is not None and passed else clock

    def flow_at(self, seconds: Floats) -> Floats:
        """Each member's flow. A mean flow gives that of the period which ends there."""
        if self.kind == "mean":
            return self.flows[:, self._period(seconds)]
        return np.array([np.interp(seconds, self.seconds, member) for member in self.flows])

    def cumulative(self, seconds: Floats) -> Floats:
        """Each member's exact volume from second 0 to each of the times, which lie within it."""
        opening = self.flows if self.kind == "mean" else self.flows[:, :-1]
        closing = self.flows if self.kind == "mean" else self.flows[:, 1:]
        volumes = (opening + closing) / 2 * np.diff(self.seconds)
        before = np.cumsum(volumes, axis=1) - volumes
        period = self._period(seconds)
        partial = (opening[:, period] + self.flow_at(seconds)) / 2 * (seconds - self.seconds[period])
        return np.asarray(before[:, period] + partial)

    def window(self, first: float, last: float) -> "Hydrograph":
        """The part between two times, with the same volume there, counted anew from 0."""
        inside = self.seconds[(self.seconds > first) & (self.seconds < last)]
        seconds = np.concatenate(([first], inside, [last]))
        flows = self.flow_at(seconds[1:] if self.kind == "mean" else seconds)
        assumed = min(self.assumed, len(inside)) if last >= self.duration else 0
        changes = (
            replace(c, after=c.after - first, by=c.by - first) for c in self.clock_changes if c.by > first
        )
        start, elapsed = self.wall_clock(first), self.elapsed + first
        return Hydrograph(
            seconds - first, flows, self.kind, start, self.members, elapsed, assumed, tuple(changes)
        )

    def receding(self, half_life: float, interval: float, count: int, base_flow: float) -> "Hydrograph":
        """Continued for `count` intervals, as each member falls exponentially toward a base flow."""
        later = interval * np.arange(1, count + 1)
        left = 0.5 ** ((later - interval / 2 * (self.kind == "mean")) / half_life)
        base = np.minimum(self.flows[:, -1:], base_flow)
        flows = np.hstack((self.flows, base + (self.flows[:, -1:] - base) * left))
        return replace(
            self, seconds=np.append(self.seconds, self.duration + later), flows=flows, assumed=count
        )

    def without_assumed(self) -> "Hydrograph":
        """At least its first interval is left."""
        end = -self.assumed or None
        return replace(self, seconds=self.seconds[:end], flows=self.flows[:, :end], assumed=0)

    def _period(self, seconds: Floats) -> np.ndarray:
        return np.clip(np.searchsorted(self.seconds, seconds) - 1, 0, len(self.seconds) - 2)
