"""Random numbers inside kernels.

Handing a numpy Generator to a kernel costs more than most kernels take. So each call gets a
seed drawn from the Generator, and stretches it with SplitMix64 (Steele, Lea and Flood, 2014).
"""

from collections.abc import Iterator

import numpy as np

from floodctl.compiled import kernel


def seeds(rng: np.random.Generator) -> Iterator[int]:
    while True:
        yield from rng.integers(2**63, size=512).tolist()


@kernel
def draw(seed: int) -> tuple[int, float]:
    """The next seed, and a number that is uniform in [0, 1)."""
    state = np.uint64(seed) + np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(state), np.int64(bits >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]
