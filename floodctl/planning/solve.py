"""Scenario in, plan out: prove the front, search, steady, and recommend."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.model.load import shares
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning import diagnose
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
from floodctl.planning.later_plans import planning_model
from floodctl.planning.methods import EXACT
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front
from floodctl.planning.recommend import Choice, choose, preferences
from floodctl.planning.steady import Steadier, no_worse, resting_volumes
from floodctl.search.algorithms.table import load
from floodctl.search.problem import Settings

_LARGE_GAP, _LOOSE_GAP = 2.0, 0.5
_BRANCHINGS, _BRANCHING_SECONDS = 24, 3.0


@dataclass(frozen=True, eq=False)
class Progress:
    """`peaks` are rows of (level, flow) for the schedules so far that keep the limits."""

    stage: str
    done: int
    total: int
    peaks: Floats


Watcher = Callable[[Progress], bool | None]
"""Called after every generation and every steadied schedule. It returns True to stop early."""


def budget(model: Model) -> int:
    """The evaluations that were asked for; else the pMOEA/D paper's 200,000, or fewer past 500 steps."""
    return model.scenario.search.evaluations or min(200_000, 100_000_000 // model.grid.steps)


def solve(
    scenario: Scenario,
    watch: Watcher | None = None,
    start: Floats | None = None,
    only_recommended: bool = False,
) -> Plan:
    """`start` is an earlier plan's `record.genes`; it is ignored if it does not fit this scenario.

    When stopped, the plan holds the best schedules so far, and the recommended one is steadied.
    """
    model = planning_model(scenario)
    front = surveyed_front(model)
    if front is None:
        return _without_schedule(model, None, SearchRecord())
    watch = watch or (lambda progress: False)
    warnings = []
    if scenario.search.algorithm == EXACT:
        found, record = _from_program(model, front, watch, only_recommended)
    else:
        found, record = _search(model, front, watch, start)
        if not found:
            found, _ = _from_program(model, front, lambda progress: False, only_recommended)
            warnings.append(
                "The search found no schedule within the limits; these come from the linear program."
            )
    if not found and not front.exact:
        front, found = branched_schedule(model, front, None)
    if front is None or not found:
        return _without_schedule(model, front, record)
    if not front.exact and not record.stopped:
        front, found = _branched(model, front, _unbeaten(found, front), watch, only_recommended)
    found = _unbeaten(found, front)
    found = _unbeaten([*found, *_evenly_loaded(model, found)], front)
    if only_recommended:
        found = [found[choose(scenario, front, peaks(found)).recommended]]
    search_gaps = [front.gap_percent(schedule) for schedule in found]
    if scenario.search.steady:
        found, jagged, stopped = _steady(model, front, found, watch, record.stopped)
        record = replace(record, stopped=stopped)
        warnings += [f"{jagged} of the schedules are shown as found, without steadying."] if jagged else []
    kept = _unbeaten(found, front)
    record = replace(record, gaps=tuple(search_gaps[found.index(schedule)] for schedule in kept))
    return _assemble(model, front, kept, record, warnings)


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
        options={**OPERATORS, **search.options},
    )
    algorithm, problem = load(search.algorithm), decoder.problem()
    # A short run first loads the compiled code, which is no part of the time that is reported.
    for _ in algorithm(problem, replace(settings, evaluations=600, population=10), np.random.default_rng(0)):
        pass
    began, stopped = time.perf_counter(), False
    for snapshot in algorithm(problem, settings, np.random.default_rng(search.seed)):
        population = snapshot.population
        within = population.objectives[population.violations == 0]
        if stopped := bool(watch(Progress("Searching", snapshot.evaluations, settings.evaluations, within))):
            break
    seconds = time.perf_counter() - began
    releases = decoder.decode(population.variables).releases
    routed = (route_schedule(model, column) for column in releases.T)
    record = SearchRecord(snapshot.evaluations, seconds, stopped, snapshot.notes, population.variables)
    return [schedule for schedule in routed if not schedule.breaches], record


