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
from floodctl.planning.proof.program import ProposingProgram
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
        program = ProposingProgram(lagging, elastic=True, around=route_schedule(lagging, releases))
        dam = program.dam
        given = ~np.isnan(kept)
        as_kept = kept[given] / dam.flow_unit
        program.lp.bound(dam.release[given], as_kept, as_kept)
        if not defend_limits(program):
            break
        _stay_near(program, schedule, releases)
        moved = np.abs(dam.releases - releases).max()
        releases = dam.releases
        guide = route_schedule(_lagging(model, releases), releases)
        if moved < 1e-4 * model.flow_scale:
            break
    return guide


def _lagging(model: Model, releases: Floats) -> Model:
    """In which those releases, made at once, do what they would do in stages."""
    order = order_of(model, releases)
    grid = model.grid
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


def _stay_near(program: ProposingProgram, schedule: Schedule, releases: Floats) -> None:
    """Clear of the levels' limits; then least above the schedule's peaks; then least changed."""
    lp, dam, scenario = program.lp, program.dam, program.dam.model.scenario
    span = scenario.dam.max_level - scenario.dam.min_level
    unit = dam.flow_unit
    inside = np.array([scenario.dam.min_level + _MARGIN * span, scenario.dam.max_level - _MARGIN * span])
    low, high = dam.scaled(scenario.dam.curve.volume(inside))
    near = lp.add_columns(2)
    lp.add_rows([(1.0, dam.volume[1:]), (1.0, near[:1])], lower=min(low, 0.0))
    lp.add_rows([(1.0, dam.volume[1:]), (-1.0, near[1:])], upper=max(high, 0.0))
    level, flow = schedule.counted
    top, higher = dam.scaled(scenario.dam.curve.volume(np.array([level, level + span / 100])))
    over = lp.add_columns(1)  # In per cents of the range of levels, each of which counts as four of the flow.
    lp.add_rows([(1.0, dam.peak_volume), (top - higher, over)], upper=top)
    lp.add_rows([(1.0, dam.peak_flow), (-0.04 * max(flow / unit, 0.02), over)], upper=flow / unit)
    change = lp.add_columns(len(releases))
    for sign in (1.0, -1.0):
        lp.add_rows([(sign, dam.release), (-1.0, change)], upper=sign * releases / unit)
    for columns in (near, over, change):
        program.settle(columns)
