"""Run a past flood as if it were happening: plan, carry out the first releases, and plan again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model, build_model
from floodctl.model.load import highest_so_far
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.operation.forecasts import Forecast, newest_usable
from floodctl.planning.later_plans import largest
from floodctl.planning.methods import EXACT
from floodctl.planning.solve import solve
from floodctl.reservoir.channel import memory
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.reservoir.routing import route


@dataclass(frozen=True, eq=False)
class Turn:
    """One plan of a replay, made at the start of `step` from the forecast of that name."""

    step: int
    forecast: str
    decision: Decision


@dataclass(frozen=True, eq=False)
class Replay:
    """`followed` is what was carried out, routed through the inflow that came.

    `hindsight` is the least load with the whole flood known; `conventional` needs no forecast.
    """

    model: Model
    turns: tuple[Turn, ...]
    followed: Schedule
    conventional: Schedule
    hindsight: Schedule


def planning_steps(model: Model) -> range:
    return range(0, model.grid.steps, model.committed_steps)


def replay(
    scenario: Scenario,
    forecasts: Sequence[Forecast],
    local_forecasts: Sequence[Forecast] = (),
    watch: Callable[[int, int], object] = lambda done, total: None,
) -> Replay:
    """The scenario's inflow is what came. No plan sees any of it that lies after its own start.

    Holes between forecasts are found before any plan is made.
    """
    model = build_model(scenario)
    grid, steps = model.grid, planning_steps(model)
    spans = [(grid.boundaries[k], grid.boundaries[min(k + steps.step, grid.steps)]) for k in steps]
    newest = [newest_usable(scenario, forecasts, *span) for span in spans]
    locals_ = [newest_usable(scenario, local_forecasts, *span) if local_forecasts else None for span in spans]
    releases, turns = np.zeros(grid.steps), list[Turn]()
    for step, forecast, local in zip(steps, newest, locals_, strict=True):
        seen = _as_seen(model, route_schedule(model, releases), step, forecast, local)
        plan = solve(seen, only_recommended=True)
        for later in range(step, min(step + steps.step, grid.steps)):
            releases[later] = _carried_out(model, releases, later, plan.recommended.releases[later - step])
        turns.append(
            Turn(
                step,
                forecast.name,
                Decision(plan, known=Advice(plan.model, plan.recommended, plan.front, exactly=True)),
            )
        )
        watch(len(turns), len(steps))
    known = replace(
        scenario, wishes=(), risk=None, search=replace(scenario.search, algorithm=EXACT, steady=True)
    )
    best = solve(known, only_recommended=True)
    return Replay(model, tuple(turns), route_schedule(model, releases), best.conventional, best.recommended)


def _as_seen(model: Model, past: Schedule, step: int, forecast: Forecast, local: Forecast | None) -> Scenario:
    """The scenario at a step's start. Of `past`, only what lies before that is read.

    An end band belongs to the flood's end, so it is planned for once the forecast reaches that far.
    """
    scenario, now, edge = model.scenario, float(model.grid.boundaries[step]), model.grid.edges[step]
    last = min(forecast.ends, local.ends if local else np.inf)
    band = scenario.setting("end_level") if last >= scenario.inflow.duration - SAME_TIME else None
    inflow = forecast.between(now, scenario.inflow.duration if band else last)
    inflow = replace(inflow, start=scenario.inflow.clock(now), elapsed=scenario.inflow.elapsed + now)
    point = scenario.downstream
    if point is not None and point.local_inflow is not None:
        expected = local.between(now) if local else _local_like(inflow, scenario, point.local_inflow, now)
        point = replace(point, local_inflow=replace(expected, start=inflow.start, elapsed=inflow.elapsed))
    ends = now + inflow.duration - SAME_TIME
    seen = scenario.changed(
        inflow=inflow,
        downstream=point,
        end_level=band,
        fixed=tuple(
            (at - step, flow) for at, flow in scenario.fixed if now <= model.grid.boundaries[at] < ends
        ),
        first_step=None if step else scenario.first_step,
        risk=scenario.risk if len(inflow.flows) > 1 else None,
        warnings=(),
    )
    if step == 0:
        return seen
    earlier: tuple[float, ...] = ()
    flows = past.discharge[:edge]
    if model.channel is not None and past.downstream is not None:
        flows = past.downstream[model.channel.seconds[1:] <= now + SAME_TIME]
        made = model.grid.step_means(past.discharge)[:step].tolist()
        earlier = (*(scenario.earlier_discharges or [model.channel.initial_flow]), *made)
    return replace(
        seen,
        start_level=float(past.levels[edge]),
        start_discharge=float(past.releases[step - 1]),
        earlier_discharges=earlier[-1 - count_steps(memory(point), scenario.step) :] if point else (),
        first_level=scenario.start_level if scenario.first_level is None else scenario.first_level,
        peak_level_so_far=max(float(past.levels[: edge + 1].max()), highest_so_far(scenario)),
        peak_discharge_so_far=float(flows.max(initial=scenario.peak_discharge_so_far or 0.0)),
        peak_inflow_so_far=float(
            scenario.inflow.window(0.0, now).flows.max(initial=scenario.peak_inflow_so_far or 0.0)
        ),
    )


def _local_like(forecast: Hydrograph, scenario: Scenario, local: Hydrograph, now: float) -> Hydrograph:
    """With no forecast of its own, the local inflow keeps the ratio to the inflow that it has had so far."""
    until = np.array([max(now, 1.0)])
    came, joined = (float(series.cumulative(until)[0, 0]) for series in (scenario.inflow, local))
    flows = np.median(forecast.flows, axis=0, keepdims=True) * (joined / came if came > 0 else 0.0)
    return replace(forecast, flows=flows, members=())


def _carried_out(model: Model, releases: Floats, step: int, ordered: float) -> float:
    """As much of it as the gates can pass, and the reservoir holds, with the inflow that really comes.

    The crew reads the level first, and keeps to the manual's band and ramp for it.
    """
    grid, empty = model.grid, model.scenario.curve.volumes[0]
    first, last = grid.edges[step : step + 2]
    if model.has_tiers:
        volume = route_schedule(model, releases).volumes[first : first + 1]
        before = np.array([releases[step - 1] if step else model.start_release])
        (least, most), (rise, fall) = model.band(step, volume, before), model.ramps(step, before)
        ordered = float(
            np.clip(np.minimum(np.maximum(ordered, least), most), before - fall, before + rise)[0]
        )

    def possible(release: float) -> bool:
        gated = np.append(releases[grid.step_of[:first]], np.full(last - first, release))
        volumes = route(
            model.start_volume, model.inflow_volumes[:last], gated, grid.lengths[:last], model.spillway
        )[0]
        passed = np.inf if model.outlet is None else model.outlet.at(volumes[first:]).min()
        return bool(release <= passed and volumes[first + 1 :].min() >= empty)

    return largest(possible, ordered)
