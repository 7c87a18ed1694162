"""Samples of the test problems' true fronts, computed from their formulas.

Above three objectives DTLZ5 and DTLZ6 have optimal points off their curve, as WFG3 has off its line
above two. By custom, and in the papers, the curve is taken for the front.
"""

from collections.abc import Callable

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.search.parts.weights import divisions_within, lattice
from floodctl.validation.problems import dtlz, uf, wfg, zdt
from floodctl.validation.problems.table import Entry, look_up

_TRACE = np.sin(np.linspace(0, np.pi / 2, 100_001)) ** 2  # 0 to 1, finest at the ends, where fronts are steep
_ZDT6_LEAST = 0.2807753188


def true_front(name: str, objective_count: int, count: int = 1000) -> Floats:
    """At most `count` points (but always the corners), a row each.

    They are evenly spaced along a curve, a Das–Dennis lattice projected onto a plane or a sphere,
    and quasi-random on any other surface.
    """
    entry = look_up(name, objective_count)
    count = max(count, objective_count)
    if name == "uf5":
        return uf.shape(5, np.linspace(0, 1, 21)[:, None])[:count]
    if name == "uf6":
        stretches = _even_curve(lambda t: uf.shape(6, 0.25 + 0.75 * t[:, None]), count - 1)
        return np.vstack([[0.0, 1.0], stretches])
    curve = _curve(entry, objective_count)
    if curve is not None:
        return _even_curve(curve, count)
    reach = gauge(name, objective_count)
    if reach is not None:
        directions = lattice(objective_count, divisions_within(objective_count, count))
        if entry.family == "wfg":
            directions = directions * wfg.scales(objective_count)
        return directions / reach(directions)[:, None]
    return _surface(entry, objective_count, count)


def is_curve(name: str, objective_count: int) -> bool:
    return objective_count == 2 or name in ("dtlz5", "dtlz6", "wfg3")


def gauge(name: str, objective_count: int) -> Callable[[Floats], Floats] | None:
    """For a front that is a whole plane or sphere: the norm that is 1 on it. Divide by it to get there."""
    entry = look_up(name, objective_count)
    scale: Floats | float = wfg.scales(objective_count) if entry.family == "wfg" else 1.0
    if name in ("dtlz1", "wfg46"):
        return lambda points: (points / scale).sum(axis=1) * (2 if name == "dtlz1" else 1)
    if name in ("dtlz2", "dtlz3", "dtlz4", "uf8", "uf10") or (
        entry.family == "wfg" and entry.number in (4, 5, 6, 7, 8, 9, 41)
    ):
        return lambda points: np.linalg.norm(points / scale, axis=1)
    return None


def quasi_random(count: int, dimensions: int) -> Floats:
    """Points that fill the open unit cube evenly: Roberts's sequence of generalised golden ratios."""
    ratio = 2.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + np.outer(np.arange(1.0, count + 1), ratio ** -np.arange(1.0, dimensions + 1))) % 1


def _curve(entry: Entry, objective_count: int) -> Callable[[Floats], Floats] | None:
    """The front as a function of one number from 0 to 1, if it is a curve."""
    family, number = entry.family, entry.number

    def position(t: Floats) -> Floats:
        return np.column_stack([t, np.full((len(t), objective_count - 2), 0.5)])

    if not is_curve(f"{family}{number}", objective_count):
        return None
    if family == "zdt":
        least = _ZDT6_LEAST if number == 6 else 0.0
        return lambda t: zdt.shape(number, least + (1 - least) * t)
    if family == "uf":
        return lambda t: uf.shape(number, position(t**5 if number == 7 else t))
    if family == "wfg":
        return lambda t: wfg.shape(number, position(t))
    if number == 1:
        return lambda t: 0.5 * np.column_stack([t, 1 - t])
    return lambda t: (dtlz.disconnected if number == 7 else dtlz.sphere)(position(t))


def _even_curve(curve: Callable[[Floats], Floats], count: int) -> Floats:
    return curve(_by_length(curve, np.linspace(0, 1, count)))


def _by_length(curve: Callable[[Floats], Floats], shares: Floats) -> Floats:
    """Where the curve has run these shares of its length, not counting its dominated stretches."""
    points = curve(_TRACE)
    kept = np.flatnonzero(_optimal(points))
    lengths = np.linalg.norm(np.diff(points[kept], axis=0), axis=1) * (np.diff(kept) == 1)
    travelled = np.concatenate([[0.0], np.cumsum(lengths)])
    return np.asarray(np.interp(shares * travelled[-1], travelled, _TRACE[kept]))


def _optimal(trace: Floats) -> Bools:
    """Which points of a traced curve no other beats on the first and the last objective."""
    order = np.argsort(trace[:, 0], kind="stable")
    last = trace[order, -1]
    optimal = np.empty(len(trace), dtype=bool)
    optimal[order] = last <= np.minimum.accumulate(last) + 1e-12
    return optimal


def _surface(entry: Entry, objective_count: int, count: int) -> Floats:
    corners = np.tri(objective_count, objective_count - 1, -1)
    position = np.vstack([corners, quasi_random(count - objective_count, objective_count - 1)])
    if entry.family == "uf":  # UF9: two triangles of the plane
        across = position[:, 0] / 2 + 0.5 * (position[:, 0] > 0.5)
        return uf.shape(9, np.column_stack([across, np.sqrt(position[:, 1])]))
    if entry.family == "dtlz":  # DTLZ7: each variable has the same two optimal intervals
        values = np.linspace(0, 1, 200_001)
        values = values[_optimal(dtlz.disconnected(values[:, None]))]
        return dtlz.disconnected(values[np.rint(position * (len(values) - 1)).astype(int)])
    # Only the first variable has dominated values. The sharp shapes are steep in every one.
    uneven = slice(None if entry.number in (43, 44) else 1)
    position[:, uneven] = _by_length(lambda t: wfg.shape(entry.number, t[:, None]), position[:, uneven])
    return wfg.shape(entry.number, position)
