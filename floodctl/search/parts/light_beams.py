"""The light beam preference model of pMOEA/D (its Algorithms 1 and 3), which LBS-NSGA-II shares."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.parts.dominance import nondominated
from floodctl.search.parts.options import Option
from floodctl.search.parts.populations import gather, pooled_scores
from floodctl.search.parts.run import Run
from floodctl.search.preference import ACHIEVEMENT_AUGMENTATION, achievement_weights, box, derived_radius
from floodctl.search.problem import Population

OPTIONS = {
    "archive_share": Option(1.5, (1.0, 10.0)),
    "archive": Option("spread", words=("spread", "nearest")),
}

# Given non-dominated points and a count, the rows to keep, in their order.
Thinning = Callable[[Floats, int], Ints]


@dataclass(frozen=True, eq=False)
class Beams:
    """A row per region. `low` and `high` are its box, which is empty (+∞ to −∞) if a radius was given."""

    aspirations: Floats
    weights: Floats
    radii: Floats
    low: Floats
    high: Floats
    span: Floats


def beams_of(run: Run) -> Beams:
    nowhere = np.full(len(run.span), np.inf)
    boxes = [box(one, run.span) if one.radius is None else (nowhere, -nowhere) for one in run.preferences]
    return Beams(
        np.array([one.aspiration for one in run.preferences], dtype=float),
        np.array([achievement_weights(one, run.span) for one in run.preferences]),
        np.array([derived_radius(one, run.span) for one in run.preferences]),
        np.array([low for low, _ in boxes]),
        np.array([high for _, high in boxes]),
        run.span,
    )


def preferred_distances(objectives: Floats, beams: Beams) -> Floats:
    """Algorithm 1, squared: the distance in radii to the nearest middle point of these solutions.

    A solution is preferred up to 1. Where no radius was given and the middle point is in the
    box, exactly the solutions in the box are preferred, so no effort is spent beside it.
    """
    distances = np.empty(len(objectives))
    _measure(
        objectives,
        beams.aspirations,
        beams.weights,
        beams.radii,
        beams.low,
        beams.high,
        beams.span,
        distances,
    )
    return distances


def update_archive(
    run: Run, archive: Population, children: Population, beams: Beams, thinning: Thinning
) -> Population:
    """Algorithm 3: the non-dominated solutions that are nearest the middle points.

    As printed, the archive shrinks onto the middle points, and the paper's even results cannot
    arise. So once the preferred alone overfill it, they are thinned, as its section 5.3 implies.
    """
    objectives, violations = pooled_scores(archive, children)
    kept = nondominated(objectives, violations)
    capacity = round(run.options["archive_share"] * run.size)
    if len(kept) > capacity:
        objectives = objectives.take(kept, axis=0)
        distances = preferred_distances(objectives, beams)
        preferred = (distances <= 1).nonzero()[0]
        if len(preferred) > capacity and run.options["archive"] == "spread":
            kept = kept[preferred[thinning(objectives.take(preferred, axis=0) / run.span, capacity)]]
        else:
            kept = kept[np.sort(distances.argsort(kind="stable")[:capacity])]
    return gather(archive, children, kept)


@kernel
def _measure(
    objectives: Floats,
    aspirations: Floats,
    weights: Floats,
    radii: Floats,
    low: Floats,
    high: Floats,
    span: Floats,
    distances: Floats,
) -> None:
    count, width = objectives.shape
    for region in range(len(aspirations)):
        middle, best = 0, math.inf
        for row in range(count):
            largest, total = -math.inf, 0.0
            for k in range(width):
                excess = objectives[row, k] - aspirations[region, k]
                largest, total = max(largest, excess * weights[region, k]), total + excess / span[k]
            if largest + ACHIEVEMENT_AUGMENTATION * total < best:
                middle, best = row, largest + ACHIEVEMENT_AUGMENTATION * total
        boxed = count > 0
        for k in range(width if boxed else 0):
            boxed &= low[region, k] <= objectives[middle, k] <= high[region, k]
        for row in range(count):
            square, outside = 0.0, 0.0
            for k in range(width):
                value = objectives[row, k]
                offset = (value - objectives[middle, k]) / radii[region, k]
                square += offset * offset
                outside = max(
                    outside, max(low[region, k] - value, value - high[region, k]) / radii[region, k]
                )
            if boxed:  # Above 1 outside the box, and at most 1 within it.
                square = 2.0 + outside if outside > 0.0 else square / width
            distances[row] = square if region == 0 else min(distances[row], square)
