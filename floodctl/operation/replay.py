"""Run a past flood as if it were happening: plan, carry out the order, and plan again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.log import Log
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model, build_model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.operation.event import next_entry
from floodctl.operation.forecasts import Forecast, continued, newest_usable
from floodctl.operation.so_far import carried_over
from floodctl.planning.later_plans import largest
from floodctl.planning.methods import EXACT
from floodctl.planning.ordering.controls import Figures, Gates, Settings, State, gates_of
from floodctl.planning.ordering.course import Course, Run, joined
from floodctl.planning.ordering.order import Order, order_from
from floodctl.planning.solve import solve
from floodctl.reservoir.gates import by_group
from floodctl.reservoir.grid import SAME_TIME
from floodctl.reservoir.hydrograph import Hydrograph


@dataclass(frozen=True, eq=False)
class Turn:
    """One plan of a replay, made at the start of `step` from the forecast of that name."""

    step: int
    forecast: str
    decision: Decision


@dataclass(frozen=True, eq=False)
class Replay:
    """`carried_out` is the orders as they were followed, routed through the inflow that came.

    `hindsight` is the least load with the whole flood known; `conventional` needs no forecast.
    """

    model: Model
    turns: tuple[Turn, ...]
    carried_out: Order
    conventional: Schedule
    hindsight: Schedule

    @property
    def followed(self) -> Schedule:
        """On the grid of `carried_out.model`."""
        return self.carried_out.routed


def planning_steps(model: Model) -> range:
    return range(0, model.grid.steps, model.committed_steps)


def replay(
    scenario: Scenario,
    forecasts: Sequence[Forecast],
    local_forecasts: Sequence[Forecast] = (),
    watch: Callable[[int, int], object] = lambda done, total: None,
) -> Replay:
    """The scenario's inflow is what came. No plan sees any of it that lies after its own start.

    Each plan is given the level, the release and the openings at its start, as an operator would read them.
    Holes between forecasts are found before any plan is made.
    """
    model = build_model(scenario)
    grid, steps = model.grid, planning_steps(model)
    spans = [(grid.boundaries[k], grid.boundaries[min(k + steps.step, grid.steps)]) for k in steps]
    newest = [newest_usable(scenario, forecasts, *span) for span in spans]
    locals_ = [newest_usable(scenario, local_forecasts, *span) if local_forecasts else None for span in spans]
    course = Course(model, gates_of(scenario) if scenario.dam.gates else Figures())
    state, runs, turns = course.start(), list[Run](), list[Turn]()
    log: Log = ()
    for step, forecast, local in zip(steps, newest, locals_, strict=True):
        base_flow = turns[-1].decision.plan.scenario.flood.base_flow if turns else _given_base_flow(scenario)
        seen = _as_seen(model, step, forecast, local, base_flow)
        if log:
            seen = _as_read(seen, course, state)
            seen = replace(seen, so_far=carried_over(log, seen))
        decision = Decision(solve(seen, only_recommended=True))
        for later in range(step, min(step + steps.step, grid.steps)):
            targets, stages = decision.advice.order.instruction(later - step, course, later, state)
            run, state = _carried_out(course, later, state, targets, stages)
            runs.append(run)
        log = (*log, next_entry(log, decision.advice.order))
        turns.append(Turn(step, forecast.name, decision))
        watch(len(turns), len(steps))
    known = replace(
        scenario, wishes=(), risk=None, search=replace(scenario.search, algorithm=EXACT, steady=True)
    )
    best = solve(known, only_recommended=True)
    return Replay(model, tuple(turns), order_from(course, joined(runs)), best.conventional, best.recommended)


def _given_base_flow(scenario: Scenario) -> float | None:
    """That of its file. The lowest inflow that came is not known beforehand."""
    base_flow = scenario.flood.base_flow
    return base_flow if base_flow is not None and base_flow < scenario.flood.inflow.lowest else None


def _as_seen(
    model: Model, step: int, forecast: Forecast, local: Forecast | None, base_flow: float | None
) -> Scenario:
    """The scenario from a step's start on, with the forecasts in place of what came.

    An end band belongs to the flood's end, so it is planned for once the forecast reaches that far.
    """
    scenario, now = model.scenario, float(model.grid.boundaries[step])
    lowest = min(forecast.flows.lowest, np.inf if base_flow is None else base_flow)
    forecast = _continued(forecast, scenario, lowest)
    local = local and _continued(local, scenario, local.flows.lowest)
    last = min(forecast.ends, local.ends if local else np.inf)
    band = scenario.flood.end_level if last >= scenario.flood.inflow.duration - SAME_TIME else None
    inflow = forecast.between(now, scenario.flood.inflow.duration if band else last)
    inflow = replace(
        inflow, start=scenario.flood.inflow.clock(now), elapsed=scenario.flood.inflow.elapsed + now
    )
    point = scenario.downstream
    if point is not None and point.local_inflow is not None:
        expected = local.between(now) if local else _local_like(inflow, scenario, point.local_inflow, now)
        point = replace(point, local_inflow=replace(expected, start=inflow.start, elapsed=inflow.elapsed))
    ends = now + inflow.duration - SAME_TIME
    fixed = tuple(
        (at - step, flow) for at, flow in scenario.flood.fixed if now <= model.grid.boundaries[at] < ends
    )
    return replace(
        scenario,
        flood=replace(
            scenario.flood, inflow=inflow, end_level=band, fixed=fixed, scale_forecast=None, base_flow=lowest
        ),
        downstream=point,
        timing=replace(scenario.timing, first_step=None) if step else scenario.timing,
        risk=scenario.risk if len(inflow.flows) > 1 else None,
        sources=replace(scenario.sources, warnings=()),
    )


def _continued(forecast: Forecast, scenario: Scenario, base_flow: float) -> Forecast:
    """By the scenario's recession, unless it is the rest of what came, which has been."""
    if forecast.flows.assumed:
        return forecast
    flows = continued(forecast.flows, scenario.flood.recession, scenario.timing.step, base_flow)
    return replace(forecast, flows=flows)