def _from_program(
    model: Model, front: Front, watch: Watcher, only_recommended: bool
) -> tuple[list[Schedule], SearchRecord]:
    if not only_recommended:
        levels = chosen_levels(model, front)
    elif front.exact:
        levels = np.array([recommended_level(model, front)])
    else:  # What can really be run lies above the bound, so the recommended one may lie further along.
        levels = np.unique(np.linspace(recommended_level(model, front), front.nadir[0], 4))
    found: list[Schedule] = []
    began, stopped = time.perf_counter(), False
    for done, schedules in enumerate(exact_schedules(model, front, levels), start=1):
        found += [schedule for schedule in schedules if not schedule.breaches]
        if stopped := bool(watch(Progress("Solving", done, len(levels), peaks(found))) and found):
            break
    return found, SearchRecord(seconds=time.perf_counter() - began, stopped=stopped)


def _branched(
    model: Model, front: Front, found: list[Schedule], watch: Watcher, only_recommended: bool
) -> tuple[Front, list[Schedule]]:
    """Tighten a loose bound: at the recommended schedule, then at the preferred ones with the widest gaps.

    Only the exact method takes the schedules that this finds. A search's are its own.
    """
    takes, tried, began = model.scenario.search.algorithm == EXACT, set[Schedule](), time.perf_counter()
    for done in range(2 if only_recommended else _BRANCHINGS):
        found = _unbeaten([*found, *_evenly_loaded(model, found)], front)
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
        tighter, better = branched_schedule(model, front, loose, stop)
        front, found, tried = tighter or front, found + better * takes, tried | {loose}
        if stop():
            break
    return front, found


def _unbeaten(schedules: list[Schedule], front: Front) -> list[Schedule]:
    """In order of level, without those that another matches or beats in both peaks, up to rounding."""
    points = peaks(schedules)
    level_tie, flow_tie = 1e-8 * front.span[0], 1e-2 * front.negligible_flow
    kept: list[int] = []
    order: Ints = np.lexsort((points[:, 1], points[:, 0]))
    for index in order.tolist():
        if kept and points[index, 1] > points[kept[-1], 1] - flow_tie:
            continue
        if kept and points[index, 0] < points[kept[-1], 0] + level_tie:
            kept.pop()
        kept.append(index)
    return [schedules[index] for index in kept]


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
    starts = found if front.exact else list(_smooth_starts(model, found))
    first = choose(model.scenario, front, points).recommended
    result, steadied = list(found), 0
    for done, index in enumerate([*range(first, len(found)), *reversed(range(first))], start=1):
        if (schedule := steadier(starts[index])) is not None:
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


def _assemble(
    model: Model, front: Front, found: list[Schedule], record: SearchRecord, warnings: list[str]
) -> Plan:
    gaps = tuple(front.gap_percent(schedule) for schedule in found)
    choice = choose(model.scenario, front, peaks(found))
    if not choice.acceptable:
        warnings.append("The recommended schedule keeps the limits, but is worse than your reservation.")
    if record.stopped:
        warnings.append("The run was stopped early; these are the best schedules so far.")
    elif front.exact and gaps[choice.recommended] > _LARGE_GAP:
        warnings.append(
            f"The recommended schedule's {model.scenario.flow_name} is {gaps[choice.recommended]:.1f}% above "
            "the least possible. The exact method closes that gap; more evaluations may too."
        )
    told = (*model.scenario.warnings, *warnings)
    return Plan(model, front, tuple(found), gaps, choice, record, conventional_schedule(model), told)


def _without_schedule(model: Model, front: Front | None, record: SearchRecord) -> Plan:
    schedule, diagnosis = diagnose.diagnose(model, proven=front is None)
    if front is not None and not schedule.breaches:
        return _assemble(model, front, [schedule], record, ["Only one schedule within the limits was found."])
    return Plan(
        model,
        None,
        (schedule,),
        (float("nan"),),
        Choice((False,), 0, diagnose.RULE),
        record,
        conventional_schedule(model),
        model.scenario.warnings,
        diagnosis,
    )
