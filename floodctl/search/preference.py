"""What one `Preference` means to each algorithm. `span` is the front's range in each objective."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError, refusal
from floodctl.search.problem import Preference
from floodctl.words import Message, say

NARROWEST = 0.03  # of the span: a region is at least this wide, so that it holds a choice
ACHIEVEMENT_AUGMENTATION = 1e-7


def achievement(objectives: Floats, preference: Preference, span: Floats) -> Floats:
    """pMOEA/D's eq. 8 for each row: 0 at the aspiration, 1 at the reservation.

    The solution with the least is the middle point. The small sum is taken in spans, so that
    it does not depend on units.
    """
    excess = objectives - preference.aspiration
    values: Floats = (excess * achievement_weights(preference, span)).max(axis=-1)
    values += ACHIEVEMENT_AUGMENTATION * (excess / _positive(span)).sum(axis=-1)
    return values


def achievement_weights(preference: Preference, span: Floats) -> Floats:
    """1 / (reservation − aspiration). Where they are equal, the objective acts as a limit."""
    return 1.0 / np.maximum(_width(preference), 1e-7 * _positive(span))


def derived_radius(preference: Preference, span: Floats) -> Floats:
    """pMOEA/D's v: as given, or else the widths of the box between the two points.

    In two objectives that ellipse about the middle point holds all of the front in the box.
    """
    if preference.radius is not None:
        return np.asarray(preference.radius, dtype=float)
    return np.maximum(_width(preference), NARROWEST * _positive(span))


def box(preference: Preference, span: Floats) -> tuple[Floats, Floats]:
    """The two points, with the aspiration lowered where the box is thinner than `NARROWEST`."""
    reservation = np.asarray(preference.reservation, dtype=float)
    return np.minimum(preference.aspiration, reservation - NARROWEST * span), reservation


def pivot_and_extent(
    preference: Preference, ideal: Floats, span: Floats, nadir: Floats | None = None
) -> tuple[Floats, float]:
    """NUMS's pivot and τ.

    With an extent given, the pivot is the direction of the aspiration, as in the paper. Without,
    the mapped simplex is the smallest that holds every direction from `ideal` into the box: the
    least share that objective i has in any of them is a_i / (a_i + Σ_{j≠i} r_j).
    """
    if preference.extent is not None:
        return _shares(np.maximum((preference.aspiration - ideal) / span, 0.0)), preference.extent
    reservation = preference.reservation if nadir is None else np.minimum(preference.reservation, nadir)
    corners = box(Preference(preference.aspiration, reservation), span)
    low, high = np.maximum((np.array(corners) - ideal) / span, 0.0)
    least = np.divide(low, low + (high.sum() - high), out=np.zeros_like(low), where=low > 0)
    return _shares(least), max(1.0 - float(least.sum()), NARROWEST / 2)


def tightened(preference: Preference, front: Floats, span: Floats) -> Preference:
    """The box cut down to the part that `front` passes through, with its widest gap to spare."""
    low, high = box(preference, span)
    inside = front[((front >= low) & (front <= high)).all(axis=1)]
    if len(inside) == 0 or len(front) < 2:
        return preference
    spare = widest_gaps(front)
    low, high = np.maximum(inside.min(axis=0) - spare, low), np.minimum(inside.max(axis=0) + spare, high)
    return replace(preference, aspiration=low, reservation=high)


def widest_gaps(front: Floats) -> Floats:
    """In each objective, the widest step between the values of two or more rows."""
    gaps: Floats = np.diff(np.sort(front, axis=0), axis=0).max(axis=0)
    return gaps


def preference_label(index: int) -> Message:
    return say("Preference {number}", number=index + 1)


def check_preferences(preferences: Sequence[Preference], objective_count: int, population: int) -> None:
    if not preferences:
        raise refusal(
            "search_needs_preference",
            "This algorithm needs a preference. Give an aspiration and a reservation.",
            key="preference",
        )
    if len(preferences) > population:
        raise refusal(
            "search_population_below_preferences",
            "{preferences} preferences cannot share a population of {population}. Give a larger population.",
            key="search.population",
            preferences=len(preferences),
            population=population,
        )
    for index, region in enumerate(preferences):
        try:
            _check_region(region, objective_count, f"preference.{index}")
        except InputError as error:
            raise error.at(preference_label(index)) from None


def _check_region(region: Preference, objective_count: int, key: str) -> None:
    for name in ("aspiration", "reservation", "radius"):
        point = getattr(region, name)
        if point is not None and (np.shape(point) != (objective_count,) or not np.isfinite(point).all()):
            raise refusal(
                "search_point_unusable",
                "Give '{setting}' as {objectives} finite numbers, one for each objective.",
                key=f"{key}.{name}",
                setting=name,
                objectives=objective_count,
            )
    if (_width(region) < 0).any():
        raise refusal(
            "search_aspiration_worse_than_reservation",
            "The aspiration is worse than the reservation. Swap them.",
            key=f"{key}.aspiration",
        )
    if region.radius is not None and np.min(region.radius) <= 0:
        raise refusal(
            "search_radius_not_positive", "Give a radius above 0 in every objective.", key=f"{key}.radius"
        )
    if region.extent is not None and not 0 < region.extent <= 1:
        raise refusal(
            "search_extent_out_of_range", "Give an extent above 0 and at most 1.", key=f"{key}.extent"
        )


def _width(preference: Preference) -> Floats:
    return np.asarray(np.asarray(preference.reservation, dtype=float) - preference.aspiration)


def _positive(span: Floats) -> Floats:
    """A front that is one point has no span, and then any scale serves."""
    return np.where(span > 0, span, 1.0)


def _shares(direction: Floats) -> Floats:
    total = float(direction.sum())
    return direction / total if total > 0 else np.full(len(direction), 1 / len(direction))
