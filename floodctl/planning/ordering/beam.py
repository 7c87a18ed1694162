"""A beam search for settings that follow a schedule with few changes.

Step by step it keeps the cheapest ways so far, spread over the volumes and flows that they have reached.
`pricing` says what each costs.
"""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule
from floodctl.planning.ordering.controls import Gates, Settings, State
from floodctl.planning.ordering.course import Course
from floodctl.planning.ordering.pricing import PEAK, STRAY, Pricing

_HORIZONS = np.array([1, 2, 3, 5, 8, 13, 21, 55, 233])


@dataclass(frozen=True, eq=False)
class Choices:
    """What can be ordered: the `ladder` has the settings from least to most.

    `forced` has a setting for some steps, else NaN. In the first `settled` steps, the schedule's release is
    only rounded, and no later change is brought forward.
    """

    ladder: Settings
    forced: Floats
    settled: int = 0


def follow(course: Course, schedule: Schedule, choices: Choices, price: Pricing, effort: int = 1) -> Settings:
    """A setting for each step to arrive at. `effort` widens the beam."""
    grid = course.plan.grid
    trail = []
    width = int(np.clip(8_000 * effort // grid.steps, 24, 160 * effort))
    if choices.settled:  # A calm schedule has few changes to choose among.
        width = min(width, 32)
    state = course.start()
    cost = np.zeros(1)
    ways = np.zeros(1)
    for step in range(grid.steps):
        reach = _reach(course, choices, step, state)
        parent, tried = _candidates(course, schedule, choices, step, state, reach)
        before = state.take(parent)
        run, state = course.run(step, before, tried)
        total = cost[parent] + price(step, before, run, ways[parent], reach[:, parent])
        off_level = (state.volume - schedule.volumes[grid.edges[step + 1]]) / price.per_level[step]
        kept = _survivors(total, off_level, (state.flow - schedule.releases[step]) / price.flow, width)
        last = np.column_stack((before.setting, run.settings))[kept, -2:]
        state = state.take(kept)
        cost = total[kept]
        ways = np.sign(last[:, 1] - last[:, 0])
        trail.append((parent[kept], state.setting))
    settings = np.empty(grid.steps, state.setting.dtype)
    best = int(np.argmin(cost))
    for step in reversed(range(grid.steps)):
        parents, arrived_at = trail[step]
        settings[step] = arrived_at[best]
        best = parents[best]
    return settings


def _reach(course: Course, choices: Choices, step: int, state: State) -> Settings:
    """A row of the least setting, and one of the most, that each case can arrive at within the step."""
    count = len(state.volume)
    ends = np.repeat(choices.ladder[[0, -1]], count)
    if course.model.has_ramps:
        ends = course.reach(step, state.take(np.tile(np.arange(count), 2)), ends)
    return ends.reshape(2, count)


def _candidates(
    course: Course, schedule: Schedule, choices: Choices, step: int, state: State, reach: Settings
) -> tuple[Ints, Settings]:
    """Pairs of a case and a setting: to hold, or to aim at the schedule's volume some steps ahead."""
    model = course.plan
    ladder = choices.ladder
    cases = np.arange(len(state.volume))
    if not np.isnan(choices.forced[step]):
        return cases, np.full(len(cases), choices.forced[step], ladder.dtype)
    grid = model.grid
    least, most = model.band(step, state.volume, state.flow)
    low, high = np.maximum(least, model.least[step]), np.minimum(most, model.most[step])
    if schedule.breaches:  # What it must pass for the dam's sake, the order may pass too.
        high = np.where(schedule.releases[step] > high, np.inf, high)
    surplus = state.volume - schedule.volumes[grid.edges[step]]
    is_settled = step < choices.settled
    ends = np.append(
        step + 1, _HORIZONS[:0] if is_settled else np.unique(np.minimum(step + _HORIZONS, grid.steps))
    )
    released = np.cumsum(schedule.releases[step : ends[-1]] * np.diff(grid.boundaries[step : ends[-1] + 1]))
    # The first aim is the schedule's own release. The others also make up for the volume that is out.
    volumes = released[ends - step - 1, None] + surplus * (np.arange(len(ends)) > 0)[:, None]
    mean_flows = volumes / (grid.boundaries[ends] - grid.boundaries[step])[:, None]
    wanted = np.minimum(np.maximum(mean_flows, low), high)
    gates = course.controls
    if isinstance(gates, Gates):
        means = (schedule.volumes[grid.edges[step] : grid.edges[end] + 1].mean(keepdims=True) for end in ends)
        rungs = (np.maximum.accumulate(gates.flow(ladder, volume)) for volume in means)
        above = np.array([np.searchsorted(flows, own) for flows, own in zip(rungs, wanted, strict=True)])
    else:
        above = np.searchsorted(ladder, wanted)
    offsets = np.arange(-1, 1) if is_settled else np.arange(-3, 3)
    places = np.vstack((above[0] + offsets[:, None], above[1:] - 1, above[1:]))
    tried = np.clip(ladder[np.clip(places, 0, len(ladder) - 1)], *np.sort(reach, axis=0))
    # What a ramp cannot reach is no choice, unless the schedule itself must break that ramp.
    if any(LIMITS[breach.limit].on in ("rise", "fall") for breach in schedule.breaches):
        tried = np.vstack((tried, ladder[np.clip(places[:6], 0, len(ladder) - 1)]))
    if not is_settled:
        tried = np.vstack((tried, np.where(state.setting < 0, tried[0], state.setting)))
    by_case = np.sort(tried.T, axis=1)
    distinct = np.diff(by_case, prepend=-1) != 0
    return np.nonzero(distinct)[0], by_case[distinct]


def _survivors(cost: Floats, off_level: Floats, off_flow: Floats, width: int) -> Ints:
    """The cheapest in each cell of level and flow; of those the cheapest, and the nearest to the schedule."""
    cells = np.round(off_level / 0.002) * 1e4 + np.round(off_flow / 0.015)
    by_cost = np.argsort(cost, kind="stable")
    best = by_cost[np.sort(np.unique(cells[by_cost], return_index=True)[1])]
    distance = (
        np.abs(off_level[best]) / STRAY + np.abs(off_flow[best]) / 0.05 + (cost[best] - cost[best[0]]) / PEAK
    )
    return np.union1d(best[: width * 2 // 3], best[np.argsort(distance)[: width // 3]])