def _as_read(seen: Scenario, course: Course, state: State) -> Scenario:
    if isinstance(course.controls, Gates):
        openings = by_group(seen.dam.gates, course.controls.openings[state.setting[0]])
        seen = seen.with_gates(replace(group, now=tuple(own.tolist())) for group, own in openings)
    level, release = float(seen.dam.curve.level(state.volume[0])), float(state.flow[0])
    return replace(
        seen, flood=replace(seen.flood, start_level=level, start_discharge=release, start_downstream=None)
    )


def _local_like(forecast: Hydrograph, scenario: Scenario, local: Hydrograph, now: float) -> Hydrograph:
    """With no forecast of its own, the local inflow keeps the ratio to the inflow that it has had so far."""
    until = np.array([max(now, 1.0)])
    came, joined = (float(series.cumulative(until)[0, 0]) for series in (scenario.flood.inflow, local))
    flows = np.median(forecast.flows, axis=0, keepdims=True) * (joined / came if came > 0 else 0.0)
    return replace(forecast, flows=flows, members=())


def _carried_out(
    course: Course, step: int, state: State, targets: Settings, stages: Settings
) -> tuple[Run, State]:
    """To the letter; but of a flow, only as much as the gates can pass and the reservoir holds."""
    outlet, empty = course.model.outlet, course.model.scenario.dam.curve.volumes[0]
    rounding = FLOW_TOLERANCE / 2 * course.model.flow_scale

    def is_possible(run: Run) -> bool:
        volumes = run.flows.volume[0]
        lowest = np.minimum(volumes, np.append(state.volume, volumes[:-1]))
        passable = np.inf if outlet is None else outlet.at(lowest) + rounding
        return bool((run.flows.gated[0] <= passable).all() and volumes.min() >= empty)

    def held_to(release: float) -> tuple[Run, State]:
        lower = np.append(stages[0], np.minimum(stages[1:], release))
        return course.run(step, state, lower[-1:], lower)

    run, after = course.run(step, state, targets, stages)
    if isinstance(course.controls, Gates) or is_possible(run):
        return run, after
    stages = np.append(state.setting, run.settings[0])
    return held_to(largest(lambda release: is_possible(held_to(release)[0]), float(stages.max())))
