"""The part of a true front that a preference asks for: the reference sets of the indicators."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.problem import Preference
from floodctl.validation.problems.fronts import gauge, is_curve, quasi_random, true_front

_DENSE = 200_000


def middle_point(name: str, objective_count: int, aspiration: Floats, reservation: Floats) -> Floats:
    """The point of the front with the least of max (f − aspiration) / (reservation − aspiration)."""
    span = reservation - aspiration
    norm = gauge(name, objective_count)
    if norm is None:
        front = _dense_front(name, objective_count)
        middle: Floats = front[((front - aspiration) / span).max(axis=1).argmin()]
        return middle
    # Where the line through the two points crosses the front, by bisection to the last bit. SciPy's brentq
    # stops a few bits short, and that alone sends some of AdaW-ERAL's runs another way.
    low, high = float((-aspiration / span).min()), 1e3
    for _ in range(80):
        step = (low + high) / 2
        middle = np.maximum(aspiration + step * span, 0)
        low, high = (step, high) if norm(middle[None])[0] < 1 else (low, step)
    return middle


def central_point(name: str, objective_count: int) -> Floats:
    """The middle point between the front's own ideal and nadir."""
    front = true_front(name, objective_count)
    return middle_point(name, objective_count, front.min(axis=0), front.max(axis=0))


def preferred_front(name: str, objective_count: int, preferences: tuple[Preference, ...]) -> Floats:
    """pMOEA/D's P*: the front within each ellipsoid of semi-axes v about its middle point (eq. 10).

    The numbers of points are those of the paper's section 5.2.
    """
    regions = []
    for preference in preferences:
        assert preference.radius is not None
        middle = middle_point(name, objective_count, preference.aspiration, preference.reservation)
        regions.append(front_within(name, objective_count, middle, preference.radius))
    points = np.vstack(regions)
    count = {2: 500, 3: 1000, 4: 2000}.get(objective_count, 4000)
    if is_curve(name, objective_count):
        return points.take(np.unique(np.linspace(0, len(points) - 1, count).round().astype(int)), axis=0)
    # A quasi-random sequence stays even when it is cut short, but not when it is strided.
    return np.vstack([region[: max(1, round(count * len(region) / len(points)))] for region in regions])


def front_within(name: str, objective_count: int, centre: Floats, radius: Floats) -> Floats:
    """A dense, even sample of the front inside an ellipsoid. `centre` must be on the front."""
    norm = gauge(name, objective_count)
    if norm is None or is_curve(name, objective_count):
        points = _dense_front(name, objective_count)
    else:
        points = _around(centre, float(radius.max()), norm)
    inside: Floats = points[np.linalg.norm((points - centre) / radius, axis=1) <= 1]
    return inside if len(inside) else centre.reshape(1, -1)


@lru_cache(maxsize=2)
def _dense_front(name: str, objective_count: int) -> Floats:
    return true_front(name, objective_count, _DENSE)


def _around(centre: Floats, radius: float, norm: Callable[[Floats], Floats]) -> Floats:
    """Fill a ball of the plane that touches the front at `centre`, and project it onto the front.

    The paper projects a shrunken lattice in the same way. With ten objectives hardly any point of a
    lattice lies inside the ball.
    """
    from scipy.special import ndtri

    dimensions = len(centre) - 1
    gradient = norm(centre + 1e-7 * np.eye(len(centre))) - norm(centre[None])
    tangents = np.linalg.svd(gradient[None])[2][1:]
    cube = quasi_random(5_000 * dimensions, dimensions + 1)
    directions = ndtri(cube[:, 1:])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    # The margin makes up for what the projection takes off a curved front.
    points = centre + 1.15 * radius * cube[:, :1] ** (1 / dimensions) * directions @ tangents
    points = points[(points >= 0).all(axis=1)]
    projected: Floats = points / norm(points)[:, None]
    return projected
