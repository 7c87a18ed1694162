"""Scenario in, plan out: prove the front, search, steady, and recommend."""

from dataclasses import replace
from functools import partial

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.thinning import thinned
from floodctl.planning.candidates import Candidates, from_program, from_search
from floodctl.planning.exact import surveyed_front
from floodctl.planning.finishing import (
    Findings,
    assemble,
    finished_count,
    on_whole_grid,
    spread,
    unbeaten,
    with_least_load,
    without_schedule,
)
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.later_plans import planning_model
from floodctl.planning.methods import EXACT
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.progress import PROVING, Progress, Watcher, never_stop
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.results import ProvenInfeasible
from floodctl.planning.proof.solver_thread import stopping_when, unstoppable
from floodctl.planning.steady_all import Steadied, steady_all
from floodctl.planning.tightening import branch_if_none, tighten
from floodctl.words import coded, plural, setting_name

_SEARCH_FOUND_NONE = coded(
    "search_found_none",
    "The search found no schedule within the limits; these come from the linear program.",
)
_FEWER_SCHEDULES = coded(
    "fewer_schedules",
    "To save time on a flood of this size, {shown} of the {found} schedules that were found are "
    "shown. To see more, raise {schedules}.",
    schedules=setting_name("schedules"),
)
_NOT_STEADIED = coded(
    "not_steadied",
    plural(
        "{count} of the schedules is shown as the search found it, and may move the gates needlessly.",
        "{count} of the schedules are shown as the search found them, and may move the gates needlessly.",
    ),
)


def budget(model: Model) -> int:
    """The evaluations that were asked for; else the pMOEA/D paper's 200,000, or fewer for much routing.

    An outlet or a river makes each grid interval cost about as much as four plain steps, and a spillway six.
    """
    curved = model.outlet or model.has_spillway or model.has_tiers or model.channel
    cost = (6 if model.has_spillway else 4) * len(model.grid.lengths) if curved else model.grid.steps
    return model.scenario.search.evaluations or min(200_000, 100_000_000 // cost)


def solve(
    scenario: Scenario,
    watch: Watcher | None = None,
    start: Floats | None = None,
    only_recommended: bool = False,
) -> Plan:
    """`start` is an earlier plan's `record.genes`; it is ignored if it does not fit this scenario.

    When stopped, the plan holds the best schedules so far. With none yet, it raises `Stopped`.
    """
    watch = watch or never_stop
    with stopping_when(partial(watch, Progress(PROVING, 0, 1, np.empty((0, 2))))):
        whole = planning_model(scenario)
        thin = thinned(whole)
        plan = _planned(thin, watch, start, only_recommended)
        if thin is whole:
            return plan
        with unstoppable():
            on_whole = on_whole_grid(plan, whole)
        return on_whole or _planned(whole, watch, start, only_recommended=True)


def _planned(model: Model, watch: Watcher, start: Floats | None, only_recommended: bool) -> Plan:
    work = Groundwork(model)
    search = model.scenario.search
    surveyed = surveyed_front(work)
    if isinstance(surveyed, ProvenInfeasible):
        return without_schedule(work, surveyed, SearchRecord())
    conventional = work.conventional  # Now, so that nobody waits for it after a stop.

    count = 1 if only_recommended else finished_count(model, surveyed)
    candidates = _candidates(work, surveyed, watch, start, count)
    stopped = candidates.record.stopped
    findings = branch_if_none(model, Findings(surveyed, candidates.schedules))
    if isinstance(findings, ProvenInfeasible):
        return without_schedule(work, findings, candidates.record)
    if not findings.schedules:
        return without_schedule(work, findings.front, candidates.record)

    is_final = findings.front.exact or stopped
    front, found = findings if is_final else tighten(model, findings, watch, only_recommended)
    best = with_least_load(model, unbeaten(found, front), front)
    chosen = spread(model, front, best, count)
    if search.steady:
        steadied = steady_all(work, front, chosen, watch, stopped)
    else:
        steadied = Steadied(chosen, jagged=0, stopped=stopped)
    kept = unbeaten(steadied.schedules, front)

    gaps_as_found = tuple(front.gap_percent(chosen[steadied.schedules.index(s)]) for s in kept)
    record = replace(candidates.record, stopped=steadied.stopped, gaps=gaps_as_found)
    warnings = list(candidates.warnings)
    if len(best) > count > 1 and search.schedules is None:
        warnings.append(_FEWER_SCHEDULES.given(shown=count, found=len(best)))
    if steadied.jagged:
        warnings.append(_NOT_STEADIED.given(count=steadied.jagged))
    with unstoppable():
        return assemble(model, Findings(front, kept), conventional, record, warnings)


def _candidates(
    work: Groundwork, front: Front, watch: Watcher, start: Floats | None, count: int
) -> Candidates:
    if work.model.scenario.search.algorithm == EXACT:
        return from_program(work, front, watch, count)
    searched = from_search(work, front, watch, budget(work.model), start)
    if searched.schedules:
        return searched
    instead = from_program(work, front, never_stop, count)
    return Candidates(instead.schedules, searched.record, (_SEARCH_FOUND_NONE,))
