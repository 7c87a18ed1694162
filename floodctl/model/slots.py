"""The times at which the gates may be moved, so that a ramp holds in every hour and not only by the step.

A schedule changes its release at once, by as much as the ramp allows in a step. An order makes that change in
stages, from the step's start on, and so lags behind it.
"""

import math
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model, rate_over
from floodctl.reservoir.grid import SAME_TIME
from floodctl.units import HOUR

_SPACINGS = (3600.0, 1800.0, 1200.0, 900.0, 600.0)
"""Stages that divide both the step and the hour can use the whole ramp, and never pass it in any hour."""


@dataclass(frozen=True, eq=False)
class Slots:
    """A move at `seconds[n]` may be as large as the ramps allow in `hours[n]`.

    Step k has the slots from `firsts[k]` up to `firsts[k + 1]`.
    """

    seconds: Floats
    hours: Floats
    firsts: Ints

    def of(self, step: int) -> slice:
        return slice(*self.firsts[step : step + 2])


def spacing_of(step: float) -> float:
    return next((spacing for spacing in _SPACINGS if step % spacing == 0), min(step, HOUR))


def slots_of(model: Model) -> Slots:
    """Each step has one, and one more for each further spacing that fits into it whole."""
    spacing, lengths = spacing_of(model.scenario.step), np.diff(model.grid.boundaries)
    counts = np.maximum((lengths + SAME_TIME) // spacing, 1).astype(np.int64)
    firsts = np.append(0, np.cumsum(counts))
    within = np.arange(firsts[-1]) - np.repeat(firsts[:-1], counts)
    hours = np.full(firsts[-1], 1 / math.ceil(HOUR / spacing - 1e-9))
    if len(lengths) > 1 and lengths[0] < spacing - SAME_TIME:  # The first two moves then share one slot.
        hours[:2] *= lengths[0] / spacing, 1 - lengths[0] / spacing
    if model.scenario.start_discharge is None:
        hours[0] = np.inf
    return Slots(np.repeat(model.grid.boundaries[:-1], counts) + within * spacing, hours, firsts)


def at_once(model: Model) -> Slots:
    """One for each step, with no bound on its move."""
    steps = model.grid.steps
    return Slots(model.grid.boundaries[:-1], np.full(steps, np.inf), np.arange(steps + 1))


def staged_means(model: Model, releases: Floats) -> Floats:
    """Each step's mean release when its change is staged, at the rate that holds at the step's start."""
    if not model.has_ramps:
        return releases
    spacing, lengths = spacing_of(model.scenario.step), np.diff(model.grid.boundaries)
    change = np.diff(releases, prepend=model.start_release)
    rise, fall = model.ramp_rates(releases - change)
    hours = np.where(np.isinf(model.ramp_hours), np.inf, spacing / HOUR)
    stage = np.clip(rate_over(np.where(change > 0, rise, fall), hours), 1e-300, np.abs(change) + 1e-300)
    short = np.minimum(np.abs(change) // stage, np.maximum(lengths // spacing - 1, 0))
    missing = short * np.abs(change) - stage * short * (short + 1) / 2
    return np.asarray(releases - np.sign(change) * missing * spacing / lengths)
