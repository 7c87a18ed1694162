"""What a solve tells whoever watches it."""

from collections.abc import Callable
from typing import NamedTuple

from floodctl.arrays import Floats
from floodctl.words import Message, coded

PROVING = coded("proving", "Proving")
SEARCHING = coded("searching", "Searching")
SOLVING = coded("solving", "Solving")
STEADYING = coded("steadying", "Steadying")


class Progress(NamedTuple):
    """`points` are rows of (level, flow) for the schedules so far. Some may have `violations`."""

    stage: Message
    done: int
    total: int
    points: Floats
    violations: Floats | None = None

    @property
    def peaks(self) -> Floats:
        """Of those that keep the limits. They are picked only if somebody looks."""
        return self.points if self.violations is None else self.points[self.violations == 0]


Watcher = Callable[[Progress], bool | None]
"""Called after every generation and every steadied schedule. It returns True to stop early."""


def never_stop(progress: Progress) -> bool:
    return False
