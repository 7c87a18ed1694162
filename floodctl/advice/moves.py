"""An order as the crew takes it: moves, each made in one stage or in several."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.scenario import Scenario
from floodctl.planning.ordering.order import Order


@dataclass(frozen=True)
class GateMove:
    """`column` is the gate's place among all gates. Before the first move, its opening may be unknown."""

    column: int
    group: str
    number: int
    before: float | None
    after: float


@dataclass(frozen=True)
class Stage:
    """At the order's `slot`, within `step`. `level` is what is expected when it is made.

    The bands allow it only if the level has then reached `needs`. If it lies in that band too, it
    `waits_with` that earlier stage.
    """

    slot: int
    step: int
    seconds: float
    before: float | None
    after: float
    level: float
    gates: tuple[GateMove, ...]
    needs: float | None
    waits_with: "Stage | None" = None

    @property
    def change(self) -> float:
        return 0.0 if self.before is None else self.after - self.before


@dataclass(frozen=True)
class AboveBand:
    seconds: float
    most: float


@dataclass(frozen=True)
class Move:
    """Stages that follow each other one way, as fast as the ramp allows. It stands until step `until`.

    `gates` is what they do in all. `above_band` says from when it passes the manual's band, if it does.
    """

    stages: tuple[Stage, ...]
    until: int
    gates: tuple[GateMove, ...]
    above_band: AboveBand | None

    @property
    def first(self) -> Stage:
        return self.stages[0]

    @property
    def last(self) -> Stage:
        return self.stages[-1]


def moves_of(order: Order) -> list[Move]:
    groups: list[list[Stage]] = []
    conditional = None
    for stage in (_stage(order, slot) for slot in order.stages):
        if stage.needs is not None:
            conditional = stage
        elif order.waits_for[stage.step] > -np.inf:
            stage = replace(stage, waits_with=conditional)
        if groups and _goes_on(order, groups[-1][-1], stage):
            groups[-1].append(stage)
        else:
            groups.append([stage])
    ends = [*(stages[0].step for stages in groups[1:]), order.model.grid.steps]
    ends = [max(end, stages[0].step + 1) for end, stages in zip(ends, groups, strict=True)]
    return [
        Move(
            tuple(stages),
            until,
            _gate_moves(order, stages[0].slot, stages[-1].slot),
            _band_passed(order, stages[0].step, until),
        )
        for stages, until in zip(groups, ends, strict=True)
    ]


def openings_before(order: Order, slot: int) -> Floats | None:
    return order.openings_at(slot - 1) if slot else order.model.scenario.openings_now


def _stage(order: Order, slot: int) -> Stage:
    model, slots = order.model, order.slots
    step, seconds = int(np.searchsorted(slots.firsts, slot, side="right")) - 1, float(slots.seconds[slot])
    needs = order.needs[step] if slot == slots.firsts[step] else -np.inf
    return Stage(
        slot,
        step,
        seconds,
        float(order.before[slot]) if slot else model.scenario.flood.start_discharge,
        float(order.after[slot]),
        float(np.interp(seconds, model.grid.seconds, order.routed.levels)),
        _gate_moves(order, slot, slot),
        float(model.scenario.dam.curve.level(needs)) if needs > -np.inf else None,
    )


def _goes_on(order: Order, before: Stage, stage: Stage) -> bool:
    """Into the next step, only a ramp that was still at its full rate does."""
    if before.slot == 0 and order.settings[0] == order.controls.standing(order.model.scenario):
        return False
    if before.step == stage.step:
        return True
    if stage.slot != before.slot + 1 or stage.needs is not None or before.change * stage.change <= 0:
        return False
    rise, fall = order.model.ramp_rates(order.before[before.slot : stage.slot])
    allowed = float((rise if before.change > 0 else fall)[0]) * float(order.slots.hours[before.slot])
    return abs(before.change) >= allowed * (0.5 if stage.gates else 1 - 1e-6)  # A notch seldom fits a ramp.


def _band_passed(order: Order, first: int, until: int) -> AboveBand | None:
    model = order.model
    broken = [
        second for breach in order.routed.breaches if breach.limit == "band_most" for second in breach.seconds
    ]
    steps = [
        step for step in np.searchsorted(model.grid.boundaries, broken).tolist() if first <= step < until
    ]
    if not steps:
        return None
    band = model.by_level.of(order.routed.volumes[model.grid.edges[steps[0]]])
    return AboveBand(float(model.grid.boundaries[steps[0]]), float(model.by_level.values["band_most"][band]))


def _gate_moves(order: Order, first: int, last: int) -> tuple[GateMove, ...]:
    """Over those slots. The order's first lists every gate in service.

    Gates that close come first, in reverse, and then those that open, in order.
    """
    old, new, found = openings_before(order, first), order.openings_at(last), []
    if new is None:
        return ()
    for column, group, number in _in_order(order.model.scenario):
        before = None if old is None else float(old[column])
        if first == 0 or before != new[column]:
            found.append(GateMove(column, group, number, before, float(new[column])))
    closing = [gate for gate in found if gate.after < (gate.before or 0.0) - 1e-9]
    return (*reversed(closing), *(gate for gate in found if gate not in closing))


def _in_order(scenario: Scenario) -> list[tuple[int, str, int]]:
    """The column, group and number of each gate in service, as they open."""
    found, first = [], 0
    for group in scenario.dam.gates:
        found += [(first + number - 1, group.name, number) for number in group.in_service]
        first += group.count
    return found
