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
    spacing, lengths = spacing_of(model.scenario.timing.step), np.diff(model.grid.boundaries)
    counts = np.maximum((lengths + SAME_TIME) // spacing, 1).astype(np.int64)
    firsts = np.append(0, np.cumsum(counts))
    within = np.arange(firsts[-1]) - np.repeat(firsts[:-1], counts)
    hours = np.full(firsts[-1], 1 / math.ceil(HOUR / spacing - 1e-9))
    if len(lengths) > 1 and lengths[0] < spacing - SAME_TIME:  # The first two moves then share one slot.
        hours[:2] *= lengths[0] / spacing, 1 - lengths[0] / spacing
    if model.scenario.flood.start_discharge is None:
        hours[0] = np.inf
    else:
        hours[0] = min(hours[0], left_of_the_hour(model))
    return Slots(np.repeat(model.grid.boundaries[:-1], counts) + within * spacing, hours, firsts)


def left_of_the_hour(model: Model) -> float:
    """The share of an hour's ramp that the moves just before the start have not used."""
    change = model.scenario.so_far.change_in_last_hour or 0.0
    rise, fall = model.ramp_rates(np.array([model.start_release]))
    rate = float((rise if change > 0 else fall)[0])
    return 1 - abs(change) / max(rate, abs(change)) if change else 1.0


def once_an_hour(model: Model, slots: Slots) -> Slots:
    """For gates whose least move needs more of the ramp than a slot has: an hour's worth, then a pause."""
    hours, due = np.zeros(len(slots.hours)), HOUR
    hours[0] = np.inf if np.isinf(slots.hours[0]) else left_of_the_hour(model)
    for slot, seconds in enumerate(slots.seconds.tolist()):
        if seconds >= due - SAME_TIME:
            hours[slot], due = 1.0, seconds + HOUR
    return Slots(slots.seconds, hours, slots.firsts)


def at_once(model: Model) -> Slots:
    """One for each step, with no bound on its move."""
    steps = model.grid.steps
    return Slots(model.grid.boundaries[:-1], np.full(steps, np.inf), np.arange(steps + 1))


def staged(model: Model, slots: Slots, releases: Floats) -> Floats:
    """The release in each slot, if each change is staged at the rate that holds at its step's start."""
    counts, firsts = np.diff(slots.firsts), slots.firsts[:-1]
    before = np.append(model.start_release, releases[:-1])
    passed = np.cumsum(np.minimum(slots.hours, 1.0))
    hours = passed - np.repeat(np.append(0.0, passed)[firsts], counts)
    hours[slots.firsts[1:] - 1] = np.inf
    hours[: counts[0]] += np.where(np.isinf(slots.hours[0]), np.inf, 0.0)
    rise, fall = (rate_over(np.repeat(rate, counts), hours) for rate in model.ramp_rates(before))
    before = np.repeat(before, counts)
    return np.asarray(np.clip(np.repeat(releases, counts), before - fall, before + rise))
