"""Tables against level: the volume held, and the flow through an outlet or over a spillway."""

from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from floodctl.arrays import Floats

Values = TypeVar("Values", float, Floats)


def interpolate(x: Values, xs: Floats, ys: Floats) -> Values:
    """Linear between rows, and along the first or last segment beyond them."""
    below = np.minimum(x - xs[0], 0.0) * ((ys[1] - ys[0]) / (xs[1] - xs[0]))
    above = np.maximum(x - xs[-1], 0.0) * ((ys[-1] - ys[-2]) / (xs[-1] - xs[-2]))
    return cast(Values, np.interp(x, xs, ys) + below + above)


@dataclass(frozen=True, eq=False)
class Curve:
    """The level–volume curve. Both columns rise strictly.

    Beyond its rows it carries on straight, because a flood that overtops the table still needs
    an answer. Whoever reports such a level must say so: see `covers`.
    """

    levels: Floats
    volumes: Floats

    def __post_init__(self) -> None:
        rising = np.all(np.diff(self.levels) > 0) and np.all(np.diff(self.volumes) > 0)
        if len(self.levels) < 2 or len(self.levels) != len(self.volumes) or not rising:
            raise ValueError("A curve needs two or more rows, with level and volume both rising.")

    def volume(self, level: Values) -> Values:
        return interpolate(level, self.levels, self.volumes)

    def level(self, volume: Values) -> Values:
        return interpolate(volume, self.volumes, self.levels)

    def covers(self, level: float) -> bool:
        slack = 1e-6
        return bool(self.levels[0] - slack <= level <= self.levels[-1] + slack)


@dataclass(frozen=True, eq=False)
class Rating:
    """Flow by level. Levels rise strictly; flows are not negative and never fall."""

    levels: Floats
    flows: Floats

    def __post_init__(self) -> None:
        rising = np.all(np.diff(self.levels) > 0) and np.all(np.diff(self.flows) >= 0)
        if len(self.levels) < 2 or len(self.levels) != len(self.flows) or not rising:
            raise ValueError("A rating needs two or more rows, with level rising and flow not falling.")
        if self.flows[0] < 0:
            raise ValueError("A rating cannot hold a negative flow.")
