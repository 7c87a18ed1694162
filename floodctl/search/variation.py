"""Making children: differential evolution or simulated binary crossover, then polynomial mutation.

`parents` has a row of three members per child. DE adds the difference of the last two to the
first; SBX crosses the last two and keeps one child. Values beyond a bound are clipped to it.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.chance import draw
from floodctl.search.options import FROM_ZERO, SHARE, Option

OPTIONS = {
    "variation": Option("de", words=("de", "sbx")),
    "de_scale": Option(0.5, (0.0, 2.0), words=("random",)),
    "de_crossover": Option(1.0, SHARE),
    "sbx_index": Option(20.0, FROM_ZERO),
    "sbx_chance": Option(1.0, SHARE),
    "mutation_index": Option(20.0, FROM_ZERO),
    "mutations": Option(1.0, FROM_ZERO),
}


def vary(
    variables: Floats, parents: Ints, bounds: Floats, options: Mapping[str, Any], seeds: tuple[int, int]
) -> Floats:
    """A child for each row of `parents`. `bounds` has a lower and an upper row."""
    children = np.empty((len(parents), variables.shape[1]))
    if options["variation"] == "sbx":
        cross_binary(
            variables, parents, bounds, options["sbx_index"], options["sbx_chance"], seeds[0], children
        )
    else:
        scale = options["de_scale"]
        low, high = (0.0, 1.0) if scale == "random" else (scale, scale)
        add_difference(variables, parents, bounds, low, high, options["de_crossover"], seeds[0], children)
    if options["mutations"] > 0:
        mutate(
            children, bounds, options["mutations"] / variables.shape[1], options["mutation_index"], seeds[1]
        )
    return children


@kernel
def add_difference(
    variables: Floats,
    parents: Ints,
    bounds: Floats,
    low: float,
    high: float,
    crossover: float,
    seed: int,
    children: Floats,
) -> None:
    """DE. Each child's F is uniform between `low` and `high`; `crossover` is CR."""
    width = variables.shape[1]
    for child in range(len(parents)):
        base, plus, minus = parents[child, 0], parents[child, 1], parents[child, 2]
        seed, chance = draw(seed)
        scale = low + chance * (high - low)
        for gene in range(width):
            value = variables[base, gene] + scale * (variables[plus, gene] - variables[minus, gene])
            children[child, gene] = min(max(value, bounds[0, gene]), bounds[1, gene])
        if crossover < 1.0:
            seed, chance = draw(seed)
            forced = int(chance * width)
            for gene in range(width):
                seed, chance = draw(seed)
                kept, changed = variables[base, gene], children[child, gene]
                children[child, gene] = changed if (chance < crossover) | (gene == forced) else kept


@kernel
def cross_binary(
    variables: Floats, parents: Ints, bounds: Floats, index: float, rate: float, seed: int, children: Floats
) -> None:
    """SBX. A pair is crossed with probability `rate`, and then each gene with probability ½."""
    power = 1.0 / (index + 1.0)
    for child in range(len(parents)):
        seed, chance = draw(seed)
        crossed = chance < rate
        for gene in range(variables.shape[1]):
            value, other = variables[parents[child, 1], gene], variables[parents[child, 2], gene]
            seed, side = draw(seed)
            if crossed and side < 0.5 and value != other:
                seed, chance = draw(seed)
                spread = (2.0 * chance if chance <= 0.5 else 0.5 / (1.0 - chance)) ** power
                value = 0.5 * (value + other + math.copysign(spread, side - 0.25) * (value - other))
            children[child, gene] = min(max(value, bounds[0, gene]), bounds[1, gene])


@kernel
def mutate(children: Floats, bounds: Floats, rate: float, index: float, seed: int) -> None:
    """Polynomial mutation of each gene with probability `rate`.

    The run of genes left alone is geometric, so one draw skips it whole.
    """
    count, width = children.shape
    power = 1.0 / (index + 1.0)
    stride = 1.0 / math.log1p(-rate) if rate < 1.0 else 0.0
    place = -1
    while True:
        seed, chance = draw(seed)
        skipped = math.log(1.0 - chance) * stride
        if not skipped < count * width - 1 - place:
            return
        place += 1 + int(skipped)
        child = place // width
        gene = place - child * width
        seed, chance = draw(seed)
        step = math.copysign(1.0 - (1.0 - abs(2.0 * chance - 1.0)) ** power, chance - 0.5)
        value = children[child, gene] + step * (bounds[1, gene] - bounds[0, gene])
        children[child, gene] = min(max(value, bounds[0, gene]), bounds[1, gene])
