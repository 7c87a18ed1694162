"""Gates: what one passes at a level and an opening, and the order in which they all open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.reservoir.curves import Curve, Rating

GRAVITY = 9.80665
MAX_SETTINGS = 5_000
_LEVELS = 48
"""The formula is sampled at so many levels, more densely near the crest."""


@dataclass(frozen=True, eq=False)
class GateRating:
    """One gate's flow, with a row per opening and a column per level. It is linear in both.

    Beyond its levels the nearest holds, and a shut gate passes nothing unless a row says otherwise.
    """

    openings: Floats
    levels: Floats
    flows: Floats

    def flow(self, openings: Floats, levels: Floats) -> Floats:
        rows = np.array([np.interp(levels, self.levels, row) for row in self.flows])
        known = self.openings
        if known[0] > 0:
            known = np.append(0.0, known)
            rows = np.vstack((np.zeros(len(levels)), rows))
        return np.array([np.interp(openings, known, column) for column in rows.T]).T

    @property
    def max_opening(self) -> float:
        return float(self.openings[-1])

    def bends(self, curve: Curve) -> Floats:
        return self.levels


@dataclass(frozen=True)
class GateFormula:
    """Flow under a gate on a crest: ⅔ √(2g) · coefficient · width · (H₁^1.5 − H₂^1.5).

    H₁ is the level above the crest, and H₂ that above the gate's lip, or zero once the gate is clear.
    """

    width: float
    crest: float
    coefficient: float
    max_opening: float

    def flow(self, openings: Floats, levels: Floats) -> Floats:
        head = np.maximum(levels - self.crest, 0.0)
        above_lip = np.maximum(head - openings[:, None], 0.0)
        factor = 2 / 3 * math.sqrt(2 * GRAVITY) * self.coefficient * self.width
        return np.asarray(factor * (head**1.5 - above_lip**1.5))

    def bends(self, curve: Curve) -> Floats:
        return np.asarray(
            self.crest + max(curve.levels[-1] - self.crest, 0.0) * np.linspace(0, 1, _LEVELS) ** 1.5
        )


@dataclass(frozen=True, eq=False)
class GateGroup:
    """Like gates, numbered from 1. `order` has them all, as they open. `now` is how each stands, if known."""

    name: str
    gate: GateRating | GateFormula
    opening_step: float
    order: tuple[int, ...]
    out_of_service: tuple[int, ...] = ()
    now: tuple[float, ...] | None = None

    @property
    def count(self) -> int:
        return len(self.order)

    @property
    def in_service(self) -> list[int]:
        return [number for number in self.order if number not in self.out_of_service]

    @property
    def held(self) -> Floats:
        """By gate number. One that is out of service stays as it stands, or shut if that is not known."""
        return np.where(self._stays, self.now or 0.0, 0.0)

    def with_held(self, openings: Floats) -> Floats:
        return np.where(self._stays, self.held, openings)

    @property
    def _stays(self) -> Bools:
        return np.isin(np.arange(1, self.count + 1), self.out_of_service)

    @property
    def positions(self) -> Floats:
        """The openings that a gate can be set to: whole steps, and fully open."""
        full = self.gate.max_opening
        return np.append(np.arange(math.ceil(full / self.opening_step - 1e-9)) * self.opening_step, full)

    def settings(self) -> Floats:
        """From all shut to all open, one move apart: a row of openings, by gate number, for each."""
        serving, positions = self.in_service, self.positions
        moves = np.arange((len(positions) - 1) * len(serving) + 1)
        openings = np.tile(self.held, (len(moves), 1))
        for place, number in enumerate(serving):
            openings[:, number - 1] = positions[(moves + len(serving) - 1 - place) // len(serving)]
        return openings


def all_settings(groups: Sequence[GateGroup]) -> Floats:
    """Each group opens fully before the next begins. A column per gate, group after group."""
    rows = np.zeros((1, 0))
    for own in (group.settings() for group in groups):
        later = np.hstack((np.tile(rows[-1], (len(own) - 1, 1)), own[1:]))
        rows = np.vstack((np.hstack((rows, np.tile(own[0], (len(rows), 1)))), later))
    return rows


def nearest_setting(
    groups: Sequence[GateGroup], given: Sequence[tuple[float, ...] | None], level: float, flow: float
) -> Floats:
    """The one that passes nearest to a flow. A group whose openings are `given` keeps them."""
    settings = all_settings(groups)
    for openings, (_, own) in zip(given, by_group(groups, settings), strict=True):
        if openings is not None:
            own[:] = openings
    flows = total_flows(groups, settings, np.array([level]))[:, 0]
    return np.asarray(settings[np.argmin(np.abs(flows - flow))])


def by_group(groups: Sequence[GateGroup], openings: Floats) -> list[tuple[GateGroup, Floats]]:
    """Splits the last axis of `openings`."""
    return list(
        zip(groups, np.split(openings, np.cumsum([g.count for g in groups])[:-1], axis=-1), strict=True)
    )


def total_flows(groups: Sequence[GateGroup], settings: Floats, levels: Floats) -> Floats:
    """A row per setting, and a column per level."""
    total = np.zeros((len(settings), len(levels)))
    for group, openings in by_group(groups, settings):
        distinct, which = np.unique(openings, return_inverse=True)
        flows = group.gate.flow(distinct, levels)
        for column in which.reshape(openings.shape).T:
            total += flows[column]
    return total


def bends_of(groups: Sequence[GateGroup], curve: Curve) -> Floats:
    """Levels between which the gates' flow can be taken as straight."""
    levels = np.concatenate([curve.levels[[0, -1]], *(group.gate.bends(curve) for group in groups)])
    return np.unique(np.clip(levels, *curve.levels[[0, -1]]).round(9))


def capacity_of(groups: Sequence[GateGroup], curve: Curve, outlet: Rating | None) -> Rating | None:
    """The most that any setting passes. Where that falls as the level rises, the less is trusted."""
    if not groups:
        return outlet
    levels = np.union1d(bends_of(groups, curve), [] if outlet is None else outlet.levels)
    flows = total_flows(groups, all_settings(groups), levels).max(axis=0)
    if outlet is not None:
        flows = np.minimum(flows, np.interp(levels, outlet.levels, outlet.flows, left=0.0))
    return Rating(levels, np.minimum.accumulate(flows[::-1])[::-1])
