"""The proven least peak flow at every peak level, and each schedule's gap to it."""

from bisect import insort
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, peaks
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.open_gates_bound import least_peak_volumes
from floodctl.planning.proof.program import SLACK, Program, is_convex
from floodctl.reservoir.curves import Curve

_TOLERANCE = 1e-6
"""Samples are added until the front is pinned to this share of its flow, so a gap is good to 0.0001%."""

_REFUTES = 1e-3
"""A schedule this share below the bound is beyond what rounding, or a thinned grid, explains."""

_MAX_ROUNDS = 16
_PIN_EFFORT = 3e6
"""A large program gets fewer samples. Its front is then a little low, and its gaps a little high."""

_BOUND_EFFORT = 6000
"""Samples of a bound, times grid times."""

_CAP_SAMPLES = 2500
_BISECTIONS = 6


@dataclass(frozen=True, eq=False)
class Front:
    """Optima of the linear program at rising peak volumes, each with its slope there.

    The least flow is a convex function of the peak volume, so every tangent lies below it, and
    the highest tangent is a lower bound however few the samples. Where the front is not `exact`,
    each sample comes from a relaxation that holds only up to its own volume, and so does its tangent.
    `branched` has rows of a volume and a flow: no schedule at or below the one has less than the other.
    """

    curve: Curve
    volumes: Floats
    flows: Floats
    slopes: Floats
    exact: bool
    negligible_flow: float
    branched: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @property
    def ideal(self) -> Floats:
        return np.array([self.curve.level(float(self.volumes[0])), self.flows[-1]])

    @property
    def nadir(self) -> Floats:
        return np.array([self.curve.level(float(self.volumes[-1])), self.flows[0]])

    @property
    def span(self) -> Floats:
        """From ideal to nadir, but never zero: a front may be a single point."""
        return np.maximum(self.nadir - self.ideal, [1e-3, self.negligible_flow])

    def least_flow(self, levels: Floats) -> Floats:
        """No schedule that keeps the limits and peaks at or below the level has a lower peak flow."""
        return np.asarray(np.maximum(self._tangents(levels).max(axis=1), self.flows[-1]))

    def _tangents(self, levels: Floats) -> Floats:
        """A row per level, with what each sample proves there."""
        beyond = np.maximum(self.curve.volume(levels), self.volumes[0])[:, None] - self.volumes
        tangents = self.flows + self.slopes * beyond
        if not self.exact:
            tangents[beyond > 1e-9 * np.abs(self.volumes).max()] = -np.inf
        return np.asarray(tangents)

    def with_branched(self, volume: float, flow: float) -> "Front":
        return (
            replace(self, branched=np.vstack((self.branched, [volume, flow]))) if np.isfinite(flow) else self
        )

    def admitting(self, schedules: Sequence[Schedule]) -> "Front":
        """Without any part of the proof that one of these schedules refutes: the solver erred there."""
        levels, flows = peaks(schedules).T
        volumes = self.curve.volume(levels)[:, None]
        reached = (flows * (1 + _REFUTES) + 1e2 * self.negligible_flow)[:, None]
        branched = ((volumes <= self.branched[:, 0]) & (reached < self.branched[:, 1])).any(axis=0)
        refuted = (reached < self._tangents(levels)).any(axis=0)
        below = reached.min() < self.flows[-1]
        if not (branched.any() or refuted.any() or below):
            return self
        sound = ~(refuted | below)
        floor = 0.0 if below else self.flows[-1]
        return replace(
            self,
            flows=np.where(sound, self.flows, floor),
            slopes=np.where(sound, self.slopes, 0.0),
            exact=self.exact and bool(sound.all()),
            branched=self.branched[~branched],
        )

    def carried_to(self, volume: float) -> "Front":
        if volume <= self.volumes[-1]:
            return self
        volumes, flows = np.append(self.volumes, volume), np.append(self.flows, self.flows[-1])
        return replace(self, volumes=volumes, flows=flows, slopes=np.append(self.slopes, 0.0))

    def outline(self) -> Floats:
        """Rows of (level, flow) at every corner, so that straight lines between them are the front."""
        corners = self.curve.level(self.volumes)
        rows = self.curve.levels
        levels = np.union1d(corners, rows[(rows > corners[0]) & (rows < corners[-1])])
        return np.column_stack((levels, self.least_flow(levels)))

    def gap_percent(self, schedule: Schedule) -> float:
        """NaN for a schedule that breaks a limit, since the proof says nothing about those.

        Where the least is all but zero, a thousandth of the peak inflow takes its place as divisor.
        """
        if schedule.breaches:
            return float("nan")
        level, flow = schedule.counted
        holding = self.branched[self.branched[:, 0] >= self.curve.volume(level), 1]
        least = float(holding.max(initial=self.least_flow(np.array([level]))[0]))
        excess = flow - least
        if abs(excess) < 1e-3 * self.negligible_flow:
            return 0.0
        return 100 * excess / max(least, 1e3 * self.negligible_flow)


