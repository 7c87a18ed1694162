"""How good a set of objective vectors is. Every objective is minimised."""

from collections.abc import Sequence

import moocore
import numpy as np

from floodctl.arrays import Floats

MOST_EXACT_OBJECTIVES = 6
_SAMPLES = 2**16
_WORST_OFFSET = 2.0
CUBE_SIDE = 0.2


def non_dominated(points: Floats) -> Floats:
    kept: Floats = moocore.filter_dominated(points, keep_weakly=True)
    return kept


def hypervolume(points: Floats, reference: Floats) -> float:
    """The volume that the points dominate, up to `reference`. Larger is better.

    Above `MOST_EXACT_OBJECTIVES` it is moocore's deterministic quasi-Monte-Carlo estimate, as the
    exact cost grows exponentially with the objectives.
    """
    inside = points[(points < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    if len(reference) <= MOST_EXACT_OBJECTIVES:
        return float(moocore.hypervolume(inside, ref=reference))
    # The estimate casts rays evenly from the reference, so it is best when the box is a cube.
    sides = reference - inside.min(axis=0)
    share = moocore.hv_approx((inside - reference) / sides, ref=np.zeros(len(sides)), nsamples=_SAMPLES)
    return float(share * sides.prod())


def igd(points: Floats, front: Floats) -> float:
    """The mean distance from a point of the front to the nearest of `points`. Smaller is better."""
    return float(moocore.igd(points, ref=front))


def additive_epsilon(points: Floats, front: Floats) -> float:
    """The least shift, not below 0, after which `points` dominate the whole front. Smaller is better."""
    return max(0.0, float(moocore.epsilon_additive(points, ref=front)))


def r_metrics(
    points: Floats, aspiration: Floats, front: Floats, rivals: Sequence[Floats] = ()
) -> tuple[float, float]:
    """R-HV and R-IGD (Li, Deb and Yao, 2018), with a cube of side 0.2 and the worst point 2 beyond.

    Points that a rival's set dominates are dropped. Those in the cube about the one nearest the
    aspiration are moved onto the line from the aspiration to the worst point, and then measured.
    Both values are NaN if no point is left.
    """
    pooled = moocore.is_nondominated(np.vstack([points, *rivals]), keep_weakly=True)
    survivors = points[pooled[: len(points)]]
    if not len(survivors):
        return np.nan, np.nan
    pivot, kept = _trim(survivors, aspiration)
    moved = kept + aspiration + (pivot - aspiration).max() - pivot
    return hypervolume(moved, aspiration + _WORST_OFFSET), igd(moved, _trim(front, aspiration)[1])


def _trim(points: Floats, aspiration: Floats) -> tuple[Floats, Floats]:
    pivot = points[(points - aspiration).max(axis=1).argmin()]
    return pivot, points[(np.abs(points - pivot) < CUBE_SIDE / 2).all(axis=1)]
