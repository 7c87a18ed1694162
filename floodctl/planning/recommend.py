"""Which schedules are preferred, and which one is recommended, given what the operator wishes."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import resting_level, shares
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.scenario import Point, Scenario, Wish
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.program import ProposingProgram
from floodctl.planning.proof.results import Found
from floodctl.search.preference import achievement, derived_radius
from floodctl.search.problem import Preference
from floodctl.words import Message, Words, coded, say

BAND = 5.0
"""Metres either side of the flood-limit level, as in the pMOEA/D paper, section 5.6."""

_BAND_SHARE = 1 / 6
"""In a smaller reservoir, this share of the range of levels. At the paper's Ankang that is also 5 m."""

_OVERLAP = 0.05
_ROUNDING = 1e-7

_ASPIRATION = {
    "met": coded("aspiration_met", "Your aspiration can be met."),
    "impossible": coded("aspiration_impossible", "Your aspiration cannot be met."),
    "unfound": coded("aspiration_unfound", "No schedule that was found meets your aspiration."),
}
_RESERVATION = {
    "met": coded("reservation_met", "Your reservation can be met."),
    "impossible": coded("reservation_impossible", "Your reservation cannot be met."),
    "unfound": coded("reservation_unfound", "No schedule that was found meets your reservation."),
}
_NEITHER = coded(
    "both_impossible",
    "Neither your aspiration nor your reservation can be met; the preferred schedules come nearest.",
)


@dataclass(frozen=True)
class Choice:
    """`rule` says how the recommended schedule was picked; `outcomes` what became of each wish.

    It is not `acceptable` if it falls short of the first reservation.
    """

    preferred: tuple[bool, ...]
    recommended: int
    rule: Words
    outcomes: tuple[Words, ...] = ()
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
    regions = preferences(scenario, front)
    span = front.span
    inside = [_inside(peaks, region, span) for region in regions]
    rule, scores = _for_wish(scenario, front, peaks, achievement(peaks, regions[0], span))
    if np.isinf(scores).any():
        inside[0][np.argmin(scores)] = True
    recommended = int(np.argmin(np.where(inside[0], scores, np.inf)))
    acceptable = all(_meet(peaks, wish.reservation, front)[recommended] for wish in scenario.wishes[:1])
    return Choice(tuple(np.any(inside, axis=0).tolist()), recommended, rule, acceptable=acceptable)


def outcomes(model: Model, front: Front, peaks: Floats) -> tuple[Message, ...]:
    """What became of each wish."""
    wishes = model.scenario.wishes
    told = []
    for number, wish in enumerate(wishes, start=1):
        outcome = _outcome(peaks, wish, front)
        if outcome is not None:
            outcome = outcome.then(_for_the_driest(model, front, wish))
            told.append(outcome.at(say("Region {number}", number=number)) if len(wishes) > 1 else outcome)
    return tuple(told)


def least_load_level(scenario: Scenario, front: Front) -> float:
    """Where on the front the two shares are equal, or else the end that comes nearest to that."""
    outline = front.outline()
    space, flow = shares(scenario, outline).T
    return float(front.curve.level(np.interp(0.0, space - flow, front.curve.volume(outline[:, 0]))))


def _least_load(scenario: Scenario, front: Front, peaks: Floats) -> Choice:
    recommended = int(np.argmin(shares(scenario, peaks).max(axis=1)))
    preferred = _nearest_band(peaks[:, 0], *_default_levels(scenario, front))
    preferred[recommended] = True
    if flood_limit_at(scenario) is None:
        preferred[:] = True
    rule = coded(
        "least_load",
        "Of all the schedules it has the least load, so it shares the flood most "
        "evenly between the reservoir and the river.",
    )
    return Choice(tuple(preferred.tolist()), recommended, rule)