def program_cost(model: Model) -> float:
    """Of one linear program, roughly, in no unit."""
    return float(
        len(model.grid.seconds) ** 1.5 * (1 if model.channel is None else 2 + model.channel.reaches / 2)
    )


def prove_front(model: Model) -> Front | None:
    """None if it is proven that no schedule keeps the limits."""
    program = Program(model)
    if is_convex(model):
        return trace_front(program)
    caps = np.geomspace(1e-3 * model.flow_scale, 2 * model.flow_scale, _CAP_SAMPLES)
    caps = np.append(caps if model.channel is None else [], np.inf)
    reached = least_peak_volumes(model, caps)
    if reached[-1] > model.max_volume + _margin(model) or (ends := _ends(program)) is None:
        return None
    lowest = min(max(ends[0], float(reached[-1])), model.max_volume)
    return _bound(model, _sweep(program, lowest, ends[1]), caps, reached)


def nothing_proven(model: Model) -> Front:
    """The bound that holds without any solver: no flow is negative."""
    return _front(model, [(model.start_volume, 0.0, 0.0), (model.max_volume, 0.0, 0.0)], exact=False)


def trace_front(program: Program) -> Front | None:
    """The exact front of a program as it stands."""
    ends = _ends(program)
    return None if ends is None else _front(program.model, _pin(program, *ends), exact=True)


Sample = tuple[float, float, float]


def _front(model: Model, samples: list[Sample], exact: bool) -> Front:
    volumes, flows, slopes = np.array(samples).T
    return Front(model.scenario.dam.curve, volumes, flows, slopes, exact, 1e-6 * model.flow_scale)


def _margin(model: Model) -> float:
    return 1e-8 * max(abs(model.max_volume), abs(model.min_volume))


def _ends(program: Program) -> tuple[float, Sample] | None:
    """The lowest peak volume, and the sample with the least flow."""
    least = program.minimise(program.peak_flow)
    if least is None:
        return None
    program.cap_peaks(flow=(least + SLACK) * program.flow_unit)
    highest = _peak_volume(program)
    program.cap_peaks()
    return min(_peak_volume(program), highest), (highest, least * program.flow_unit, 0.0)


def _peak_volume(program: Program) -> float:
    least = program.minimise(program.peak_volume)
    if least is None:
        raise SolverError("The linear solver lost a solution that it had found.")
    return program.unscaled(least)


def _sample(program: Program, volume: float) -> Sample | None:
    program.cap_peaks(volume)
    least = program.minimise(program.peak_flow)
    if least is None:
        return None
    slope = min(program.lp.price(int(program.peak_volume[0])), 0.0)
    return volume, least * program.flow_unit, slope * program.flow_unit / program.volume_unit


def _lowest_sample(program: Program, volume: float) -> Sample:
    """At the very end only one peak is possible, and rounding may put even that out of reach."""
    for margin in (0.0, 1e-8, 1e-6):
        sample = _sample(program, volume + margin * program.volume_unit)
        if sample is not None:
            return sample
    raise SolverError("The linear solver lost a solution that it had found.")


