"""Where the front is only a bound, branching proves more, and may find schedules that do better."""

import time
from contextlib import suppress
from functools import partial

from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning.exact import polished
from floodctl.planning.finishing import Findings, unbeaten, with_least_load
from floodctl.planning.methods import EXACT
from floodctl.planning.progress import PROVING, Progress, Watcher
from floodctl.planning.proof.branching import FlowBound, least_flow_below, least_flow_of_all
from floodctl.planning.proof.front import Front
from floodctl.planning.proof.results import ProvenInfeasible
from floodctl.planning.proof.solver_thread import Stopped
from floodctl.planning.recommend import choose

LOOSE_GAP = 0.5
_BRANCHINGS, _BRANCHING_SECONDS = 24, 3.0


def branch_if_none(model: Model, findings: Findings) -> Findings | ProvenInfeasible:
    """With no schedule and a mere bound, look for any schedule, or for a proof that there is none."""
    if findings.schedules or findings.front.exact:
        return findings
    bound = least_flow_of_all(model)
    if isinstance(bound, ProvenInfeasible):
        return bound
    return Findings(findings.front.with_branched(bound.volume, bound.least), _schedules_of(model, bound))


def tighten(model: Model, findings: Findings, watch: Watcher, only_recommended: bool) -> Findings:
    """At the recommended schedule, then at the preferred ones with the widest gaps.

    Only the exact method takes the schedules that this finds. A search's are its own.
    """
    front = findings.front
    schedules = unbeaten(findings.schedules, front)
    tried: set[Schedule] = set()
    began = time.perf_counter()
    for done in range(2 if only_recommended else _BRANCHINGS):
        schedules = with_least_load(model, schedules, front)
        waiting = [s for s in _by_urgency(model, front, schedules, only_recommended) if s not in tried]
        loose = next((s for s in waiting if front.gap_percent(s) > LOOSE_GAP), None)
        if loose is None or time.perf_counter() - began > _BRANCHING_SECONDS:
            break
        stop = partial(watch, Progress(PROVING, done, _BRANCHINGS, peaks(schedules)))
        with suppress(Stopped):
            bound = least_flow_below(model, loose, stop)
            if model.scenario.search.algorithm == EXACT:
                schedules += _schedules_of(model, bound)
            front = front.with_branched(bound.volume, bound.least)
            tried.add(loose)
        if stop():
            break
    return Findings(front, schedules)


def _by_urgency(
    model: Model, front: Front, schedules: list[Schedule], only_recommended: bool
) -> list[Schedule]:
    choice = choose(model.scenario, front, peaks(schedules))
    recommended = schedules[choice.recommended]
    if only_recommended:
        return [recommended]
    preferred = [s for s, is_preferred in zip(schedules, choice.preferred, strict=True) if is_preferred]
    return [recommended, *sorted(preferred, key=front.gap_percent, reverse=True)]


def _schedules_of(model: Model, bound: FlowBound) -> list[Schedule]:
    """The one that branching came upon, if it keeps the limits or can be made to."""
    if bound.releases is None:
        return []
    schedule = route_schedule(model, bound.releases)
    if schedule.breaches:  # Its tolerances are wider than the linear program's.
        schedule = polished(model, schedule)
    return [] if schedule.breaches else [schedule]
