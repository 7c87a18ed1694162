"""What the release limiter's two loops work on, and the look-ups that they share.

Arrays have a row per step or grid interval and a column per schedule, so that the inner loops
run along memory and over schedules that do not depend on each other.
"""

from typing import NamedTuple

from floodctl.arrays import Floats, Ints
from floodctl.compiled import inlined
from floodctl.reservoir.routing import row_below

# Rows of the state that is carried from step to step.
VOLUME, SPILL, RELEASE, HIGHEST, LOWEST, PEAK, OVER_GATES = range(7)
# Rows of the rules, which have a column per step.
LEAST, MOST, RISE, FALL = range(4)


class Intervals(NamedTuple):
    """The grid's. Step k has those from `edges[k]` up to `edges[k + 1]`."""

    edges: Ints
    inflow_volumes: Floats
    lengths: Floats


Chains = tuple[Ints, Floats, Floats, Floats]
"""A `Corridor`, with or without its names."""
BareIntervals = tuple[Ints, Floats, Floats]
"""`Intervals`, with or without their names."""


class Rule(NamedTuple):
    """A step's least and most release, and how far it may rise and fall."""

    least: float
    most: float
    rise: float
    fall: float


@inlined
def rule_of(rules: Floats, step: int) -> Rule:
    return Rule(rules[LEAST, step], rules[MOST, step], rules[RISE, step], rules[FALL, step])


@inlined
def within_rule(release: float, before: float, rule: Rule) -> float:
    ramped = min(max(release, before - rule.fall), before + rule.rise)
    return min(max(ramped, rule.least), rule.most)


@inlined
def on_chain(corridor: Chains, chain: int, volume: float) -> float:
    """Chain 2k has step k's least release, and the next one its most."""
    chains, volumes, releases, slopes = corridor
    row = row_below(volumes, chains[chain], chains[chain + 1], volume)
    return float(releases[row] + slopes[row] * max(volume - volumes[row], 0.0))
