"""The non-uniform mapping scheme, NUMS (Li, Chen, Min and Yao, 2018): weights drawn toward a pivot."""

import math

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.parts.weights import divisions_within, even_weights, lattice_size

ON_BOUNDARY = 1e-6  # ε of eq. 11
LAYERS = 3


def skew(objectives: int, divisions: int, extent: float, keep_boundary: bool) -> float:
    """η, by eq. 10 or 13, for more divisions than objectives.

    Past the bound of Corollary 1 it would push weights outward; it is then 0, which leaves them.
    """
    alpha = objectives / divisions
    beta = 1 - extent if keep_boundary else 1 - (1 - alpha) * extent
    return math.log(alpha) / math.log1p(min(beta - 1, -1e-15)) - 1 if beta > alpha else 0.0


def map_weights(weights: Floats, divisions: int, pivot: Floats, extent: float, keep_boundary: bool) -> Floats:
    """Algorithm 1, without norms: `reach` is ℓ / Δ, and 1 on the boundary of the simplex.

    With no more divisions than objectives there is no η, and weights shrink in proportion.
    """
    reach = 1 - (weights[:, pivot > 0] / pivot[pivot > 0]).min(axis=1)
    inside = (reach > 0) & (reach < 1 - ON_BOUNDARY)
    factors = np.full(len(weights), 1.0 if keep_boundary else extent)
    if divisions > len(pivot):
        power = 1 / (skew(len(pivot), divisions, extent, keep_boundary) + 1)
        factors[inside] = (1 - (1 - reach[inside]) ** power) / reach[inside]
    else:
        factors[inside] = extent
    return np.asarray(pivot + factors[:, np.newaxis] * (weights - pivot))


def biased_weights(count: int, pivot: Floats, extent: float, keep_boundary: bool) -> Floats:
    """`count` weights for one region. The pivot is one of them, unless a lattice fills the count.

    A lattice too coarse to have points inside the simplex gives way to three nested layers.
    """
    objectives = len(pivot)
    divisions = divisions_within(objectives, count)
    if divisions < objectives and count >= LAYERS * objectives:
        factors = (
            (1.0, min(2 * extent, (1 + extent) / 2), extent) if keep_boundary else extent / np.arange(1, 4)
        )
        sizes = [(count - (count % LAYERS > 0) + layer) // LAYERS for layer in range(LAYERS)]
        layers = [
            pivot + f * (even_weights(objectives, n) - pivot) for f, n in zip(factors, sizes, strict=True)
        ]
        weights = np.concatenate(layers)
    else:
        is_lattice = divisions > 0 and lattice_size(objectives, divisions) == count
        even = even_weights(objectives, count if is_lattice else max(count - 1, 0))
        weights = map_weights(even, divisions, pivot, extent, keep_boundary)
    return np.vstack((weights, pivot))[:count]
