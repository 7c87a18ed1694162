"""The event: one flood's plans in order, and the orders that were issued from them."""

import getpass
from dataclasses import astuple, replace
from datetime import datetime

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.log import SO_FAR, Entry, Issue, Log, Row, Track
from floodctl.advice.order_text import describe_move
from floodctl.model.schedule import load_of
from floodctl.operation.history import history_of
from floodctl.operation.news import Chosen, conditions_of, what_changed
from floodctl.operation.readings import begins_at
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import SAME_TIME, make_grid
from floodctl.units import HOUR
from floodctl.words import Words

_MOST_TIMES = 240


def logged(decision: Decision, earlier: Log = (), note: Words = "", made: datetime | None = None) -> Decision:
    """The decision, with a log of the earlier plans and then itself.

    If the last of those was issued with this very order, it is that plan still. Any other order is a new one.
    """
    plan, advice = decision.plan, decision.advice
    order, scenario, alone = advice.order, plan.scenario, replace(decision, known=advice, log=())
    bare = next_entry(earlier, order)
    if is_as_issued(earlier, bare):
        same = replace(
            earlier[-1], row=replace(earlier[-1].row, note=note or earlier[-1].row.note), plan=alone
        )
        return replace(alone, log=(*earlier[:-1], same))
    history = history_of(earlier, scenario)
    _, expected, came = history.mean_inflows()[-1] if history else (None, None, None)
    overruled = not np.array_equal(decision.schedule.releases, plan.recommended.releases)
    advised = Decision(plan).advice.order if overruled else None
    row = replace(
        bare.row,
        conditions=conditions_of(scenario),
        made=made,
        forecast=next((file.name for file in scenario.sources.inputs if file.role == "inflow"), ""),
        came=came,
        expected=expected,
        advised=float((advised or order).releases[0]),
        chosen=float(order.releases[0]),
        overruled=overruled,
        choice=decision.provenance,
        change=what_changed(earlier, history, Chosen(order, bare.planned, advised)),
        peak_level=order.routed.peak_level,
        peak_flow=order.routed.peak_flow,
        load=load_of(plan.model, order.routed),
        status=decision.status,
        holds_for=None if advice.fan.failure is None else advice.fan.holds_until,
        cautions=advice.caution_codes,
        note=note,
        order=tuple(describe_move(scenario, move) for move in advice.moves),
    )
    return replace(alone, log=(*earlier, replace(bare, row=row, plan=alone)))


def next_entry(earlier: Log, order: Order) -> Entry:
    """Only what later plans work from: the readings, the forecast and the order."""
    scenario = order.model.scenario
    flood, begins = scenario.flood, begins_at(earlier, scenario)
    peaks = zip(SO_FAR, astuple(scenario.so_far), strict=False)
    row = Row(
        number=len(earlier) + 1,
        begins=begins,
        time=flood.inflow.start,
        elapsed=flood.inflow.elapsed,
        level=flood.start_level,
        release=flood.start_discharge,
        downstream=flood.start_downstream,
        so_far={name: value for name, value in peaks if value is not None},
        earlier_discharges=() if earlier else scenario.so_far.earlier_discharges,
        scale=flood.scale_forecast or 1.0,
        openings=_openings(order),
    )
    return Entry(row, _track(order, begins), None)


def is_as_issued(earlier: Log, entry: Entry) -> bool:
    """Whether the last of the earlier plans has been issued, and has the entry's readings and order."""
    if not earlier or earlier[-1].row.issue is None:
        return False
    last = earlier[-1]
    if last.gauge is not None or any(
        e.row.amendments and e.row.amendments[-1].after == len(earlier) for e in earlier
    ):
        return False
    pairs = zip(astuple(last.planned)[:5], astuple(entry.planned)[:5], strict=True)
    return all(
        one.shape == other.shape and np.allclose(one, other, rtol=1e-9, atol=1e-9) for one, other in pairs
    )


def issued(decision: Decision, by: str, at: datetime) -> Decision:
    """With its order numbered, unless it has been."""
    *earlier, last = log_of(decision)
    if last.row.issue is not None:
        return decision
    issue = Issue(sum(entry.row.issue is not None for entry in earlier) + 1, at, by)
    return replace(decision, log=(*earlier, replace(last, row=replace(last.row, issue=issue))))


def log_of(decision: Decision) -> Log:
    """A plan on its own is an event of one."""
    return decision.log or logged(decision).log


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def user_name() -> str:
    """Empty if the system has none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def _openings(order: Order) -> tuple[tuple[float, tuple[float, ...]], ...]:
    rows = order.openings_at(np.array(order.stages))
    if rows is None:
        return ()
    return tuple(zip(order.slots.seconds[order.stages].tolist(), map(tuple, rows.tolist()), strict=True))


def _track(order: Order, begins: float) -> Track:
    """With a time at least every hour, since the next readings may come in the middle of a long interval."""
    model, routed, point = order.model, order.routed, order.model.scenario.downstream
    coarse, end = model.grid.seconds, float(model.grid.seconds[-1])
    seconds = make_grid(np.arange(0.0, end, max(HOUR, end / _MOST_TIMES)), coarse).seconds
    lengths, intervals = np.diff(seconds), np.searchsorted(coarse, seconds[:-1] + SAME_TIME) - 1
    river, local = routed.discharge[intervals], np.zeros(len(lengths))
    if model.channel is not None and routed.downstream is not None:
        periods = np.searchsorted(model.channel.seconds[:-1], seconds + SAME_TIME) - 1
        river = np.maximum.reduceat(routed.downstream, periods)[:-1]
    if point is not None and point.local_inflow is not None:
        local = (
            np.diff(point.local_inflow.cumulative(np.minimum(seconds, point.local_inflow.duration))[0])
            / lengths
        )
    inflow = np.diff(np.median(model.scenario.flood.inflow.cumulative(seconds), axis=0)) / lengths
    levels = np.interp(seconds, coarse, routed.levels)
    return Track(
        begins + seconds, levels, inflow, routed.gated[intervals], routed.discharge[intervals], river, local
    )
