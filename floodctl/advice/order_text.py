"""The order in the crew's words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from floodctl.advice.cautions import of_trace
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
from floodctl.words import Message, Words, clauses, coded, plural, say


def condition(scenario: Scenario, stage: Stage) -> Message | None:
    """With what to do otherwise."""
    only_if = _only_if(scenario, stage)
    if only_if is None:
        return None
    return coded("move_on_condition", "Make this move {condition}.", condition=only_if).then(
        _otherwise(scenario, stage)
    )


def _only_if(scenario: Scenario, stage: Stage) -> Message | None:
    if stage.waits_with is not None:
        return say("only once the move of {time} has been made", time=scenario.when(stage.waits_with.seconds))
    if stage.needs is not None:
        return say("only if the level has reached {level}", level=scenario.units.level.text(stage.needs))
    return None


def _otherwise(scenario: Scenario, stage: Stage) -> Message | None:
    if stage.needs is None:
        return None
    step = format_duration(scenario.timing.step)
    if stage.gates:
        return say(
            "If the level is lower, leave the gates as they are, and look again every {step}.", step=step
        )
    flow = scenario.units.flow.text(stage.before or 0.0)
    return say("If the level is lower, keep {flow}, and look again every {step}.", flow=flow, step=step)


def opening_text(scenario: Scenario, opening: float | None) -> Words:
    """With as many decimals as the opening has, from two to four."""
    if opening is None:
        return "?"
    text = f"{opening / scenario.units.level.size:.4f}"
    return text[:-2] + text[-2:].rstrip("0") if opening else say("shut")


def moving_gates(scenario: Scenario, gates: Sequence[GateMove]) -> list[GateMove]:
    """Those whose opening changes by enough to be printed."""
    return [g for g in gates if opening_text(scenario, g.before) != opening_text(scenario, g.after)]


def describe_gates(scenario: Scenario, gates: Sequence[GateMove]) -> Message | None:
    """Only those that move. Neighbours that move alike are named together."""
    alike: dict[tuple[str, Words, Words], list[GateMove]] = {}
    for gate in moving_gates(scenario, gates):
        before, after = (opening_text(scenario, opening) for opening in (gate.before, gate.after))
        alike.setdefault((gate.group, before, after), []).append(gate)
    told = []
    for (group, before, after), same in alike.items():
        if same[0].before is None:
            moved = say("{group} {numbers} to {after}")
        else:
            moved = say("{group} {numbers} from {before} to {after}", before=before)
        in_unit = f"{after} {scenario.units.level.label}" if same[0].after else after
        told.append(moved.given(group=group, numbers=tuple(str(gate.number) for gate in same), after=in_unit))
    return clauses(*told) if told else None


def changes_nothing(scenario: Scenario, move: Move) -> bool:
    return not moving_gates(scenario, move.gates) if move.gates else move.first.after == move.first.before


def describe_change(scenario: Scenario, move: Move) -> Message:
    """What to do with the release, however many stages that takes."""
    flow, first, last = scenario.units.flow, move.first, move.last
    if first.before is None:
        return coded("move_release", "Release {flow}.", flow=flow.text(first.after))
    if changes_nothing(scenario, move):
        return coded("move_keep", "Keep the release at {flow}.", flow=flow.text(first.after))
    if last.change > 0:
        change = coded("move_raise", "Raise the release from {before} to {after}.")
    else:
        change = coded("move_lower", "Lower the release from {before} to {after}.")
    change = change.given(before=flow.number(first.before), after=flow.text(last.after))
    return change.then(_describe_staging(scenario, move)) if len(move.stages) > 1 else change


def _describe_staging(scenario: Scenario, move: Move) -> Message:
    span = move.stages[1].seconds - move.first.seconds
    if not needs_its_stages(move):
        how = say("Change it by {flow} every {interval}, until {end}.")
    elif np.allclose(np.diff([stage.seconds for stage in move.stages]), span):
        how = say("Do it in {stages} stages, one every {interval}, until {end}.")
    else:
        how = say("Do it in {stages} stages, until {end}.")
    return how.given(
        flow=scenario.units.flow.text(abs(move.first.change)),
        stages=len(move.stages),
        interval=say("hour") if span == HOUR else format_duration(round(span)),
        end=scenario.when(move.last.seconds),
    )


def needs_its_stages(move: Move) -> bool:
    """Whether its words alone do not tell the crew each stage."""
    changes, spans = np.abs([s.change for s in move.stages]), np.diff([s.seconds for s in move.stages])
    is_even = np.allclose(changes[:-1], changes[0]) and changes[-1] <= changes[0] * (1 + 1e-9)
    return len(move.stages) > 1 and (bool(move.gates) or not is_even or not np.allclose(spans, spans[0]))


def describe_excess(scenario: Scenario, move: Move) -> Message | None:
    if move.above_band is None:
        return None
    most, since = scenario.units.flow.text(move.above_band.most), move.above_band.seconds
    if since <= move.first.seconds:
        return coded("exceeds_band", "This exceeds the {most} of the manual's band.", most=most)
    return coded(
        "exceeds_band_later",
        "From {time} this exceeds the {most} of the manual's band.",
        time=scenario.when(since),
        most=most,
    )


def provisos(scenario: Scenario, move: Move) -> list[Message]:
    """The sentences that must go wherever the move is told."""
    return [told for told in (condition(scenario, move.first), describe_excess(scenario, move)) if told]


def describe_move(scenario: Scenario, move: Move) -> Message:
    """Its condition comes before what to do, so that nobody acts and then reads it."""
    told, gates = describe_change(scenario, move), describe_gates(scenario, move.gates)
    if gates is not None:
        moved = say("In all, move {gates}.") if len(move.stages) > 1 else say("Move {gates}.")
        told = told.then(moved.given(gates=gates))
    elif move.gates:
        told = told.then(say("No gate moves."))
    told = told.then(describe_excess(scenario, move), _otherwise(scenario, move.first))
    return told.at(scenario.when(move.first.seconds), _only_if(scenario, move.first))


def describe_stage(scenario: Scenario, stage: Stage) -> Message:
    flow, gates = scenario.units.flow.text(stage.after), describe_gates(scenario, stage.gates)
    told = say("{flow}", flow=flow) if gates is None else say("{flow} ({gates})", flow=flow, gates=gates)
    return told.at(scenario.when(stage.seconds))


def describe_reach(order: Order, moves: Sequence[Move]) -> Message:
    """How many moves follow the first, and the peaks that they lead to."""
    scenario, later = order.model.scenario, len(moves) - 1
    level, flow = scenario.units.level, scenario.units.flow
    told = say("No move follows.")
    if later:
        told = say(plural("{count} later move follows.", "{count} later moves follow."), count=later)
    peaks = say(
        "The order reaches {level} and {flow}.",
        level=level.text(order.routed.peak_level),
        flow=of_trace(scenario, flow.text(order.routed.peak_flow)),
    )
    size, releases = scenario.dam.release_step or 0.0, np.array([move.last.after for move in moves])
    if order.openings is None and size:
        multiples = releases[releases != scenario.flood.start_discharge] / size
        if np.abs(multiples - np.round(multiples)).max(initial=0) > 1e-6:
            return told.then(
                peaks, say("Some figures are not multiples of {flow}, to keep a limit.", flow=flow.text(size))
            )
    return told.then(peaks)


def describe_plan(model: Model, schedule: Schedule, order: Order) -> Message:
    """The schedule's own peaks, and if need be why the order's are not near them."""
    scenario = model.scenario
    told = say(
        "The schedule reaches {level} and {flow}.",
        level=scenario.units.level.text(schedule.peak_level),
        flow=scenario.units.flow.text(schedule.peak_flow),
    )
    if not shortfall(model, schedule, order).far:
        return told
    told = told.then(say("The order peaks higher."))
    if order.routed.releases[0] == scenario.flood.start_discharge != schedule.releases[0]:
        told = told.then(say("It keeps the release that stands."))
    if not set(order.stages) <= set(order.slots.firsts.tolist()):
        told = told.then(say("Its changes are staged."))
    if scenario.dam.gates:
        return told.then(say("The gates and steps are too coarse to come nearer."))
    return told.then(say("Its figures are rounded."))


def wide_open_steps(model: Model, schedule: Schedule) -> Ints:
    """Those in which the gates pass all that they can."""
    if model.outlet is None:
        return np.empty(0, np.int64)
    capacity = model.outlet.at(model.grid.step_lowest(schedule.volumes))
    return np.flatnonzero((schedule.releases >= 0.999 * capacity) & (capacity > 0))


def fully_open(model: Model, schedule: Schedule) -> Message | None:
    """When the gates pass all that they can, if they ever do."""
    steps = wide_open_steps(model, schedule)
    if not len(steps):
        return None
    first, last = (model.scenario.when(model.grid.boundaries[step]) for step in (steps[0], steps[-1] + 1))
    if (np.diff(steps) > 1).any():
        return say("from {first} to {last}, with breaks", first=first, last=last)
    return say("from {first} to {last}", first=first, last=last)


class ReleaseBound(NamedTuple):
    """`limit` names a row of `LIMITS`. `flows` has a value per step."""

    limit: str
    label: Message
    flows: Floats


def bounds_on_release(model: Model, schedule: Schedule) -> list[ReleaseBound]:
    """For the plots: the bounds on each step's release that change as the flood goes.

    They are cut off some way above the flood, and left out if they never come below that.
    """
    bounds = tier_bounds(model, schedule.releases, schedule.volumes)
    bounds["within_peak_inflow"] = model.bounds["within_peak_inflow"]
    if model.outlet is not None:
        bounds["outlet"] = model.outlet.at(schedule.volumes[model.grid.edges[:-1]])
    labels = {
        "band_most": say("Band"),
        "band_least": say("Band's least"),
        "within_peak_inflow": say("Peak inflow so far"),
        "outlet": CAPACITY.label,
    }
    top = 1.3 * max(model.peak_inflow, schedule.peak_discharge)
    return [
        ReleaseBound(limit, label, np.clip(bounds[limit], 0.0, top))
        for limit, label in labels.items()
        if limit in bounds and bounds[limit].max() > 0 and bounds[limit].min() < top
    ]


def plan_again(model: Model, fan: Fan) -> tuple[float, Message]:
    """The one time that the operator must keep: when the next plan is due. And the sentence that tells it."""
    scenario = model.scenario
    due = min(scenario.timing.next_plan or float(model.grid.boundaries[1]), scenario.flood.inflow.duration)
    if 0 < fan.holds_until < due:
        return fan.holds_until, coded(
            "plan_before_breach",
            "Plan again by {time}, when this order may cease to keep the limits.",
            time=scenario.when(fan.holds_until),
        )
    return due, coded(
        "plan_when_due",
        "Plan again by {time}, or as soon as the forecast changes or the level is not as expected.",
        time=scenario.when(due),
    )
