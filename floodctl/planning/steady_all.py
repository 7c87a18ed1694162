"""Steadying a plan's schedules in turn, so that a stop spares those that matter most."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.progress import STEADYING, Progress, Watcher
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.solver_thread import Stopped, stopping_when, unstoppable
from floodctl.planning.recommend import choose
from floodctl.planning.steady import Steadier, no_worse, resting_volumes
from floodctl.planning.tightening import LOOSE_GAP


class Steadied(NamedTuple):
    """The `schedules` are in the order that they came in. So many stayed `jagged`."""

    schedules: list[Schedule]
    jagged: int
    stopped: bool


def steady_all(
    work: Groundwork, front: Front, found: list[Schedule], watch: Watcher, stopped: bool
) -> Steadied:
    """The recommended one goes first, then its neighbours. If already `stopped`, it alone is steadied."""
    steadier = Steadier(work.model)
    points = peaks(found)
    with unstoppable():
        starts = found if front.exact else list(_smooth_starts(work, found))
    first = choose(work.model.scenario, front, points).recommended
    worth_lowering = 0.01 if front.exact else LOOSE_GAP
    schedules = list(found)
    jagged = len(found)
    for done, index in enumerate([*range(first, len(found)), *reversed(range(first))]):
        stop = partial(watch, Progress(STEADYING, done, len(found), points))
        with suppress(Stopped), stopping_when(stop):
            steady = steadier(starts[index], lower=front.gap_percent(starts[index]) > worth_lowering)
            if steady is not None:
                schedules[index] = steady
                jagged -= 1
        if stopped or watch(Progress(STEADYING, done + 1, len(found), points)):
            return Steadied(schedules, jagged, stopped=True)
    return Steadied(schedules, jagged, stopped=False)


def _smooth_starts(work: Groundwork, found: list[Schedule]) -> Iterator[Schedule]:
    """Where steadying can only look nearby, start from releasing all that the peak allows, if no worse.

    Better still is to stop doing so once the flood space has been given back for good.
    """
    model, grid = work.model, work.model.grid
    caps = peaks(found)[:, 1] - local_inflow_met(model)[:, None]
    draining = [route_schedule(model, releases) for releases in work.limiter(caps).releases.T]
    foot = resting_volumes(model)
    inflow = grid.step_means(model.inflow)
    resting = caps.copy()
    for wanted, drained in zip(resting.T, draining, strict=True):
        above = drained.volumes[grid.edges[1:]] - foot
        back = int(np.flatnonzero(above > 0).max(initial=-1)) + 1
        if back < grid.steps:
            to_foot = drained.releases[back] + above[back] / np.diff(grid.boundaries)[back]
            wanted[back:] = np.minimum(wanted[back:], np.append(to_foot, inflow[back + 1 :]))
    for schedule, drained, releases in zip(found, draining, work.limiter(resting).releases.T, strict=True):
        starts = (route_schedule(model, releases), drained)
        yield next((s for s in starts if not s.breaches and no_worse(model, s, schedule)), schedule)
