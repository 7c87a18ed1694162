"""Scenario in, plan out: prove the front, search, steady, and recommend."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import shares
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.model.thinning import thinned
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.decoding.encoding import OPERATORS, Decoder, local_inflow_met
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import (
    branched_schedule,
    chosen_levels,
    exact_schedules,
    recommended_level,
    surveyed_front,
)
from floodctl.planning.finishing import (
    assemble,
    finished_count,
    on_whole_grid,
    spread,
    unbeaten,
    without_schedule,
)
from floodctl.planning.later_plans import planning_model
from floodctl.planning.methods import EXACT
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.solver_thread import Stopped, stopping_when, unstoppable
from floodctl.planning.recommend import choose, preferences
from floodctl.planning.steady import Steadier, no_worse, resting_volumes
from floodctl.search.algorithms.published import as_published
from floodctl.search.algorithms.table import load
from floodctl.search.problem import Settings

_LOOSE_GAP = 0.5
_BRANCHINGS, _BRANCHING_SECONDS = 24, 3.0


class Progress(NamedTuple):
    """`points` are rows of (level, flow) for the schedules so far. Some may have `violations`."""

    stage: str
    done: int
    total: int
    points: Floats
    violations: Floats | None = None

    @property
    def peaks(self) -> Floats:
        """Of those that keep the limits. They are picked only if somebody looks."""
        return self.points if self.violations is None else self.points[self.violations == 0]


Watcher = Callable[[Progress], bool | None]
"""Called after every generation and every steadied schedule. It returns True to stop early."""


def budget(model: Model) -> int:
    """The evaluations that were asked for; else the pMOEA/D paper's 200,000, or fewer for much routing.

    An outlet or a river makes each grid interval cost about as much as four plain steps, and a spillway six.
    """
    curved = model.outlet or model.has_spillway or model.has_tiers or model.channel
    work = (6 if model.has_spillway else 4) * len(model.grid.lengths) if curved else model.grid.steps
    return model.scenario.search.evaluations or min(200_000, 100_000_000 // work)


def solve(
    scenario: Scenario,
    watch: Watcher | None = None,
    start: Floats | None = None,
    only_recommended: bool = False,
) -> Plan:
    """`start` is an earlier plan's `record.genes`; it is ignored if it does not fit this scenario.

    When stopped, the plan holds the best schedules so far. With none yet, it raises `Stopped`.
    """
    watch = watch or (lambda progress: False)
    with stopping_when(partial(watch, Progress("Proving", 0, 1, np.empty((0, 2))))):
        whole = planning_model(scenario)
        plan = _planned(model := thinned(whole), watch, start, only_recommended)
        if model is whole:
            return plan
        with unstoppable():
            on_whole = on_whole_grid(plan, whole)
        return on_whole or _planned(whole, watch, start, True)


def _planned(model: Model, watch: Watcher, start: Floats | None, only_recommended: bool) -> Plan:
    front, scenario = surveyed_front(model), model.scenario
    if front is None:
        return without_schedule(model, None, SearchRecord())
    conventional_schedule(model)  # Now, so that nobody waits for it after a stop.
    warnings, count = [], 1 if only_recommended else finished_count(model, front)
    if scenario.search.algorithm == EXACT:
        found, record = _from_program(model, front, watch, count)
    else:
        found, record = _search(model, front, watch, start)
        if not found:
            found, _ = _from_program(model, front, lambda progress: False, count)
            warnings.append(
                "The search found no schedule within the limits; these come from the linear program."
            )
    if not found and not front.exact:
        front, found = branched_schedule(model, front, None)
    if front is None or not found:
        return without_schedule(model, front, record)
    if not front.exact and not record.stopped:
        front, found = _branched(model, front, unbeaten(found, front), watch, only_recommended)
    found = unbeaten(found, front)
    found = unbeaten([*found, *_evenly_loaded(model, found)], front)
    if len(found) > count > 1 and scenario.search.schedules is None:
        warnings.append(
            f"As this flood is long or fine, {count} of the {len(found)} schedules were finished. For "
            "more, set schedules."
        )
    found = spread(model, front, found, count)
    search_gaps = [front.gap_percent(schedule) for schedule in found]
    if scenario.search.steady:
        found, jagged, stopped = _steady(model, front, found, watch, record.stopped)
        record = replace(record, stopped=stopped)
        warnings += [f"{jagged} of the schedules are shown as found, without steadying."] if jagged else []
    kept = unbeaten(found, front)
    record = replace(record, gaps=tuple(search_gaps[found.index(schedule)] for schedule in kept))
    with unstoppable():
        return assemble(model, front, kept, record, warnings)


def _search(
    model: Model, front: Front, watch: Watcher, start: Floats | None
) -> tuple[list[Schedule], SearchRecord]:
    search = model.scenario.search
    decoder = Decoder(model, front, search.encoding)
    settings = Settings(
        evaluations=budget(model),
        population=search.population,
        preferences=preferences(model.scenario, front),
        start=start if start is not None and start.shape[1] == decoder.gene_count else None,
        options={
            **(as_published(search.algorithm, search.population) if search.published else OPERATORS),
            **search.options,
        },
    )
    algorithm, problem = load(search.algorithm), decoder.problem()
    # A short run first loads the compiled code, which is no part of the time that is reported.
    for _ in algorithm(problem, replace(settings, evaluations=600, population=10), np.random.default_rng(0)):
        pass
    began, stopped = time.perf_counter(), False
    for snapshot in algorithm(problem, settings, np.random.default_rng(search.seed)):
        population = snapshot.population
        done = Progress(
            "Searching",
            snapshot.evaluations,
            settings.evaluations,
            population.objectives,
            population.violations,
        )
        if stopped := bool(watch(done)):
            break
    seconds = time.perf_counter() - began
    releases = decoder.decode(population.variables).releases
    routed = (route_schedule(model, column) for column in releases.T)
    record = SearchRecord(snapshot.evaluations, seconds, stopped, snapshot.notes, population.variables)
    return [schedule for schedule in routed if not schedule.breaches], record


def _from_program(
    model: Model, front: Front, watch: Watcher, count: int
) -> tuple[list[Schedule], SearchRecord]:
    if count > 1:
        levels = chosen_levels(model, front)
        if len(levels) > count:
            levels = np.union1d(
                levels[np.linspace(0, len(levels) - 1, count - 1).round().astype(int)],
                [recommended_level(model, front)],
            )
    elif front.exact:
        levels = np.array([recommended_level(model, front)])
    else:  # What can really be run lies above the bound, so the recommended one may lie further along.
        levels = np.unique(np.linspace(recommended_level(model, front), front.nadir[0], 4))
    found: list[Schedule] = []
    began, stopped = time.perf_counter(), False
    try:
        for done, schedules in enumerate(exact_schedules(model, front, levels), start=1):
            found += [schedule for schedule in schedules if not schedule.breaches]
            if stopped := bool(watch(Progress("Solving", done, len(levels), peaks(found))) and found):
                break
    except Stopped:
        if not (stopped := bool(found)):
            raise
    return found, SearchRecord(seconds=time.perf_counter() - began, stopped=stopped)


def _branched(
    model: Model, front: Front, found: list[Schedule], watch: Watcher, only_recommended: bool
) -> tuple[Front, list[Schedule]]:
    """Tighten a loose bound: at the recommended schedule, then at the preferred ones with the widest gaps.

    Only the exact method takes the schedules that this finds. A search's are its own.
    """
    takes, tried, began = model.scenario.search.algorithm == EXACT, set[Schedule](), time.perf_counter()
    for done in range(2 if only_recommended else _BRANCHINGS):
        found = unbeaten([*found, *_evenly_loaded(model, found)], front)
        choice = choose(model.scenario, front, peaks(found))
        others = (
            s
            for s, preferred in zip(found, choice.preferred, strict=True)
            if preferred and not only_recommended
        )
        waiting = [found[choice.recommended], *sorted(others, key=front.gap_percent, reverse=True)]
        loose = next((s for s in waiting if s not in tried and front.gap_percent(s) > _LOOSE_GAP), None)
        if loose is None or time.perf_counter() - began > _BRANCHING_SECONDS:
            break
        stop = partial(watch, Progress("Proving", done, _BRANCHINGS, peaks(found)))
        with suppress(Stopped):
            tighter, better = branched_schedule(model, front, loose, stop)
            front, found, tried = tighter or front, found + better * takes, tried | {loose}
        if stop():
            break
    return front, found


def _evenly_loaded(model: Model, found: list[Schedule]) -> list[Schedule]:
    """The least load lies between two of the schedules found, where a mix of their releases reaches it."""
    space, flow = shares(model.scenario, peaks(found)).T
    after = int(np.searchsorted(space - flow, 0.0))
    if model.scenario.wishes or not 0 < after < len(found):
        return []
    pair = slice(after - 1, after + 1)
    share = float(np.interp(0.0, (space - flow)[pair], [0.0, 1.0]))
    mixed = route_schedule(model, (1 - share) * found[after - 1].releases + share * found[after].releases)
    return [] if mixed.breaches or not 1e-6 < share < 1 - 1e-6 else [mixed]


def _steady(
    model: Model, front: Front, found: list[Schedule], watch: Watcher, stopped: bool
) -> tuple[list[Schedule], int, bool]:
    """The schedules, how many of them stayed jagged, and whether the run was stopped.

    The recommended one goes first, then its neighbours outward, so a stop spares those that matter most.
    """
    steadier, points = Steadier(model), peaks(found)
    with unstoppable():
        starts = found if front.exact else list(_smooth_starts(model, found))
    first = choose(model.scenario, front, points).recommended
    result, steadied, worth_lowering = list(found), 0, 0.01 if front.exact else _LOOSE_GAP
    for done, index in enumerate([*range(first, len(found)), *reversed(range(first))], start=1):
        with (
            suppress(Stopped),
            stopping_when(partial(watch, Progress("Steadying", done - 1, len(found), points))),
        ):
            if (
                schedule := steadier(starts[index], front.gap_percent(starts[index]) > worth_lowering)
            ) is not None:
                result[index], steadied = schedule, steadied + 1
        if stopped := stopped or bool(watch(Progress("Steadying", done, len(found), points))):
            break
    return result, len(found) - steadied, stopped


def _smooth_starts(model: Model, found: list[Schedule]) -> Iterator[Schedule]:
    """Where steadying can only look nearby, start from releasing all that the peak allows, if no worse.

    Better still is to stop doing so once the flood space has been given back for good.
    """
    limiter, grid = ReleaseLimiter(model), model.grid
    caps = peaks(found)[:, 1] - local_inflow_met(model)[:, None]
    draining = [route_schedule(model, releases) for releases in limiter(caps.copy()).releases.T]
    foot, inflow = resting_volumes(model), grid.step_means(model.inflow)
    for wanted, drained in zip(caps.T, draining, strict=True):
        above = drained.volumes[grid.edges[1:]] - foot
        if (back := int(np.flatnonzero(above > 0).max(initial=-1)) + 1) < grid.steps:
            rest = np.append(
                drained.releases[back] + above[back] / np.diff(grid.boundaries)[back], inflow[back + 1 :]
            )
            wanted[back:] = np.minimum(wanted[back:], rest)
    for schedule, drained, releases in zip(found, draining, limiter(caps).releases.T, strict=True):
        starts = (route_schedule(model, releases), drained)
        yield next((s for s in starts if not s.breaches and no_worse(model, s, schedule)), schedule)
