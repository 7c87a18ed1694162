"""Carrying settings out step by step, in stages, for many cases at once: ways to order, or floods."""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model, rate_over, refined
from floodctl.model.slots import Slots, at_once, once_an_hour, slots_of
from floodctl.planning.ordering.controls import Controls, Flows, Gates, Settings, Slot, State, Stretch
from floodctl.reservoir.grid import SAME_TIME

_FINE_SECONDS, _MOST_INTERVALS = 60.0, 40_000
_NEARLY_AN_HOUR, _ROUNDING = 0.8, 1e-6


class Run(NamedTuple):
    """`settings` has a row per case and a column per slot."""

    flows: Flows
    settings: Settings


def joined(runs: list[Run]) -> Run:
    parts = zip(*(run.flows for run in runs), strict=True)
    return Run(Flows(*map(np.hstack, parts)), np.hstack([run.settings for run in runs]))


class Course:
    """`model` is the `plan`'s, with a grid time at each slot, and more if gates need them.

    Slot n begins at its grid time `edges[n]`. Gates are routed minute by minute, unless `roughly`.
    """

    def __init__(
        self, plan: Model, controls: Controls, roughly: bool = False, slots: Slots | None = None
    ) -> None:
        self.plan = plan
        self.controls = controls
        has_gates = isinstance(controls, Gates)
        self.slots = slots or _slots(plan, controls)
        self.model = refined(plan.without_held() if has_gates else plan, self.slots.seconds)
        if isinstance(controls, Gates):
            self.model = refined(self.model, _finer(self.model, _interval(plan, controls, roughly)))
        times = np.append(self.slots.seconds, plan.grid.seconds[-1])
        self.edges: Ints = np.searchsorted(self.model.grid.seconds, times - SAME_TIME)
        self.entering: Floats = self.model.inflow_volumes[None]
        self.empty = -np.inf

    def through(self, entering: Floats, empty: float) -> None:
        """Other floods take the planned one's place: a row of volumes each. No pool falls below `empty`."""
        self.entering, self.empty = entering, empty

    def start(self) -> State:
        plan = self.plan
        cases = len(self.entering)
        values = (
            plan.start_volume,
            self.controls.standing(plan.scenario),
            plan.start_release,
            plan.start_release,
        )
        return State(*(np.full(cases, value) for value in values))

    def run(
        self, step: int, state: State, targets: Settings, printed: Settings | None = None
    ) -> tuple[Run, State]:
        """Move toward the targets as fast as the ramps allow, and reach them within the step in any case.

        `printed` has the setting before the step and then those of its slots. A case that stands at the
        first, and aims at the last, takes those between as its stages.
        """
        slots = self.slots.of(step)
        keeps_to = np.zeros(len(targets), bool)
        if printed is not None:
            keeps_to = (state.setting == printed[0]) & (targets == printed[-1])
        stages = np.repeat(targets[:, None], slots.stop - slots.start, axis=1)
        if self.model.has_ramps and not keeps_to.all():
            stages[:, :-1] = self._stages(step, state, targets, in_any_case=True)[:, :-1]
        if printed is not None:
            stages[keeps_to] = printed[1:]
        return self._hold(slots.start, state, stages)

    def reach(self, step: int, state: State, targets: Settings) -> Settings:
        """How far toward the targets the ramps let each case get within the step."""
        return self._stages(step, state, targets, in_any_case=False)[:, -1]

    def _stages(self, step: int, state: State, targets: Settings, in_any_case: bool) -> Settings:
        """A column per slot. With a table of ramps, the slower of its rows now and at the start counts.

        `in_any_case`, a change that the ramps cannot make in time is spread evenly, and a flow that is more
        than can pass is left at once.
        """
        model = self.model
        slots = self.slots.of(step)
        controls = self.controls
        stages = np.repeat(targets[:, None], slots.stop - slots.start, axis=1)
        at_start = model.ramp_rates(state.flow)
        hours = self.slots.hours[slots].tolist()
        most = np.array(model.scenario.dam.max_discharge)
        if in_any_case and model.outlet is not None and not isinstance(controls, Gates):
            most = np.minimum(most, model.outlet.at(state.volume))
        end = slots.stop - 1 if in_any_case else slots.stop
        for n, slot in enumerate(range(slots.start, end)):
            if hours[n] == np.inf:
                break
            rates = (
                np.minimum(at_start, model.ramp_rates(state.flow)) if model.by_release.values else at_start
            )
            rise, fall = (rate_over(rate, hours[n]) for rate in rates)
            if in_any_case:
                share = hours[n] / sum(hours[n:]) if hours[n] else 0.0
                even = (controls.flow(targets, state.volume) - state.flow) * share
                rise = np.where(even > rise * (1 + _ROUNDING), even, rise)
                fall = np.where(-even > fall * (1 + _ROUNDING), -even, fall)
            settings, state = self._stage(slot, state, targets, rise, fall)
            if in_any_case:
                settings = np.where((state.earlier > most) & (even < 0), targets, settings)
            stages[:, n] = settings
            if (settings == targets).all():
                break
        return stages

    def _stage(
        self, slot: int, state: State, targets: Settings, rise: Floats, fall: Floats
    ) -> tuple[Settings, State]:
        """The settings for one slot, and the state after it. A flow's stages do not depend on the volume."""
        if not isinstance(self.controls, Gates):
            flows = self.controls.toward(state, targets, rise, fall)
            return flows, State(state.volume, flows, flows, flows)
        span = slice(*self.edges[slot : slot + 2])
        entering = self.entering[:, span].sum(axis=1)
        seconds = float(self.model.grid.lengths[span].sum())
        is_hour = self.slots.hours[slot] > _NEARLY_AN_HOUR
        rows = self.controls.toward(state, targets, rise, fall, Slot(entering, seconds, is_hour))
        return rows, self._hold(slot, state, rows[:, None])[1]

    def _hold(self, slot: int, state: State, stages: Settings) -> tuple[Run, State]:
        """With a column of `stages` for each slot from that one on."""
        edges, model = self.edges[slot : slot + stages.shape[1] + 1], self.model
        span = slice(edges[0], edges[-1])
        settings = np.repeat(stages, edges[1:] - edges[:-1], axis=1)
        stretch = Stretch(self.entering[:, span], model.grid.lengths[span], self.empty)
        flows = self.controls.hold(model, settings, state.volume, stretch)
        earlier = flows.begins[:, edges[-2] - edges[0]]
        return Run(flows, stages), State(flows.volume[:, -1], stages[:, -1], flows.ends[:, -1], earlier)