def _pin(program: Program, lowest: float, last: Sample) -> list[Sample]:
    """Sample where neighbouring tangents cross, until they lie on the chord (the sandwich method)."""
    if last[0] - lowest < 1e-8 * program.volume_unit:
        return [last]
    samples, most = (
        [_lowest_sample(program, lowest), last],
        max(int(_PIN_EFFORT / program_cost(program.model)), 9),
    )
    for sweep in range(_MAX_ROUNDS):
        volumes, flows, slopes = np.array(samples).T
        widths, turns = np.diff(volumes), np.maximum(np.diff(slopes), 1e-300)
        chords = np.diff(flows) / widths
        crossings = np.clip((slopes[1:] - chords) / turns, 0.0, 1.0) * widths
        doubt = (chords - slopes[:-1]) * crossings
        open_ = doubt > _TOLERANCE * np.maximum(flows[1:], 1e-4 * program.flow_unit)
        open_ &= widths > 1e-8 * program.volume_unit
        wanted = (volumes[:-1] + np.clip(crossings, 1e-4 * widths, (1 - 1e-4) * widths))[open_]
        wanted = wanted[np.sort(np.argsort(-doubt[open_])[: max(most - len(samples), 0)])]
        if not len(wanted):
            break
        for volume in wanted[:: -1 if sweep % 2 else 1].tolist():
            # The tangents stay a true bound without a sample that the solver gives up on.
            with suppress(SolverError):
                if (sample := _sample(program, volume)) is not None:
                    insort(samples, sample)
    return samples


def _sweep(program: Program, lowest: float, last: Sample) -> list[Sample]:
    """From the top down, as the envelopes grow tighter. A level proven out of reach ends it."""
    model = program.model
    top = max(min(model.max_volume, float(model.unreleased.max())), last[0])
    count = int(np.clip(_BOUND_EFFORT // len(model.grid.seconds), 5, 48))
    volumes = np.union1d(np.linspace(lowest, max(top, lowest), count), [last[0], model.spillway.volumes[0]])
    samples = [(model.max_volume, last[1], 0.0)]
    for volume in volumes[(volumes >= lowest) & (volumes <= max(top, lowest))][::-1].tolist():
        # The bound stays true without a sample that the solver gives up on.
        with suppress(SolverError):
            if (sample := _sample(program.relax(volume), volume)) is None:
                return _lowest_reach(model, volume, samples[-1]) + samples[::-1]
            samples.append(sample)
    if samples[-1][0] > lowest:
        samples.append((lowest, samples[-1][1], 0.0))
    return samples[::-1]


def _lowest_reach(model: Model, out_of_reach: float, reached: Sample) -> list[Sample]:
    """Close in on the lowest volume, by bisection. The first sample is still proven too low."""
    samples = [reached]
    for _ in range(_BISECTIONS):
        middle = (out_of_reach + samples[0][0]) / 2
        with suppress(SolverError):
            if (sample := _sample(Program(model).relax(middle), middle)) is None:
                out_of_reach = middle
            else:
                samples.insert(0, sample)
    return [(out_of_reach, samples[0][1], 0.0), *samples[:-1]]


def _bound(model: Model, samples: list[Sample], caps: Floats, reached: Floats) -> Front:
    """Join the program's and the open-gates bound, from the lowest volume to where it stops falling."""
    margin = _margin(model)
    # To stay below what a cap reaches, a schedule must exceed that cap.
    higher = reached > reached[-1] + 2 * margin
    floors = zip(np.minimum(reached[higher] - margin, model.max_volume), caps[higher], strict=True)
    lowest = min(max(samples[0][0], float(reached[-1])), model.max_volume)
    samples = [sample for sample in (*samples, *((v, cap, 0.0) for v, cap in floors)) if sample[0] >= lowest]
    joined = _front(model, sorted([(lowest, 0.0, 0.0), *samples]), exact=False)
    bound = joined.least_flow(model.scenario.dam.curve.level(joined.volumes))
    end = int(np.argmax(bound <= bound[-1] + _TOLERANCE * model.flow_scale))
    rows = zip(joined.volumes[:end], joined.flows, joined.slopes, strict=False)
    binding = [row for row, least in zip(rows, bound, strict=False) if row[1] >= least * (1 - 1e-9)]
    first = [(lowest, bound[0], 0.0)] if end else []
    return _front(model, [*first, *binding, (joined.volumes[end], bound[-1], 0.0)], exact=False)
