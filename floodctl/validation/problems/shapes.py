"""The product form that the fronts of DTLZ1 to DTLZ6 and of every WFG problem share."""

import numpy as np

from floodctl.arrays import Floats


def product(rising: Floats, falling: Floats) -> Floats:
    """h₁ = a₁···aₘ₋₁ and hᵢ = a₁···aₘ₋ᵢ · bₘ₋ᵢ₊₁, where a is `rising` and b is `falling`."""
    backwards = np.ones((len(rising), rising.shape[1] + 1))
    np.cumprod(rising, axis=1, out=backwards[:, 1:])
    backwards[:, :-1] *= falling
    return np.ascontiguousarray(backwards[:, ::-1])