def _slots(model: Model, controls: Controls) -> Slots:
    if not isinstance(controls, Gates):
        return slots_of(model) if model.has_ramps else at_once(model)
    slots = slots_of(model)
    rates = np.concatenate(model.ramp_rates(np.array([0.0, model.start_release])))
    notch = np.diff(controls.flow(np.arange(controls.ladder), np.array([model.max_volume]))).max(initial=0.0)
    is_coarse = notch > 0.9 * rates[rates > 0].min(initial=np.inf) * float(np.median(slots.hours))
    return once_an_hour(model, slots) if is_coarse else slots


def _interval(model: Model, gates: Gates, roughly: bool) -> float:
    if not roughly:
        return max(_FINE_SECONDS, float(model.grid.seconds[-1]) / _MOST_INTERVALS)
    step = model.scenario.timing.step
    steepest = float((np.diff(gates.table[gates.ladder - 1]) / np.diff(gates.knots)).max())
    return max(min(1800.0, step / 4, 0.2 / max(steepest, 1e-12)), step / 32)


def _finer(model: Model, seconds: float) -> Floats:
    """Times with no interval longer than that."""
    counts = np.maximum(np.ceil(model.grid.lengths / seconds - 1e-9), 1)
    places = np.append(0, np.cumsum(counts))
    return np.asarray(np.interp(np.arange(places[-1] + 1), places, model.grid.seconds))
