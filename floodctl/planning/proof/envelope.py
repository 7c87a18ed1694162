"""Straight lines that bound an outlet or spillway curve, so that a linear program can hold it."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.reservoir.routing import FlowByVolume


@dataclass(frozen=True, eq=False)
class Envelope:
    """The least concave function above a curve, or the greatest convex one below it."""

    volumes: Floats
    flows: Floats

    def lines(self, volumes: Floats) -> tuple[Floats, Floats]:
        """The slope and intercept of the edge at each volume. Every edge bounds the whole curve."""
        edge = np.clip(np.searchsorted(self.volumes, volumes) - 1, 0, len(self.volumes) - 2)
        slopes = (np.diff(self.flows) / np.diff(self.volumes))[edge]
        return slopes, self.flows[edge] - slopes * self.volumes[edge]

    def at(self, volumes: Floats) -> Floats:
        slopes, intercepts = self.lines(volumes)
        return intercepts + slopes * volumes


def bends(table: FlowByVolume, low: float, high: float, ceiling: float = np.inf) -> tuple[Floats, Floats]:
    """The corners of the curve between two volumes, cut off at a flow."""
    high = max(high, low + 1e-6 * max(abs(low), 1.0))
    volumes = table.volumes
    if table.flows[-1] > ceiling:
        volumes = np.union1d(volumes, [np.interp(ceiling, table.flows, table.volumes)])
    volumes = np.concatenate(([low], volumes[(volumes > low) & (volumes < high)], [high]))
    return volumes, np.minimum(table.at(volumes), ceiling)


def above(volumes: Floats, flows: Floats) -> Envelope:
    hull: list[tuple[float, float]] = []
    for x, y in zip(volumes.tolist(), flows.tolist(), strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    corners = np.array(hull)
    return Envelope(corners[:, 0], corners[:, 1])


def below(volumes: Floats, flows: Floats) -> Envelope:
    mirrored = above(volumes, -flows)
    return Envelope(mirrored.volumes, -mirrored.flows)


def safe_slopes(volumes: Floats, flows: Floats, around: Floats) -> tuple[Floats, Floats]:
    """For each volume, two lines through the curve there, the lower of which never rises above it."""
    run = volumes - around[:, None]
    rise = flows - np.interp(around, volumes, flows)[:, None]
    apart = 1e-9 * (volumes[-1] - volumes[0])
    slopes = rise / np.where(np.abs(run) > apart, run, 1.0)
    left = np.where(run < -apart, slopes, 0.0).max(axis=1)
    right = np.where(run > apart, slopes, np.inf).min(axis=1)
    return left, np.where(np.isfinite(right), right, 0.0)
