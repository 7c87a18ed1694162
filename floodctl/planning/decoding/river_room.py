"""How much each step may discharge before the control point passes a cap, given what is in the river.

The river is linear, so each step adds its own response to what earlier steps have left on its way. Later
steps are assumed to discharge the cap less their local inflow, or less than that if this step is eager.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import inlined
from floodctl.model.grid_model import Model

_MOST_ENTRIES = 40_000
_FELT, _RISING, _FALLING = 1e-4, 0.02, 0.15
"""Shares of a step's largest response: that which is carried on, and those between which it is limited."""


class River(NamedTuple):
    """Each array has a row per step and a column per period at the control point.

    `later` is the response to 1 in all later steps, and `kept_free` that to their local inflow. `spans` has
    the range of periods in which a step is felt, and then that in which it is limited.
    """

    response: Floats
    later: Floats
    kept_free: Floats
    spans: Ints
    without_dam: Floats
    local: Floats


NO_RIVER = River(
    np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 4), np.int64), np.empty(0), np.empty(0)
)


class Aims(NamedTuple):
    """By step and schedule: the share of the room that is taken, and how eagerly. Each schedule has a cap."""

    shares: Floats
    eagerness: Floats
    caps: Floats


NO_AIMS = Aims(np.empty((0, 0)), np.empty((0, 0)), np.empty(0))


def river_of(model: Model, local: Floats) -> River:
    """There is none to follow without a control point, or where following it would take too long."""
    grid = model.grid
    if model.channel is None or grid.steps * int(model.channel.arriving[-1]) > _MOST_ENTRIES:
        return NO_RIVER
    channel = model.channel.by_cells()
    empty = replace(channel, initial_flow=0.0, added=np.zeros(len(channel.added)))
    response = np.ascontiguousarray(empty.flows(np.eye(grid.steps)[grid.step_of]).T)

    def after(rows: Floats) -> Floats:
        return np.asarray(rows.sum(axis=0) - rows.cumsum(axis=0))

    spans = []
    for shares in ((_FELT, _FELT), (_RISING, _FALLING)):
        first, last = (response >= share * response.max(axis=1, keepdims=True) for share in shares)
        spans += [first.argmax(axis=1), last.shape[1] - last[:, ::-1].argmax(axis=1)]
    without_dam = channel.flows(np.zeros((len(grid.lengths), 1)))[:, 0]
    return River(
        response,
        after(response),
        after(response * local[:, None]),
        np.column_stack(spans),
        without_dam,
        local,
    )


@inlined
def room_in(river: River, step: int, flowing: Floats, cap: float, eager: float) -> float:
    room = np.inf
    for period in range(river.spans[step, 2], river.spans[step, 3]):
        ahead = max(cap * river.later[step, period] - river.kept_free[step, period], 0.0)
        left = cap - flowing[period] - (1.0 - eager) * ahead
        room = min(room, left / max(river.response[step, period], 1e-12))
    return room


@inlined
def send_down(river: River, step: int, flowing: Floats, discharge: float) -> None:
    for period in range(river.spans[step, 0], river.spans[step, 1]):
        flowing[period] += discharge * river.response[step, period]
