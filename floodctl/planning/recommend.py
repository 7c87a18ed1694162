"""Which schedules are preferred, and which one is recommended, given what the operator wishes."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import resting_level, shares
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.scenario import Point, Scenario, Wish
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.program import Program
from floodctl.search.preference import achievement, derived_radius
from floodctl.search.problem import Preference

BAND = 5.0
"""Metres either side of the flood-limit level, as in the pMOEA/D paper, section 5.6."""

_BAND_SHARE = 1 / 6
"""In a smaller reservoir, this share of the range of levels. At the paper's Ankang that is also 5 m."""

_OVERLAP = 0.05
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Choice:
    """`rule` says how the recommended schedule was picked; `outcomes` what became of each wish.

    It is not `acceptable` if it falls short of the first reservation.
    """

    preferred: tuple[bool, ...]
    recommended: int
    rule: str
    outcomes: tuple[str, ...] = ()
    acceptable: bool = True


def preferences(scenario: Scenario, front: Front) -> tuple[Preference, ...]:
    if scenario.wishes:
        return tuple(_complete(wish, front) for wish in scenario.wishes)
    if flood_limit_at(scenario) is None:
        return (_complete(Wish(), front),)
    low, high = _default_levels(scenario, front)
    most, least = front.least_flow(np.array([low, high]))
    return (Preference(np.array([low, least]), np.array([high, most])),)


def choose(scenario: Scenario, front: Front, peaks: Floats) -> Choice:
    """Mark the preferred rows of `peaks`, and recommend one of them for the first region."""
    if not scenario.wishes:
        return _least_load(scenario, front, peaks)
    regions, span = preferences(scenario, front), front.span
    inside = [_inside(peaks, region, span) for region in regions]
    rule, scores = _for_wish(scenario, front, peaks, achievement(peaks, regions[0], span))
    inside[0][np.argmin(scores)] |= bool(np.isinf(scores).any())
    recommended = int(np.argmin(np.where(inside[0], scores, np.inf)))
    acceptable = all(_meet(peaks, wish.reservation, front)[recommended] for wish in scenario.wishes[:1])
    return Choice(tuple(np.any(inside, axis=0).tolist()), recommended, rule, acceptable=acceptable)


def outcomes(model: Model, front: Front, peaks: Floats) -> tuple[str, ...]:
    """What became of each wish."""
    wishes = model.scenario.wishes
    told = ([_outcome(peaks, wish, front), _for_the_driest(model, front, wish)] for wish in wishes)
    return tuple(
        f"Region {n}: " * (len(wishes) > 1) + " ".join(filter(None, sentences))
        for n, sentences in enumerate(told, start=1)
        if any(sentences)
    )


def least_load_level(scenario: Scenario, front: Front) -> float:
    """Where on the front the two shares are equal, or else the end that comes nearest to that."""
    outline = front.outline()
    space, flow = shares(scenario, outline).T
    return float(front.curve.level(np.interp(0.0, space - flow, front.curve.volume(outline[:, 0]))))


def _least_load(scenario: Scenario, front: Front, peaks: Floats) -> Choice:
    recommended = int(np.argmin(shares(scenario, peaks).max(axis=1)))
    preferred = _nearest_band(peaks[:, 0], *_default_levels(scenario, front))
    preferred[recommended] = True
    preferred |= flood_limit_at(scenario) is None
    rule = "it has the least load, and so leaves both the dam and the river the widest margin"
    return Choice(tuple(preferred.tolist()), recommended, rule)


def _for_wish(scenario: Scenario, front: Front, peaks: Floats, scores: Floats) -> tuple[str, Floats]:
    """The rule, and each schedule's score. Who hopes for just one figure gets it, if it is acceptable."""
    wish, your = scenario.wishes[0], "your" if len(scenario.wishes) == 1 else "your first"
    meets = _meet(peaks, wish.aspiration, front) & _meet(peaks, wish.reservation, front)
    if (wish.aspiration.level is None) != (wish.aspiration.discharge is None) and meets.any():
        column, name = (0, "peak level") if wish.aspiration.level is None else (1, scenario.flow_name)
        return f"it has the least {name} of those that meet {your} aspiration", np.where(
            meets, peaks[:, column], np.inf
        )
    if not _meet(peaks, wish.reservation, front).any():
        return f"none is within {your} reservation, and this one misses it by the least", scores
    best = "the best possible" if wish.aspiration == Point() else f"{your} aspiration"
    return f"it does equally well in peak level and {scenario.flow_name}, measured against {best}", scores


