"""The proven least peak flow at every peak level, and each schedule's gap to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, peaks
from floodctl.planning.proof.open_gates_bound import least_peak_volumes
from floodctl.planning.proof.program import BoundingProgram, is_convex
from floodctl.planning.proof.results import GaveUp, Least, NoSolution, ProvenInfeasible, SolverError
from floodctl.planning.proof.samples import TOLERANCE, Ends, Sample, find_ends, pinned, sample_of
from floodctl.reservoir.curves import Curve

_REFUTES = 1e-3
"""A schedule this share below the bound is beyond what rounding, or a thinned grid, explains."""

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
        if not np.isfinite(flow):
            return self
        return replace(self, branched=np.vstack((self.branched, [volume, flow])))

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
        volumes = np.append(self.volumes, volume)
        flows = np.append(self.flows, self.flows[-1])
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


def prove_front(model: Model) -> Front | ProvenInfeasible:
    """Raises `SolverError` if the solver gives up before either is known."""
    program = BoundingProgram(model)
    if not is_convex(model):
        return _prove_bound(program)
    ends = _proven_ends(program)
    if isinstance(ends, NoSolution):
        return ProvenInfeasible()
    return front_through(model, pinned(program, ends), exact=True)


def nothing_proven(model: Model) -> Front:
    """The bound that holds without any solver: no flow is negative."""
    return front_through(model, [Sample(model.start_volume, 0.0), Sample(model.max_volume, 0.0)], exact=False)


def front_through(model: Model, samples: list[Sample], exact: bool) -> Front:
    volumes, flows, slopes = np.array(samples).T
    return Front(model.scenario.dam.curve, volumes, flows, slopes, exact, 1e-6 * model.flow_scale)


def _prove_bound(program: BoundingProgram) -> Front | ProvenInfeasible:
    model = program.dam.model
    caps = np.array([np.inf])
    if model.channel is None:
        caps = np.append(np.geomspace(1e-3 * model.flow_scale, 2 * model.flow_scale, _CAP_SAMPLES), caps)
    reached = least_peak_volumes(model, caps)
    if reached[-1] > model.max_volume + _margin(model):
        return ProvenInfeasible()
    ends = _proven_ends(program)
    if isinstance(ends, NoSolution):
        return ProvenInfeasible()
    lowest = min(max(ends.lowest, float(reached[-1])), model.max_volume)
    return _joined(model, _sweep(program, lowest, ends.last), caps, reached)


def _margin(model: Model) -> float:
    return 1e-8 * max(abs(model.max_volume), abs(model.min_volume))


def _proven_ends(program: BoundingProgram) -> Ends | NoSolution:
    least = program.minimise(program.dam.peak_flow)
    if isinstance(least, GaveUp):
        raise SolverError(least.reason)
    return find_ends(program, least) if isinstance(least, Least) else least


def _sample_below(program: BoundingProgram, volume: float) -> Sample | NoSolution | GaveUp:
    """The program then holds for no higher volume."""
    program.envelopes.fit_below(volume)
    program.dam.cap_peaks(volume)
    least = program.minimise(program.dam.peak_flow)
    return sample_of(program.dam, volume, least) if isinstance(least, Least) else least


def _sweep(program: BoundingProgram, lowest: float, last: Sample) -> list[Sample]:
    """From the top down, as the envelopes grow tighter. A level proven out of reach ends it.

    The bound stays true without a sample that the solver gives up on.
    """
    model = program.dam.model
    top = max(min(model.max_volume, float(model.unreleased.max())), last.volume, lowest)
    count = int(np.clip(_BOUND_EFFORT // len(model.grid.seconds), 5, 48))
    volumes = np.union1d(np.linspace(lowest, top, count), [last.volume, model.spillway.volumes[0]])
    samples = [Sample(model.max_volume, last.flow)]
    for volume in volumes[(volumes >= lowest) & (volumes <= top)][::-1].tolist():
        sample = _sample_below(program, volume)
        if isinstance(sample, NoSolution):
            return _lowest_reach(model, volume, samples[-1]) + samples[::-1]
        if isinstance(sample, Sample):
            samples.append(sample)
    if samples[-1].volume > lowest:
        samples.append(Sample(lowest, samples[-1].flow))
    return samples[::-1]


def _lowest_reach(model: Model, out_of_reach: float, reached: Sample) -> list[Sample]:
    """Close in on the lowest volume, by bisection. The first sample is still proven too low."""
    samples = [reached]
    for _ in range(_BISECTIONS):
        middle = (out_of_reach + samples[0].volume) / 2
        sample = _sample_below(BoundingProgram(model), middle)
        if isinstance(sample, NoSolution):
            out_of_reach = middle
        elif isinstance(sample, Sample):
            samples.insert(0, sample)
    return [Sample(out_of_reach, samples[0].flow), *samples[:-1]]


def _joined(model: Model, swept: list[Sample], caps: Floats, reached: Floats) -> Front:
    """The program's and the open-gates bound, from the lowest volume to where they stop falling."""
    margin = _margin(model)
    # To stay below what a cap reaches, a schedule must exceed that cap.
    higher = reached > reached[-1] + 2 * margin
    open_gates = map(Sample, np.minimum(reached[higher] - margin, model.max_volume), caps[higher])
    lowest = min(max(swept[0].volume, float(reached[-1])), model.max_volume)
    in_reach = [sample for sample in (*swept, *open_gates) if sample.volume >= lowest]
    samples = sorted([Sample(lowest, 0.0), *in_reach])
    both = front_through(model, samples, exact=False)
    bound = both.least_flow(model.scenario.dam.curve.level(both.volumes))
    end = int(np.argmax(bound <= bound[-1] + TOLERANCE * model.flow_scale))
    binding = [samples[n] for n in range(end) if samples[n].flow >= bound[n] * (1 - 1e-9)]
    first = [Sample(lowest, bound[0])] if end else []
    return front_through(model, [*first, *binding, Sample(samples[end].volume, bound[-1])], exact=False)
