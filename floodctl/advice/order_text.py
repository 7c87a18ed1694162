"""The order in the crew's words."""

from collections.abc import Sequence

import numpy as np

from floodctl.advice.fan import Fan
from floodctl.advice.moves import GateMove, Move, Stage
from floodctl.arrays import Floats, Ints
from floodctl.model.breaches import tier_bounds
from floodctl.model.grid_model import Model
from floodctl.model.rules.outlet import CAPACITY
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.ordering.make_order import shortfall
from floodctl.planning.ordering.order import Order
from floodctl.units import HOUR, format_duration


def condition(scenario: Scenario, stage: Stage) -> str:
    """With what to do otherwise. Empty if there is none."""
    if stage.waits_with is not None:
        return f"only once the move of {scenario.when(stage.waits_with.seconds)} has been made"
    if stage.needs is None:
        return ""
    stay = (
        "leave the gates as they are"
        if stage.gates
        else f"keep {scenario.units.flow.text(stage.before or 0.0)}"
    )
    return (
        f"only if the level has reached {scenario.units.level.text(stage.needs)}; "
        f"otherwise {stay}, and look again every {format_duration(scenario.timing.step)}"
    )


def opening_text(scenario: Scenario, opening: float | None) -> str:
    """With as many decimals as the opening has, from two to four."""
    if not opening:
        return "?" if opening is None else "shut"
    text = f"{opening / scenario.units.level.size:.4f}"
    return text[:-2] + text[-2:].rstrip("0")


def describe_gates(scenario: Scenario, gates: Sequence[GateMove]) -> str:
    """Only those that move. Neighbours that move alike are named together."""
    alike: dict[tuple[str, str, str], list[int]] = {}
    for gate in gates:
        before, after = (opening_text(scenario, opening) for opening in (gate.before, gate.after))
        if before != after:
            alike.setdefault((gate.group, before, after), []).append(gate.number)
    unit = scenario.units.level.label
    return "; ".join(
        f"{group} {', '.join(map(str, numbers))}{f' from {before}' * (before != '?')} to "
        f"{after}{f' {unit}' * (after != 'shut')}"
        for (group, before, after), numbers in alike.items()
    )


def describe_change(scenario: Scenario, move: Move) -> str:
    """What to do with the release, however many stages that takes."""
    flow, first, last = scenario.units.flow, move.first, move.last
    if first.before is None:
        return f"release {flow.text(first.after)}"
    stays = not describe_gates(scenario, move.gates) if move.gates else first.after == first.before
    if stays:
        return f"keep {flow.text(first.after)}"
    way, ends = (
        "raise" if last.change > 0 else "lower",
        f"from {flow.number(first.before)} to {flow.text(last.after)}",
    )
    if len(move.stages) == 1:
        return f"{way} {ends}"
    span = move.stages[1].seconds - first.seconds
    every = "each hour" if span == HOUR else f"every {format_duration(round(span))}"
    how = f"by {flow.text(abs(first.change))} {every}"
    if needs_its_stages(move):
        is_regular = np.allclose(np.diff([stage.seconds for stage in move.stages]), span)
        how = f"in {len(move.stages)} stages" + f", one {every}" * is_regular
    return f"{way} {how}, {ends} at {scenario.when(last.seconds)}"


def needs_its_stages(move: Move) -> bool:
    """Whether its words alone do not tell the crew each stage."""
    changes, spans = np.abs([s.change for s in move.stages]), np.diff([s.seconds for s in move.stages])
    is_even = np.allclose(changes[:-1], changes[0]) and changes[-1] <= changes[0] * (1 + 1e-9)
    return len(move.stages) > 1 and (bool(move.gates) or not is_even or not np.allclose(spans, spans[0]))


def describe_excess(scenario: Scenario, move: Move) -> str:
    if move.above_band is None:
        return ""
    most, later = scenario.units.flow.text(move.above_band.most), move.above_band.seconds > move.first.seconds
    return (
        f"from {scenario.when(move.above_band.seconds)} " * later
        + f"this exceeds the {most} of the manual's band"
    )


def describe_move(scenario: Scenario, move: Move) -> str:
    gates = describe_gates(scenario, move.gates) or "no gate moves" * bool(move.gates)
    what = describe_change(scenario, move) + f" ({gates})" * bool(gates)
    return f"{scenario.when(move.first.seconds)}: {with_provisos(scenario, move, what)}"


def with_provisos(scenario: Scenario, move: Move, what: str) -> str:
    what = ", ".join(filter(None, (what, condition(scenario, move.first))))
    return "; ".join(filter(None, (what, describe_excess(scenario, move))))


def describe_stage(scenario: Scenario, stage: Stage) -> str:
    gates = describe_gates(scenario, stage.gates)
    return f"{scenario.when(stage.seconds)}: {scenario.units.flow.text(stage.after)}" + f" ({gates})" * bool(
        gates
    )


def describe_reach(order: Order, moves: Sequence[Move]) -> str:
    scenario, count = order.model.scenario, len(moves) - 1
    level, flow = scenario.units.level, scenario.units.flow
    text = f"{count or 'no'} later move{'s' * (count != 1)}; "
    text += f"it reaches {level.text(order.routed.peak_level)} and {flow.text(order.routed.peak_flow)}"
    size, releases = scenario.dam.release_step or 0.0, np.array([move.last.after for move in moves])
    moved_to = releases[releases != scenario.flood.start_discharge]
    if (
        order.openings is None
        and size
        and np.abs(moved_to / size - np.round(moved_to / size)).max(initial=0) > 1e-6
    ):
        text += f". Some figures are not multiples of {flow.text(size)}, to keep a limit"
    return text


def describe_plan(model: Model, schedule: Schedule, order: Order) -> str:
    """The schedule's own peaks, and if need be why the order's are not near them."""
    scenario = model.scenario
    level, flow = scenario.units.level, scenario.units.flow
    text = f"the schedule reaches {level.text(schedule.peak_level)} and {flow.text(schedule.peak_flow)}"
    if not shortfall(model, schedule, order).far:
        return text
    is_kept = bool(order.routed.releases[0] == scenario.flood.start_discharge != schedule.releases[0])
    causes = [
        *["it keeps the release that stands"] * is_kept,
        *["its changes are staged"] * (not set(order.stages) <= set(order.slots.firsts.tolist())),
        "the gates and steps are too coarse to come nearer" if scenario.dam.gates else "it is rounded",
    ]
    return f"{text}; the order peaks higher, as {', and '.join(causes)}"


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
    """The one time that the operator must keep: when the next plan is due. And words to follow it."""
    scenario = model.scenario
    due = min(scenario.timing.next_plan or float(model.grid.boundaries[1]), scenario.flood.inflow.duration)
    if 0 < fan.holds_until < due:
        return fan.holds_until, ", when this order may cease to keep the limits"
    return due, ", or as soon as the forecast changes or the level is not as expected"