def _meet(peaks: Floats, point: Point, front: Front) -> Bools:
    """In the figures that the point gives."""
    return np.asarray((peaks <= _filled(point, np.full(2, np.inf)) + _ROUNDING * front.span).all(axis=1))


def _filled(point: Point, otherwise: Floats) -> Floats:
    given = np.array([point.level, point.discharge], float)
    return np.where(np.isnan(given), otherwise, given)


def _complete(wish: Wish, front: Front) -> Preference:
    """What is left open is the front's ideal or nadir, but never on the wrong side of the other point."""
    aspiration = _filled(wish.aspiration, np.minimum(front.ideal, _filled(wish.reservation, front.ideal)))
    reservation = _filled(wish.reservation, np.maximum(front.nadir, aspiration))
    if (wish.aspiration.level is None) != (wish.aspiration.discharge is None):
        # The region reaches a little past a lone hoped-for figure, so that some schedule meets it.
        aspiration = np.minimum(aspiration, np.maximum(aspiration - _OVERLAP * front.span, front.ideal))
    radius = None
    if wish.radius is not None:
        radius = _filled(wish.radius, derived_radius(Preference(aspiration, reservation), front.span))
    return Preference(aspiration, reservation, radius, wish.extent, wish.keep_boundary)


def _default_levels(scenario: Scenario, front: Front) -> tuple[float, float]:
    """A band about the flood-limit level, widened to hold the least load.

    It is kept on the front, and at least half as wide as it would be if the front is long enough.
    Above a mere bound the least load may lie anywhere further along, so the band then runs to the end.
    """
    limit, half = (
        resting_level(scenario),
        min(BAND, _BAND_SHARE * (scenario.dam.max_level - scenario.dam.min_level)),
    )
    lowest, highest = front.ideal[0], front.nadir[0]
    least, beyond = least_load_level(scenario, front), _OVERLAP * front.span[0]
    low, high = (
        min(limit - half, highest - half, least - beyond),
        max(limit + half, lowest + half, least + beyond if front.exact else highest),
    )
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


def _is_ruled_out(point: Point, front: Front) -> bool:
    level, flow = _filled(point, np.array([front.nadir[0], np.inf])) + _ROUNDING * front.span
    return bool(level < front.ideal[0] or flow < front.least_flow(np.array([level]))[0])


def _for_the_driest(model: Model, front: Front, wish: Wish) -> str:
    """Empty, unless a point is ruled out only by what the driest member can afford."""
    if not np.isfinite(model.affordable).any():
        return ""
    program, scenario = Program(replace(model, affordable=np.full(model.grid.steps, np.inf))), model.scenario
    for point in (point for point in (wish.aspiration, wish.reservation) if _is_ruled_out(point, front)):
        level, flow = _filled(point, np.array([scenario.dam.max_level, np.inf]))
        program.cap_peaks(scenario.dam.curve.volume(level), flow)
        if (
            level >= model.free_level
            and flow >= model.free_flow
            and program.attempt(program.peak_flow) is not None
        ):
            most = scenario.units.flow.text(model.release_bounds()[1][0])
            return (
                f"That is for the sake of the driest member: the first release is held to {most}, since "
                "more would take that member past a limit. The flood that is planned for allows more."
            )
    return ""


def _outcome(peaks: Floats, wish: Wish, front: Front) -> str:
    """Of the points that were given. That one cannot be met is said only where it is proven."""

    def verdict(point: Point) -> str | None:
        if point == Point():
            return None
        if _meet(peaks, point, front).any():
            return "can be met"
        return "cannot be met" if _is_ruled_out(point, front) else "is met by no schedule that was found"

    hoped, accepted = verdict(wish.aspiration), verdict(wish.reservation)
    if hoped == accepted == "cannot be met":
        return (
            "Neither your aspiration nor your reservation can be met; the preferred schedules come nearest."
        )
    if hoped is None or accepted not in (None, "can be met"):
        return f"Your reservation {accepted}." if accepted else ""
    if accepted is None or hoped == accepted:
        return f"Your aspiration {hoped}."
    return f"Your aspiration {hoped}; your reservation can{'' if hoped == 'cannot be met' else ' be met'}."
