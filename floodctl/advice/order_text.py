"""The order in the crew's words: a move for each change."""

from dataclasses import dataclass

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.arrays import Floats, Ints
from floodctl.model.breaches import tier_bounds
from floodctl.model.grid_model import Model
from floodctl.model.rules.outlet import CAPACITY
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.ordering.make_order import shortfall
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.gates import total_flows


@dataclass(frozen=True)
class GateMove:
    """`column` is the gate's place among all gates. Before the first move, its opening may be unknown."""

    column: int
    group: str
    number: int
    before: float | None
    after: float


@dataclass(frozen=True)
class Move:
    """At the start of `step`, and until that of `until`. `level` is what is expected when it is made.

    The bands allow it only if the level has then reached `needs`.
    """

    step: int
    until: int
    seconds: float
    before: float | None
    after: float
    level: float
    gates: tuple[GateMove, ...]
    needs: float | None = None


def moves_of(model: Model, order: Order) -> list[Move]:
    """The first lists every gate in service.

    Gates that close come first, in reverse, and then those that open, in order.
    """
    scenario, changes, moves = model.scenario, order.changes, []
    for step, until in zip(changes, [*changes[1:], model.grid.steps], strict=True):
        level, gates = float(order.routed.levels[model.grid.edges[step]]), list[GateMove]()
        before = float(order.releases[step - 1]) if step else scenario.start_discharge
        if order.openings is not None:
            old = order.openings[step - 1] if step else scenario.openings_now
            gates = _gate_moves(scenario, old, order.openings[step], every=step == 0)
            if step:
                before = float(
                    total_flows(scenario.gates, order.openings[step - 1 : step], np.array([level]))[0, 0]
                )
        moves.append(
            Move(
                step,
                until,
                float(model.grid.boundaries[step]),
                before,
                float(order.releases[step]),
                level,
                tuple(gates),
                _level_needed(model, before, float(order.releases[step])) if step else None,
            )
        )
    return moves


def _level_needed(model: Model, before: float | None, after: float) -> float | None:
    was, now = (
        int(np.argmax(model.by_level.tightest("release", 1) >= flow * (1 - 1e-9)))
        for flow in (before or 0.0, after)
    )
    return float(model.scenario.curve.level(float(model.by_level.edges[now - 1]))) if now > was else None


def condition(scenario: Scenario, move: Move) -> str:
    return (
        "" if move.needs is None else f"only if the level has reached {scenario.units.level.text(move.needs)}"
    )


def _gate_moves(scenario: Scenario, old: Floats | None, new: Floats, every: bool) -> list[GateMove]:
    found, first = [], 0
    for group in scenario.gates:
        for number, column in ((number, first + number - 1) for number in group.order):
            before = None if old is None else float(old[column])
            if number not in group.out_of_service and (every or before != new[column]):
                found.append(GateMove(column, group.name, number, before, float(new[column])))
        first += group.count
    closing = [gate for gate in found if gate.after < (gate.before or 0.0) - 1e-9]
    return [*reversed(closing), *(gate for gate in found if gate not in closing)]


def opening_text(scenario: Scenario, opening: float | None) -> str:
    """With as many decimals as the opening has, from two to four."""
    if not opening:
        return "?" if opening is None else "shut"
    text = f"{opening / scenario.units.level.size:.4f}"
    return text[:-2] + text[-2:].rstrip("0")


def describe_gates(scenario: Scenario, move: Move) -> str:
    """Only those that move. Neighbours that move alike are named together."""
    alike: dict[tuple[str, str, str], list[int]] = {}
    for gate in move.gates:
        before, after = (opening_text(scenario, opening) for opening in (gate.before, gate.after))
        if before != after:
            alike.setdefault((gate.group, before, after), []).append(gate.number)
    unit = scenario.units.level.label
    return "; ".join(
        f"{group} {', '.join(map(str, numbers))}{f' from {before}' * (before != '?')} to "
        f"{after}{f' {unit}' * (after != 'shut')}"
        for (group, before, after), numbers in alike.items()
    )


def describe_move(scenario: Scenario, move: Move) -> str:
    gates = describe_gates(scenario, move) or "no gate moves" * bool(move.gates)
    what = ", ".join(filter(None, (scenario.units.flow.text(move.after), condition(scenario, move))))
    return f"{scenario.when(move.seconds)}: {what}" + f" ({gates})" * bool(gates)


def describe_reach(model: Model, schedule: Schedule, order: Order) -> str:
    """The order's own peaks, and if need be that they are not the schedule's."""
    scenario, count = model.scenario, len(order.changes) - 1
    level, flow = scenario.units.level, scenario.units.flow
    text = f"{count or 'no'} later change{'s' * (count != 1)}; "
    text += f"it reaches {level.text(order.peak_level)} and {flow.text(order.peak_flow)}"
    size = scenario.release_step or 0.0
    if (
        order.openings is None
        and size
        and np.abs(order.releases / size - np.round(order.releases / size)).max() > 1e-6
    ):
        text += f". Some figures are not multiples of {flow.text(size)}, to keep a limit"
    coarse = "the gates and steps are" if scenario.gates else "the rounding is"
    return text + f", as {coarse} too coarse to come nearer to the schedule" * bool(
        shortfall(model, schedule, order)[1]
    )


def wide_open_steps(model: Model, schedule: Schedule) -> Ints:
    """Those in which the gates pass all that they can."""
    if model.outlet is None:
        return np.empty(0, np.int64)
    capacity = model.outlet.at(model.grid.step_lowest(schedule.volumes))
    return np.flatnonzero((schedule.releases >= 0.999 * capacity) & (capacity > 0))


def fully_open(model: Model, schedule: Schedule) -> str:
    """When the gates pass all that they can. Empty if they never do."""
    grid = model.grid
    if not len(steps := wide_open_steps(model, schedule)):
        return ""
    first, last = (model.scenario.when(grid.boundaries[step]) for step in (steps[0], steps[-1] + 1))
    return f"from {first} to {last}" + ", with breaks" * bool((np.diff(steps) > 1).any())


def bounds_on_release(model: Model, schedule: Schedule) -> dict[str, Floats]:
    """For the plots: by label, the bounds on each step's release that change as the flood goes.

    They are cut off some way above the flood, and left out if they never come below that.
    """
    grid, bounds = model.grid, tier_bounds(model, schedule.releases, schedule.volumes)
    found = {
        "Band": bounds.get("band_most"),
        "Band's least": bounds.get("band_least"),
        "Peak inflow so far": model.bounds["within_peak_inflow"],
        CAPACITY.label: model.outlet and model.outlet.at(schedule.volumes[grid.edges[:-1]]),
    }
    top = 1.3 * max(model.peak_inflow, schedule.peak_discharge)
    shown = {label: flows for label, flows in found.items() if isinstance(flows, np.ndarray)}
    return {
        label: np.clip(flows, 0.0, top)
        for label, flows in shown.items()
        if flows.max() > 0 and flows.min() < top
    }


def plan_again(model: Model, fan: Fan) -> tuple[float, str]:
    """The second by which the next plan is due, and words to follow that time."""
    scenario = model.scenario
    due = min(scenario.next_plan or float(model.grid.boundaries[1]), scenario.inflow.duration)
    if fan.failure is not None and fan.holds_until < due:
        return fan.holds_until, ", when this order may cease to keep the limits"
    return due, ", or as soon as the forecast changes or the level is not as expected"
