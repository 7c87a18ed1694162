"""A schedule for an order to follow where its stages would otherwise leave it too far behind.

What the stages hold back is counted as inflow, and the schedule is mended for that. Since that changes the
stages in turn, it is done a few times over.
"""

from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.diagnose import defend_limits
from floodctl.planning.ordering.order import order_of
from floodctl.planning.proof.program import Program
from floodctl.reservoir.grid import SAME_TIME

_ROUNDS = 4
_MARGIN = 2e-3
"""Of the range of levels, kept clear of the highest and the lowest where the limits before them allow."""


def caught_up(model: Model, schedule: Schedule, kept: Floats) -> Schedule | None:
    """The nearest that, as staged, keeps the limits in their order, and then the peaks.

    Its levels are those as staged. The releases in `kept` stay, and are NaN elsewhere.
    """
    releases, guide = schedule.releases, None
    for _ in range(_ROUNDS):
        lagging = _lagging(model, releases)
        program = Program(lagging, elastic=True, around=route_schedule(lagging, releases))
        given = ~np.isnan(kept)
        program.lp.bound(program.release[given], *[kept[given] / program.flow_unit] * 2)
        if not defend_limits(program):
            break
        _stay_near(program, schedule, releases)
        moved, releases = np.abs(program.releases - releases).max(), program.releases
        guide = route_schedule(_lagging(model, releases), releases)
        if moved < 1e-4 * model.flow_scale:
            break
    return guide


def _lagging(model: Model, releases: Floats) -> Model:
    """In which those releases, made at once, do what they would do in stages."""
    order, grid = order_of(model, releases), model.grid
    staged = order.model.grid
    passed = np.append(0.0, np.cumsum(order.routed.gated * staged.lengths))
    held_back = releases[grid.step_of] * grid.lengths
    held_back -= np.diff(passed[np.searchsorted(staged.seconds, grid.seconds - SAME_TIME)])
    channel = model.channel
    if channel is not None:
        still = replace(channel, initial_flow=0.0, added=np.zeros_like(channel.added))
        channel = replace(
            channel, added=channel.added - still.flows((held_back / grid.lengths)[:, None])[:, 0]
        )
    return replace(model, inflow_volumes=model.inflow_volumes + held_back, channel=channel)


def _stay_near(program: Program, schedule: Schedule, releases: Floats) -> None:
    """Clear of the levels' limits; then least above the schedule's peaks; then least changed."""
    lp, scenario = program.lp, program.model.scenario
    span, unit = scenario.dam.max_level - scenario.dam.min_level, program.flow_unit
    inside = np.array([scenario.dam.min_level + _MARGIN * span, scenario.dam.max_level - _MARGIN * span])
    (low, high), near = program.scaled(scenario.dam.curve.volume(inside)), lp.add_columns(2)
    lp.add_rows([(1.0, program.volume[1:]), (1.0, near[:1])], lower=min(low, 0.0))
    lp.add_rows([(1.0, program.volume[1:]), (-1.0, near[1:])], upper=max(high, 0.0))
    level, flow = schedule.counted
    top, higher = program.scaled(scenario.dam.curve.volume(np.array([level, level + span / 100])))
    over = lp.add_columns(1)  # In per cents of the range of levels, each of which counts as four of the flow.
    lp.add_rows([(1.0, program.peak_volume), (top - higher, over)], upper=top)
    lp.add_rows([(1.0, program.peak_flow), (-0.04 * max(flow / unit, 0.02), over)], upper=flow / unit)
    change = lp.add_columns(len(releases))
    for sign in (1.0, -1.0):
        lp.add_rows([(sign, program.release), (-1.0, change)], upper=sign * releases / unit)
    for columns in (near, over, change):
        program.settle(columns)
