"""What a plot shows, in the user's units. The theme decides how each role looks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from floodctl.arrays import Floats

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Trace:
    """A NaN breaks the line. Traces with a `label` make up the legend; later ones are drawn on top."""

    role: str
    x: Floats
    y: Floats
    label: str = ""

    def same_points(self, other: "Trace | None") -> bool:
        return other is not None and all(
            np.array_equal(mine, theirs, equal_nan=True)
            for mine, theirs in ((self.x, other.x), (self.y, other.y))
        )


@dataclass(frozen=True, eq=False)
class Picture:
    """With `hours`, x counts hours from the start, at `clock` if there is one. With `whole`, it counts."""

    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    traces: tuple[Trace, ...]
    hours: bool = False
    clock: datetime | None = None
    whole: bool = False


def padded(values: Iterable[Floats | float], share: float = 0.06, least: float = 1e-4) -> Range:
    """From the least to the greatest, with a margin: a `share` of the span, or at `least` of the greatest."""
    every = np.concatenate([np.ravel(value) for value in values])
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    margin = max(share * (high - low), least * abs(high), 1e-3)
    return low - margin, high + margin


def stairs(edges: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each value held from one edge to the next. `values` may have a row per line."""
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2, axis=-1)


def bundle(
    x: Floats, rows: Floats, most_points: int = 12_000, most_lines: int = 100
) -> tuple[Floats, Floats]:
    """A line for each row, all at the same x."""
    return strung([(x, row) for row in rows], most_points, most_lines)


def strung(
    lines: Sequence[tuple[Floats, Floats]], most_points: int, most_lines: int
) -> tuple[Floats, Floats]:
    """Many lines as one broken line. So that it is quick to draw, only an even sample may be kept."""
    count = min(len(lines), most_lines, max(most_points // max(len(x) for x, _ in lines), 2))
    kept = [lines[n] for n in np.linspace(0, len(lines) - 1, count).round().astype(int)]
    return (
        np.concatenate([np.append(x, x[-1]) for x, _ in kept]),
        np.concatenate([np.append(y, np.nan) for _, y in kept]),
    )


def band(x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The outline of the area between two lines."""
    return np.concatenate((x, x[::-1], x[:1])), np.concatenate((high, low[::-1], high[:1]))


def across(role: str, x_range: Range, y: float, label: str) -> Trace:
    return Trace(role, np.array(x_range), np.array([y, y]), label)


def through(role: str, points: Floats, label: str = "") -> Trace:
    """From a row of x and y for each point."""
    return Trace(role, points[:, 0], points[:, 1], label)
