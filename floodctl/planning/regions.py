"""From what the operator wishes to regions of the front, and back to which schedules are preferred."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.planning.front import Front
from floodctl.planning.scenario import Point, Scenario, Wish
from floodctl.search.preference import achievement, derived_radius
from floodctl.search.problem import Preference

BAND = 5.0
"""Metres either side of the flood-limit level, as in the pMOEA/D paper, section 5.6."""

_BAND_SHARE = 1 / 6
"""In a smaller reservoir, this share of the range of levels. At the paper's Ankang that is also 5 m."""

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Choice:
    """`rule` says how the recommended schedule was picked; `outcomes` what became of each wish."""

    preferred: tuple[bool, ...]
    recommended: int
    rule: str
    outcomes: tuple[str, ...] = ()


def preferences(scenario: Scenario, front: Front) -> tuple[Preference, ...]:
    if scenario.wishes:
        return tuple(_complete(wish, front) for wish in scenario.wishes)
    if scenario.flood_limit_level is None:
        return (_complete(Wish(), front),)
    low, high = _band(scenario, scenario.flood_limit_level, front)
    most, least = front.least_flow(np.array([low, high]))
    return (Preference(np.array([low, least]), np.array([high, most])),)


def choose(scenario: Scenario, front: Front, peaks: Floats) -> Choice:
    """Mark the preferred rows of `peaks`, and recommend one of them for the first region."""
    regions, span = preferences(scenario, front), front.span
    inside = [_inside(peaks, region, span) for region in regions]
    scores = achievement(peaks, regions[0], span)
    flow, limit = scenario.flow_name, scenario.flood_limit_level
    if scenario.wishes:
        which = "your" if len(regions) == 1 else "your first"
        rule = f"it goes furthest from {which} reservation toward the aspiration, in both peaks alike"
    else:
        rule = f"it is the most even compromise between peak level and {flow} among the preferred"
    if not scenario.wishes and limit is not None:
        holds = peaks[:, 0] <= limit + _ROUNDING * span[0]
        inside = [_nearest_band(peaks[:, 0], *_band(scenario, limit, front))]
        if (holds & inside[0]).any():
            scores = np.where(holds, peaks[:, 1], np.inf)
            rule = (
                f"it has the least {flow} of those that stay at or below the flood-limit level, "
                f"{scenario.units.level.text(limit)}"
            )
    recommended = int(np.argmin(np.where(inside[0], scores, np.inf)))
    outcomes = tuple(
        _outcome(peaks, region, front)
        if len(regions) == 1
        else f"Region {n}: {_outcome(peaks, region, front)}"
        for n, region in enumerate(regions if scenario.wishes else (), start=1)
    )
    return Choice(tuple(np.any(inside, axis=0).tolist()), recommended, rule, outcomes)


def _filled(point: Point, otherwise: Floats) -> Floats:
    given = np.array([point.level, point.discharge], float)
    return np.where(np.isnan(given), otherwise, given)


def _complete(wish: Wish, front: Front) -> Preference:
    """What is left open is the front's ideal or nadir, but never on the wrong side of the other point."""
    aspiration = _filled(wish.aspiration, np.minimum(front.ideal, _filled(wish.reservation, front.ideal)))
    reservation = _filled(wish.reservation, np.maximum(front.nadir, aspiration))
    radius = None
    if wish.radius is not None:
        radius = _filled(wish.radius, derived_radius(Preference(aspiration, reservation), front.span))
    return Preference(aspiration, reservation, radius, wish.extent, wish.keep_boundary)


def _band(scenario: Scenario, limit: float, front: Front) -> tuple[float, float]:
    """Kept on the front, and at least half as wide as it would be if the front is long enough."""
    half = min(BAND, _BAND_SHARE * (scenario.max_level - scenario.min_level))
    lowest, highest = front.ideal[0], front.nadir[0]
    low, high = min(limit - half, highest - half), max(limit + half, lowest + half)
    return float(max(low, lowest)), float(min(high, highest))


def _nearest_band(levels: Floats, low: float, high: float) -> Bools:
    distance = np.maximum(np.maximum(low - levels, levels - high), 0.0)
    return np.asarray(distance <= distance.min() + 1e-6)


def _inside(peaks: Floats, region: Preference, span: Floats) -> Bools:
    """The ERAL paper's region of interest, or pMOEA/D's ellipse where a radius is given.

    That is the first of these to hold any schedule: better than the aspiration; between the two
    points; within the reservation; beyond it in both peaks. The nearest schedule always counts.
    """
    middle = int(np.argmin(achievement(peaks, region, span)))
    if region.radius is not None:
        return np.asarray((((peaks - peaks[middle]) / region.radius) ** 2).sum(axis=1) <= 1)
    slack = _ROUNDING * span
    acceptable = np.asarray((peaks <= region.reservation + slack).all(axis=1))
    candidates = (
        (peaks <= region.aspiration + slack).all(axis=1),
        acceptable & (peaks >= region.aspiration - slack).all(axis=1),
        acceptable,
        (peaks >= region.reservation - slack).all(axis=1),
    )
    inside = next((np.array(found) for found in candidates if found.any()), np.zeros(len(peaks), bool))
    inside[middle] |= acceptable[middle] or not acceptable.any()
    return inside


def _outcome(peaks: Floats, region: Preference, front: Front) -> str:
    """ "Cannot" is said only where it is proven."""
    slack = _ROUNDING * front.span

    def met(point: Floats) -> bool:
        return bool((peaks <= point + slack).all(axis=1).any())

    def impossible(point: Floats) -> bool:
        too_low = point[0] < front.ideal[0] - slack[0]
        return bool(too_low or point[1] < front.least_flow(point[:1])[0] - slack[1])

    if met(region.aspiration):
        return "Your aspiration can be met; the preferred schedules do at least as well."
    if met(region.reservation):
        if impossible(region.aspiration):
            return "Your aspiration cannot be met; your reservation can."
        return "No schedule that meets your aspiration was found; your reservation can be met."
    if impossible(region.reservation):
        return (
            "Neither your aspiration nor your reservation can be met; the preferred schedules come nearest."
        )
    return "No schedule that meets your reservation was found; the preferred schedules come nearest."
