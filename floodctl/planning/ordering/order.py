"""An order, routed afresh as it is printed: with its rounding or openings, its stages and its conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.errors import refusal
from floodctl.model.breaches import FLOW_TOLERANCE, Breach
from floodctl.model.grid_model import Model, refined
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, counted_peaks
from floodctl.model.slots import Slots, at_once
from floodctl.planning.ordering.controls import Controls, Figures, Gates, Settings, State, gates_of
from floodctl.planning.ordering.course import Course, Run, joined
from floodctl.planning.ordering.judging import breaches_of, one_case, ramp_breaches, settled
from floodctl.reservoir.grid import SAME_TIME, Grid


@dataclass(frozen=True, eq=False)
class Order:
    """`settings` has one for each of the `slots`; `before` and `after` are the gates' flow at each.

    `routed` is what it does, on the grid of `model`: the plan's, with a time at each stage. Its `releases`
    are those that each step arrives at. `highest` is the most that each step then passes.
    """

    model: Model
    routed: Schedule
    controls: Controls
    slots: Slots
    settings: Settings
    before: Floats
    after: Floats
    highest: Floats

    @property
    def targets(self) -> Floats:
        """What each step arrives at: a flow, or a row of openings. The order can be made again from these."""
        return self.routed.releases if self.openings is None else self.openings

    @property
    def openings(self) -> Floats | None:
        """A row per step, and a column per gate."""
        return self.openings_at(self.slots.firsts[1:] - 1)

    def openings_at(self, slots: Ints | int) -> Floats | None:
        return self.controls.openings[self.settings[slots]] if isinstance(self.controls, Gates) else None

    @property
    def releases(self) -> Floats:
        """Each step's flow as it begins."""
        return self.after[self.slots.firsts[:-1]]

    @property
    def stages(self) -> list[int]:
        """The first slot, and each at which something is moved."""
        return [0, *(np.flatnonzero(np.diff(self.settings)) + 1).tolist()]

    def own_breaches(self, schedule: Schedule) -> list[Breach]:
        """Of the limits that its schedule keeps."""
        excused = schedule.broken_limits
        return [breach for breach in self.routed.breaches if LIMITS[breach.limit].key not in excused]

    @cached_property
    def needs(self) -> Floats:
        """For each step, the volume that the pool must have reached for its move to be made, or else −∞.

        That is a raise into a band which the pool has not been in all along, and is expected to be in by
        then. A raise beyond the expected band has no condition, since it could not be met.
        """
        model = self.model
        found = np.full(self.model.grid.steps, -np.inf)
        allowed = model.by_level.tightest("release", 1) + FLOW_TOLERANCE * model.flow_scale
        bands = model.by_level.of(self.routed.volumes[model.grid.edges[:-1]])
        firsts = self.slots.firsts[:-1]
        lowest_band = np.minimum.accumulate(bands)
        raises = (self.settings[firsts] != self.settings[firsts - 1]) & (self.after > self.before)[firsts]
        for step in np.flatnonzero(raises & (self.highest <= allowed[bands])).tolist():
            lower = allowed[: bands[step]]
            left = np.flatnonzero((self.highest[step - 1] <= lower) & (lower < self.highest[step]))
            if step and len(left) and left[-1] >= lowest_band[step]:
                found[step] = model.by_level.edges[left[-1]]
        return found

    def instruction(
        self, own_step: int, course: Course, step: int, state: State
    ) -> tuple[Settings, Settings]:
        """For one of its steps, as that `step` of another course: each case's target, and the stages.

        Where a condition is not met, the gates stay as they are.
        """
        first = self.slots.firsts[own_step]
        count = np.ptp(course.slots.firsts[step : step + 2])
        before = self.settings[first - 1] if first else self.controls.standing(self.model.scenario)
        stages = np.append(before, self.settings[first : first + count])
        own, other = self.controls, course.controls
        if isinstance(own, Gates) and isinstance(other, Gates) and own is not other:
            stages = np.where(stages < 0, -1, other.rows_of(own.openings[stages]))
        needs = np.where(state.setting == stages[0], self.needs[own_step], self.waits_for[own_step])
        return np.where(state.volume < needs, state.setting, stages[-1]), stages

    @cached_property
    def waits_for(self) -> Floats:
        """As `needs`, and on for as long as the order stays above the band below: later moves wait too."""
        tiers = self.model.by_level
        found = self.needs.copy()
        allowed = tiers.tightest("release", 1)
        for step in range(1, len(found)):
            waited_for = found[step - 1]
            if waited_for > found[step] and self.highest[step] > allowed[tiers.of(waited_for) - 1]:
                found[step] = waited_for
        return found