def _for_wish(scenario: Scenario, front: Front, peaks: Floats, scores: Floats) -> tuple[Message, Floats]:
    """The rule, and each schedule's score. Who hopes for just one figure gets it, if it is acceptable."""
    wish = scenario.wishes[0]
    meets = _meet(peaks, wish.aspiration, front) & _meet(peaks, wish.reservation, front)
    if (wish.aspiration.level is None) != (wish.aspiration.discharge is None) and meets.any():
        is_level_open = wish.aspiration.level is None
        scores = np.where(meets, peaks[:, 0 if is_level_open else 1], np.inf)
        rule = coded(
            "least_that_meets_aspiration",
            "It has the least {peak} of the schedules that meet your aspiration.",
            peak=say("peak level") if is_level_open else scenario.flow_name,
        )
    elif not _meet(peaks, wish.reservation, front).any():
        rule = coded(
            "nearest_to_reservation",
            "No schedule is within your reservation, and this one misses it by the least.",
        )
    elif wish.aspiration == Point():
        rule = coded(
            "balanced_against_best",
            "It does equally well in peak level and {peak_flow}, measured against the best possible.",
            peak_flow=scenario.flow_name,
        )
    else:
        rule = coded(
            "balanced_against_aspiration",
            "It does equally well in peak level and {peak_flow}, measured against your aspiration.",
            peak_flow=scenario.flow_name,
        )
    return rule.then(say("That goes by your first region.") if len(scenario.wishes) > 1 else None), scores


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
    limit = resting_level(scenario)
    half = min(BAND, _BAND_SHARE * (scenario.dam.max_level - scenario.dam.min_level))
    lowest, highest = front.ideal[0], front.nadir[0]
    least = least_load_level(scenario, front)
    beyond = _OVERLAP * front.span[0]
    low = min(limit - half, highest - half, least - beyond)
    high = max(limit + half, lowest + half, least + beyond if front.exact else highest)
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
    if acceptable[middle] or not acceptable.any():
        inside[middle] = True
    return inside


def _is_ruled_out(point: Point, front: Front) -> bool:
    level, flow = _filled(point, np.array([front.nadir[0], np.inf])) + _ROUNDING * front.span
    return bool(level < front.ideal[0] or flow < front.least_flow(np.array([level]))[0])


def _for_the_driest(model: Model, front: Front, wish: Wish) -> Message | None:
    """None, unless a point is ruled out only by what the driest member can afford."""
    if not np.isfinite(model.affordable).any():
        return None
    scenario = model.scenario
    program = ProposingProgram(replace(model, affordable=np.full(model.grid.steps, np.inf)))
    for point in (point for point in (wish.aspiration, wish.reservation) if _is_ruled_out(point, front)):
        level, flow = _filled(point, np.array([scenario.dam.max_level, np.inf]))
        program.dam.cap_peaks(scenario.dam.curve.volume(level), flow)
        is_past = level < model.free_level or flow < model.free_flow
        if not is_past and isinstance(program.minimise(program.dam.peak_flow), Found):
            return coded(
                "held_for_driest",
                "That is for the sake of the driest member: the first release is held to {most}, since "
                "more would take that member past a limit. The flood that is planned for allows more.",
                most=scenario.units.flow.text(model.release_bounds()[1][0]),
            )
    return None


def _outcome(peaks: Floats, wish: Wish, front: Front) -> Message | None:
    """Of the points that were given. That one cannot be met is said only where it is proven."""

    def verdict(point: Point) -> str | None:
        if point == Point():
            return None
        if _meet(peaks, point, front).any():
            return "met"
        return "impossible" if _is_ruled_out(point, front) else "unfound"

    hoped, accepted = verdict(wish.aspiration), verdict(wish.reservation)
    if hoped == accepted == "impossible":
        return _NEITHER
    if hoped is None or accepted in ("impossible", "unfound"):
        return None if accepted is None else _RESERVATION[accepted]
    if accepted is None or hoped == accepted:
        return _ASPIRATION[hoped]
    return _ASPIRATION[hoped].then(_RESERVATION[accepted])
