"""A program's least peak flow at chosen peak volumes, and where to choose them so as to pin it down."""

from bisect import insort
from typing import NamedTuple

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.planning.proof.balance import Balance
from floodctl.planning.proof.program import SLACK, BoundingProgram, ProposingProgram
from floodctl.planning.proof.results import Attempt, Found, GaveUp, Least, Proof, SolverError
from floodctl.words import coded

TOLERANCE = 1e-6
"""Samples are added until the front is pinned to this share of its flow, so a gap is good to 0.0001%."""

_MAX_ROUNDS = 16
_PIN_EFFORT = 3e6
"""A large program gets fewer samples. Its front is then a little low, and its gaps a little high."""

_LOST = coded(
    "solver_lost_solution",
    "The linear solver found a schedule and then could not find it again, so it cannot be trusted with "
    "this scenario. Try a longer step.",
)

Sampled = BoundingProgram | ProposingProgram
"""Samples are proven only if the program is one that bounds."""


class Sample(NamedTuple):
    """The least peak flow at a peak volume, and its slope there."""

    volume: float
    flow: float
    slope: float = 0.0


class Ends(NamedTuple):
    """The lowest peak volume, and the sample with the least flow."""

    lowest: float
    last: Sample


def program_cost(model: Model) -> float:
    """Of one linear program, roughly, in no unit."""
    river = 1 if model.channel is None else 2 + model.channel.reaches / 2
    return float(len(model.grid.seconds) ** 1.5 * river)


def find_ends(program: Sampled, least_flow: Least | Found) -> Ends:
    """From the least peak flow that the program has with no cap on its volume."""
    dam = program.dam
    dam.cap_peaks(flow=(least_flow.value + SLACK) * dam.flow_unit)
    highest = _least_peak_volume(program)
    dam.cap_peaks()
    lowest = min(_least_peak_volume(program), highest)
    return Ends(lowest, Sample(highest, least_flow.value * dam.flow_unit))


def sample_of(dam: Balance, volume: float, least_flow: Least | Found) -> Sample:
    """From the last solution, which had its peak volume capped there."""
    slope = min(dam.lp.price(int(dam.peak_volume[0])), 0.0)
    return Sample(volume, least_flow.value * dam.flow_unit, slope * dam.flow_unit / dam.volume_unit)


def pinned(program: Sampled, ends: Ends) -> list[Sample]:
    """Sample where neighbouring tangents cross, until they lie on the chord (the sandwich method)."""
    dam = program.dam
    if ends.last.volume - ends.lowest < 1e-8 * dam.volume_unit:
        return [ends.last]
    samples = [_lowest_sample(program, ends.lowest), ends.last]
    most = max(int(_PIN_EFFORT / program_cost(dam.model)), 9)
    for sweep in range(_MAX_ROUNDS):
        volumes = _most_in_doubt(dam, samples, max(most - len(samples), 0))
        if not volumes:
            break
        for volume in reversed(volumes) if sweep % 2 else volumes:
            least = _least_flow(program, volume)
            # The tangents stay a true bound without a sample that the solver gives up on.
            if isinstance(least, Least | Found):
                insort(samples, sample_of(dam, volume, least))
    return samples


def _most_in_doubt(dam: Balance, samples: list[Sample], count: int) -> list[float]:
    """Up to so many volumes, in rising order, at which two tangents cross too far below their chord."""
    volumes, flows, slopes = np.array(samples).T
    widths = np.diff(volumes)
    turns = np.maximum(np.diff(slopes), 1e-300)
    chords = np.diff(flows) / widths
    crossings = np.clip((slopes[1:] - chords) / turns, 0.0, 1.0) * widths
    doubt = (chords - slopes[:-1]) * crossings
    is_open = doubt > TOLERANCE * np.maximum(flows[1:], 1e-4 * dam.flow_unit)
    is_open &= widths > 1e-8 * dam.volume_unit
    between = volumes[:-1] + np.clip(crossings, 1e-4 * widths, (1 - 1e-4) * widths)
    worst = np.sort(np.argsort(-doubt[is_open])[:count])
    return [float(volume) for volume in between[is_open][worst]]


def _least_flow(program: Sampled, volume: float) -> Proof | Attempt:
    program.dam.cap_peaks(volume)
    return program.minimise(program.dam.peak_flow)


def _least_peak_volume(program: Sampled) -> float:
    least = program.minimise(program.dam.peak_volume)
    if isinstance(least, Least | Found):
        return program.dam.unscaled(least.value)
    raise SolverError(least.reason if isinstance(least, GaveUp) else _LOST)


def _lowest_sample(program: Sampled, lowest: float) -> Sample:
    """At the very end only one peak is possible, and rounding may put even that out of reach."""
    for margin in (0.0, 1e-8, 1e-6):
        volume = lowest + margin * program.dam.volume_unit
        least = _least_flow(program, volume)
        if isinstance(least, Least | Found):
            return sample_of(program.dam, volume, least)
        if isinstance(least, GaveUp):
            raise SolverError(least.reason)
    raise SolverError(_LOST)