def order_of(model: Model, targets: Floats, staged: bool = True) -> Order:
    """From a flow for each step, or a row of openings. Release 0.2.0 issued orders that were not `staged`."""
    controls = Figures() if targets.ndim == 1 else gates_of(model.scenario, targets)
    settings = controls.rows_of(targets) if isinstance(controls, Gates) else targets
    course = Course(model, controls, slots=None if staged else at_once(model))
    state = course.start()
    runs = []
    for step in range(model.grid.steps):
        run, state = course.run(step, state, settings[step : step + 1])
        runs.append(run)
    return order_from(course, joined(runs))


def as_given(model: Model, schedule: Schedule) -> Order:
    """Releases that were not ordered but made, each at once."""
    releases = schedule.releases
    before = np.append(model.start_release, releases[:-1])
    return Order(model, schedule, Figures(), at_once(model), releases, before, releases, releases)


def order_from(course: Course, whole: Run) -> Order:
    """What the first case of a run did. Its peaks are those of the course's own, finer grid."""
    run = one_case(whole, 0)
    fine = course.model
    slots = course.slots
    flows = run.flows
    has_gates = isinstance(course.controls, Gates)
    moved = np.flatnonzero(np.diff(run.settings)) + 1
    model = refined(course.plan, slots.seconds if has_gates else slots.seconds[moved])
    kept = Grid(fine.grid.seconds, np.searchsorted(fine.grid.seconds, model.grid.seconds - SAME_TIME))
    volumes = np.append(fine.start_volume, flows.volume)
    discharge = kept.step_means(flows.discharge)
    levels = fine.scenario.dam.curve.level(volumes)
    _, releases, highest = settled(course, run)
    downstream = None if model.channel is None else model.channel.flows(discharge[:, None])[:, 0]
    in_river = None if fine.channel is None else fine.channel.flows(flows.discharge[:, None])[:, 0]
    breaches = [*breaches_of(course, run, in_river), *ramp_breaches(course, run)]
    top = float(levels.max()), float((flows.at_most if has_gates else discharge).max())
    routed = Schedule(
        releases,
        volumes[kept.edges],
        levels[kept.edges],
        fine.spillway.at(volumes[kept.edges]),
        kept.step_means(flows.gated) if has_gates else flows.gated[kept.edges[:-1]],
        discharge,
        downstream,
        tuple(sorted(breaches, key=lambda breach: LIMITS[breach.limit].rank)),
        *top,
        counted_peaks(model, *top, downstream),
    )
    before = np.append(fine.start_release, flows.ends)[course.edges[:-1]]
    after = flows.begins[course.edges[:-1]]
    return Order(model, routed, course.controls, slots, run.settings, before, after, highest)


def check_opening(scenario: Scenario, columns: list[int], opening: float) -> None:
    """That the gates in those columns can be set so."""
    gates = [(group, number) for group in scenario.dam.gates for number in range(1, group.count + 1)]
    for group, number in (gates[column] for column in columns):
        gate = f"{group.name} {number}"
        if number in group.out_of_service and abs(opening - group.held[number - 1]) > 1e-9:
            raise refusal("gate_out_of_service", "{gate} is out of service, and cannot be moved.", gate=gate)
        if not 0 <= opening <= group.gate.max_opening * (1 + 1e-9):
            full = scenario.units.level.text(group.gate.max_opening)
            raise refusal("opening_out_of_range", "{gate} opens from 0 to {full}.", gate=gate, full=full)
