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
from floodctl.model.schedule import Schedule, load_of
from floodctl.operation.readings import begins_at, describe_forecast_error, likely_level, stretch_before
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import SAME_TIME


def logged(decision: Decision, earlier: Log = (), note: str = "", made: datetime | None = None) -> Decision:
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


def what_changed(earlier: Log, model: Model, order: Order) -> str:
    """Since the plan before, and what the new order does first. Empty for a flood's first plan."""
    if not earlier:
        return ""
    scenario, before = model.scenario, earlier[-1].planned
    level, flow, begins = scenario.units.level, scenario.units.flow, begins_at(earlier, scenario)
    reasons = [_forecast_change(before, model, begins)]
    stretch = stretch_before(earlier, scenario)
    off = scenario.flood.start_level - (
        likely_level(stretch, scenario) if stretch else float(before.levels[0])
    )
    if abs(off) > 0.005 * (scenario.dam.max_level - scenario.dam.min_level):
        reasons.append(f"the pool is {level.text(abs(off))} {'higher' if off > 0 else 'lower'} than expected")
    first = moves_of(order)[0]
    old, new = scenario.flood.start_discharge, first.last.after
    if old is None:
        old = float(before.release[max(int(np.searchsorted(before.seconds[:-1], begins)) - 1, 0)])
    action = f"{'raise' if new > old else 'lower'} the release from {flow.number(old)} to {flow.text(new)}"
    action += ", in stages" * (len(first.stages) > 1)
    now = scenario.openings_now
    if now is not None and order.openings is not None and np.allclose(now, order.openings[0]):
        action = f"leave the gates as they are, passing {flow.text(new)}"
    elif flow.number(old) == flow.number(new):
        action = f"keep the release at {flow.text(new)}"
    error = describe_forecast_error(stretch, scenario)
    return f"The forecast {' and '.join(reasons)}; {action}. {error}".strip()


def _forecast_change(before: Track, model: Model, begins: float) -> str:
    """In volume, over the time that both forecasts cover."""
    common = min(before.seconds[-1] - begins, float(model.grid.seconds[-1]))
    volumes = np.append(0.0, np.cumsum(before.inflow * np.diff(before.seconds)))
    old = np.ptp(np.interp([begins, begins + common], before.seconds, volumes))
    if common <= SAME_TIME or old <= 0:
        return "is new"
    change = float(_median_volumes(model, np.array([common]))[0] / old - 1)
    return (
        "is much the same"
        if abs(change) < 0.015
        else f"is {abs(change):.0%} {'larger' if change > 0 else 'smaller'}"
    )


def _median_volumes(model: Model, seconds: Floats) -> Floats:
    return np.asarray(np.median(model.scenario.flood.inflow.cumulative(seconds), axis=0))
