"""The schedules to choose among: from a search, or else from the linear program."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning.decoding.encoding import OPERATORS, Decoder
from floodctl.planning.exact import chosen_levels, exact_schedules, recommended_level
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.plan import SearchRecord
from floodctl.planning.progress import SEARCHING, SOLVING, Progress, Watcher
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.solver_thread import Stopped
from floodctl.planning.recommend import preferences
from floodctl.search.algorithms.published import as_published
from floodctl.search.algorithms.table import load
from floodctl.search.problem import Settings
from floodctl.words import Message


class Candidates(NamedTuple):
    """Each of the `schedules` has been routed, and keeps the limits."""

    schedules: list[Schedule]
    record: SearchRecord
    warnings: tuple[Message, ...] = ()


def from_search(
    work: Groundwork, front: Front, watch: Watcher, evaluations: int, start: Floats | None
) -> Candidates:
    """Its last population. `start` is ignored if it does not fit."""
    model, search = work.model, work.model.scenario.search
    decoder = Decoder(work.limiter, front, search.encoding)
    operators = as_published(search.algorithm, search.population) if search.published else OPERATORS
    settings = Settings(
        evaluations=evaluations,
        population=search.population,
        preferences=preferences(model.scenario, front),
        start=start if start is not None and start.shape[1] == decoder.gene_count else None,
        options={**operators, **search.options},
    )
    algorithm = load(search.algorithm)
    problem = decoder.problem()
    # A short run first loads the compiled code, which is no part of the time that is reported.
    for _ in algorithm(problem, replace(settings, evaluations=600, population=10), np.random.default_rng(0)):
        pass
    began = time.perf_counter()
    stopped = False
    for snapshot in algorithm(problem, settings, np.random.default_rng(search.seed)):
        population = snapshot.population
        done = snapshot.evaluations
        if watch(Progress(SEARCHING, done, evaluations, population.objectives, population.violations)):
            stopped = True
            break
    seconds = time.perf_counter() - began
    routed = [route_schedule(model, releases) for releases in decoder.decode(population.variables).releases.T]
    record = SearchRecord(done, seconds, stopped, snapshot.notes, population.variables)
    return Candidates([schedule for schedule in routed if not schedule.breaches], record)


def from_program(work: Groundwork, front: Front, watch: Watcher, count: int) -> Candidates:
    """At up to `count` peak levels."""
    levels = _levels(work.model, front, count)
    found: list[Schedule] = []
    began = time.perf_counter()
    stopped = False
    try:
        for done, schedules in enumerate(exact_schedules(work, front, levels), start=1):
            found += [schedule for schedule in schedules if not schedule.breaches]
            if watch(Progress(SOLVING, done, len(levels), peaks(found))) and found:
                stopped = True
                break
    except Stopped:
        if not found:
            raise
        stopped = True
    return Candidates(found, SearchRecord(seconds=time.perf_counter() - began, stopped=stopped))


def _levels(model: Model, front: Front, count: int) -> Floats:
    if count > 1:
        levels = chosen_levels(model, front)
        if len(levels) <= count:
            return levels
        spread = levels[np.linspace(0, len(levels) - 1, count - 1).round().astype(int)]
        return np.union1d(spread, [recommended_level(model, front)])
    if front.exact:
        return np.array([recommended_level(model, front)])
    # What can really be run lies above the bound, so the recommended one may lie further along.
    return np.unique(np.linspace(recommended_level(model, front), front.nadir[0], 4))
