"""The common form of every input format: the series that a file offers, and the readings of one."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal

from floodctl.arrays import Floats
from floodctl.files.reading.cells.headers import Meaning
from floodctl.files.reading.description import When, when_text
from floodctl.files.reading.phrases import row_place
from floodctl.units import HOUR
from floodctl.words import Message, Words

Axis = Literal["clock", "days", "elapsed", "rows"]


@dataclass(frozen=True, eq=False)
class Times:
    """The time of each reading, in the file's order.

    `local` is in seconds: from 1970 on the file's own clock for "clock" and for "days" (rows with a
    date alone), and from the file's zero otherwise. `offsets` are seconds ahead of UTC. `step` is
    the spacing that the file declares, and `complete` says that no row can be absent. `as_2400` says that
    midnight was written as the end of a day.
    """

    local: Floats
    axis: Axis
    name: str | None
    offsets: Floats | None = None
    rows: Sequence[int] | None = None
    step: float | None = None
    stamped_at: Literal["start", "end"] | None = None
    complete: bool = False
    as_2400: bool = False

    @property
    def has_clock(self) -> bool:
        return self.axis in ("clock", "days")

    def moment(self, index: int, later: float = 0.0) -> datetime:
        zone = None if self.offsets is None else timezone(timedelta(seconds=self.offsets[index]))
        return datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=float(self.local[index] + later))

    def when(self, index: int) -> When:
        """A reading's time, as its file would give it."""
        if self.axis == "rows" and self.rows is not None:
            return int(self.rows[index])
        if self.axis == "days":
            return self.moment(index).date().isoformat()
        if self.axis == "clock":
            return self.moment(index).isoformat(" ", "seconds" if self.local[index] % 60 else "minutes")
        return f"{self.local[index] / HOUR:g} h"

    def text(self, index: int) -> Words:
        return when_text(self.when(index))

    def where(self, index: int) -> Message | None:
        """The place of a message about a reading, if the file has rows."""
        return None if self.rows is None else row_place(self.rows[index])


@dataclass(frozen=True, eq=False)
class Flags:
    """Each reading's quality code, in lower case, and which codes mean what."""

    codes: Sequence[str]
    unusable: Set[str]
    doubtful: Set[str]
    unknown: Set[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Record:
    """Readings in the file's own unit, with NaN for a missing one.

    `unknown_kind` is the file's word for mean or instant, if that was not understood.
    """

    times: Times
    values: Floats
    meaning: Meaning
    notes: tuple[Message, ...] = ()
    remarks: tuple[str, ...] = ()
    flags: Flags | None = None
    unknown_kind: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """One series on offer. Listing it costs little and cannot fail; `load` reads it.

    Members of one ensemble share `ensemble`. `declared` is false where only their names suggest it.
    """

    name: str
    number: int
    meaning: Meaning
    load: Callable[[], Record]
    aliases: tuple[str, ...] = ()
    ensemble: str | None = None
    member: str | None = None
    declared: bool = True
