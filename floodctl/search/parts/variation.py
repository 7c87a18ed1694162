"""Making children: differential evolution or simulated binary crossover, then polynomial mutation.

`parents` has a row of three members per child. DE adds the difference of the last two to the
first; SBX crosses the last two and keeps one child. Values beyond a bound are clipped to it.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import kernel
from floodctl.search.parts.options import FROM_ZERO, SHARE, Option
from floodctl.search.parts.random_numbers import draw, seeds

OPTIONS = {
    "variation": Option("sbx", words=("de", "sbx")),
    "de_scale": Option(0.5, (0.0, 2.0), words=("random",)),
    "de_crossover": Option(0.5, SHARE),
    "sbx_index": Option(20.0, FROM_ZERO),
    "sbx_chance": Option(1.0, SHARE),
    "mutation_index": Option(20.0, FROM_ZERO),
    "mutations": Option(1.0, FROM_ZERO),
}
FACTORS = 8192
FACTORS_LAST = 128  # generations

Vary = Callable[[Floats, Ints], Floats]


def operator(bounds: Floats, options: Mapping[str, Any], rng: np.random.Generator) -> Vary:
    """The function from variables and parents to children. `bounds` has a lower and an upper row."""
    width, stream = bounds.shape[1], seeds(rng)
    is_binary, rate = options["variation"] == "sbx", options["mutations"] / width
    low, high = (0.0, 1.0) if options["de_scale"] == "random" else (options["de_scale"],) * 2
    factors = _renewed_factors(FACTORS + width, options["sbx_index"], rng)

    def vary(variables: Floats, parents: Ints) -> Floats:
        children = np.empty((len(parents), width))
        if is_binary:
            cross_binary(
                variables, parents, bounds, next(factors), options["sbx_chance"], next(stream), children
            )
        else:
            add_difference(
                variables, parents, bounds, low, high, options["de_crossover"], next(stream), children
            )
        if rate > 0:
            mutate(children, bounds, rate, options["mutation_index"], next(stream))
        return children

    return vary


def binary_factors(count: int, index: float, rng: np.random.Generator) -> Floats:
    """How far SBX moves a gene toward its mate's: 0 for half of them, else (1 ± β) / 2."""
    crossed = np.flatnonzero(rng.random(count) < 0.5)
    chance, side = rng.random((2, len(crossed)))
    spread = np.where(chance <= 0.5, 2 * chance, 0.5 / (1 - chance)) ** (1 / (index + 1))
    factors = np.zeros(count)
    factors[crossed] = (1 + np.copysign(spread, side - 0.5)) / 2
    return factors


def _renewed_factors(count: int, index: float, rng: np.random.Generator) -> Iterator[Floats]:
    while True:
        yield from repeat(binary_factors(count, index, rng), FACTORS_LAST)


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
    variables: Floats,
    parents: Ints,
    bounds: Floats,
    factors: Floats,
    rate: float,
    seed: int,
    children: Floats,
) -> None:
    """SBX of a pair with probability `rate`.

    A power for each gene would cost more than the rest of a generation. So each child reads a
    stretch of `factors`, from a random place.
    """
    width = variables.shape[1]
    for child in range(len(parents)):
        seed, chance = draw(seed)
        crossed = 1.0 if chance < rate else 0.0
        seed, chance = draw(seed)
        start = np.uint64(chance * (len(factors) - width))
        own, mate = parents[child, 1], parents[child, 2]
        for gene in range(width):
            factor = crossed * factors[start + np.uint64(gene)]
            value = variables[own, gene] + factor * (variables[mate, gene] - variables[own, gene])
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
