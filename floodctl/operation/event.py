"""The event: one flood's plans in order. Each goes into the log, with what changed since the one before."""

from dataclasses import astuple, replace
from datetime import datetime

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.log import SO_FAR, Entry, Log, Row, Track
from floodctl.advice.moves import moves_of
from floodctl.advice.order_text import describe_move
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, load_of
from floodctl.operation.readings import begins_at, describe_forecast_error, likely_level, stretch_before
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Message, Words, coded, say


def logged(decision: Decision, earlier: Log = (), note: Words = "", made: datetime | None = None) -> Decision:
    """The decision, with a log of the earlier plans and then itself."""
    model, schedule, advice = decision.plan.model, decision.schedule, decision.advice
    scenario, begins = model.scenario, begins_at(earlier, model.scenario)
    stretch = stretch_before(earlier, scenario)
    expected, came = stretch.mean_inflows() if stretch else (None, None)
    plan, order = decision.plan, advice.order
    overruled = not np.array_equal(schedule.releases, plan.recommended.releases)
    row = Row(
        number=len(earlier) + 1,
        begins=begins,
        time=scenario.flood.inflow.start,
        elapsed=scenario.flood.inflow.elapsed,
        made=made,
        forecast=next((file.name for file in scenario.sources.inputs if file.role == "inflow"), ""),
        level=scenario.flood.start_level,
        release=scenario.flood.start_discharge,
        so_far={
            name: value
            for name, value in zip(SO_FAR, astuple(scenario.so_far), strict=False)
            if value is not None
        },
        came=came,
        expected=expected,
        advised=float((Decision(plan).advice.order if overruled else order).releases[0]),
        chosen=float(order.releases[0]),
        overruled=overruled,
        choice=decision.provenance,
        change=what_changed(earlier, model, order),
        peak_level=order.routed.peak_level,
        peak_flow=order.routed.peak_flow,
        load=load_of(model, order.routed),
        status=decision.status,
        holds_for=None if advice.fan.failure is None else advice.fan.holds_until,
        cautions=advice.caution_codes,
        note=note,
        order=tuple(describe_move(scenario, move) for move in advice.moves),
        openings=_openings(order),
        scale=scenario.flood.scale_forecast or 1.0,
    )
    alone = replace(decision, known=advice, log=())
    entry = Entry(row, track_of(order.model, order.routed, begins), stretch.came if stretch else None, alone)
    return replace(alone, log=(*earlier, entry))


def _openings(order: Order) -> tuple[tuple[float, tuple[float, ...]], ...]:
    if (rows := order.openings_at(np.array(order.stages))) is None:
        return ()
    return tuple(zip(order.slots.seconds[order.stages].tolist(), map(tuple, rows.tolist()), strict=True))


def log_of(decision: Decision) -> Log:
    """A plan on its own is an event of one."""
    return decision.log or logged(decision).log


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def track_of(model: Model, schedule: Schedule, begins: float) -> Track:
    grid, river = model.grid, schedule.discharge
    if model.channel is not None and schedule.downstream is not None:
        periods = np.searchsorted(model.channel.seconds[:-1], grid.seconds + SAME_TIME) - 1
        river = np.maximum.reduceat(schedule.downstream, periods)[:-1]
    inflow = np.diff(_median_volumes(model, grid.seconds)) / grid.lengths
    return Track(
        begins + grid.seconds,
        schedule.levels,
        inflow,
        schedule.gated,
        schedule.discharge,
        river,
    )


def what_changed(earlier: Log, model: Model, order: Order) -> Words:
    """Since the plan before, and what the new order does first. Empty for a flood's first plan."""
    if not earlier:
        return ""
    scenario, before = model.scenario, earlier[-1].planned
    begins, stretch = begins_at(earlier, scenario), stretch_before(earlier, scenario)
    expected = likely_level(stretch, scenario) if stretch else float(before.levels[0])
    return _forecast_change(before, model, begins).then(
        _level_change(scenario, expected),
        _action(scenario, order, before, begins),
        describe_forecast_error(stretch, scenario),
    )


def _level_change(scenario: Scenario, expected: float) -> Message | None:
    off, level = scenario.flood.start_level - expected, scenario.units.level
    if abs(off) <= 0.005 * (scenario.dam.max_level - scenario.dam.min_level):
        return None
    if off > 0:
        return coded("pool_higher", "The pool is {by} higher than expected.", by=level.text(off))
    return coded("pool_lower", "The pool is {by} lower than expected.", by=level.text(-off))


def _action(scenario: Scenario, order: Order, before: Track, begins: float) -> Message:
    flow, first, now = scenario.units.flow, moves_of(order)[0], scenario.openings_now
    old, new = scenario.flood.start_discharge, first.last.after
    if old is None:
        old = float(before.release[max(int(np.searchsorted(before.seconds[:-1], begins)) - 1, 0)])
    if now is not None and order.openings is not None and np.allclose(now, order.openings[0]):
        return say("Leave the gates as they are, passing {flow}.", flow=flow.text(new))
    if flow.number(old) == flow.number(new):
        return say("Keep the release at {flow}.", flow=flow.text(new))
    if new > old:
        action = say("Raise the release from {before} to {after}.")
    else:
        action = say("Lower the release from {before} to {after}.")
    action = action.given(before=flow.number(old), after=flow.text(new))
    return action.then(say("Do it in stages.")) if len(first.stages) > 1 else action


def _forecast_change(before: Track, model: Model, begins: float) -> Message:
    """In volume, over the time that both forecasts cover."""
    common = min(before.seconds[-1] - begins, float(model.grid.seconds[-1]))
    volumes = np.append(0.0, np.cumsum(before.inflow * np.diff(before.seconds)))
    old = np.ptp(np.interp([begins, begins + common], before.seconds, volumes))
    if common <= SAME_TIME or old <= 0:
        return coded("forecast_new", "The forecast is new.")
    change = float(_median_volumes(model, np.array([common]))[0] / old - 1)
    if abs(change) < 0.015:
        return coded("forecast_same", "The forecast is much the same.")
    if change > 0:
        return coded("forecast_larger", "The forecast is {share:.0%} larger.", share=change)
    return coded("forecast_smaller", "The forecast is {share:.0%} smaller.", share=-change)


def _median_volumes(model: Model, seconds: Floats) -> Floats:
    return np.asarray(np.median(model.scenario.flood.inflow.cumulative(seconds), axis=0))
