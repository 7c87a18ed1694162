"""From the schedules that were found to a plan: which are kept and finished, and what is said of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Ints
from floodctl.model.grid_model import Model
from floodctl.model.load import shares
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning import diagnose
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front, nothing_proven
from floodctl.planning.proof.results import ProvenInfeasible
from floodctl.planning.proof.samples import program_cost
from floodctl.planning.recommend import Choice, choose, outcomes
from floodctl.words import Message, coded

_LARGE_GAP = 2.0
_EFFORT, _AFRESH = 1.6e6, 8
"""The `program_cost` to spend on steadying; and how many times more it is with no basis to start from."""

_FEWEST, _ROWS = 3, 100_000
"""The fewest schedules to finish; and the most rows that all together should make in `schedules.csv`."""


class Findings(NamedTuple):
    """What is proven, and what has been found. That there are no `schedules` proves nothing."""

    front: Front
    schedules: list[Schedule]


def finished_count(model: Model, front: Front) -> int:
    """How many schedules to steady and hand over. It goes by size and not by the clock, so that runs repeat.

    Where the problem is not convex, each needs a linear program of its own.
    """
    affordable = min(
        _EFFORT / program_cost(model) / (1 if front.exact else _AFRESH),
        _ROWS / len(model.scenario.flood.inflow.seconds),
    )
    return model.scenario.search.schedules or max(int(affordable), _FEWEST)


def spread(model: Model, front: Front, found: list[Schedule], count: int) -> list[Schedule]:
    """The recommended one, and an even spread of the preferred, or of all if those are too few."""
    if len(found) <= count:
        return found
    choice = choose(model.scenario, front, peaks(found))
    eligible = np.flatnonzero(choice.preferred) if sum(choice.preferred) >= count else np.arange(len(found))
    pool = eligible[eligible != choice.recommended]
    others = pool[np.linspace(0, len(pool) - 1, count - 1).round().astype(int)]
    return [found[index] for index in sorted({choice.recommended, *others.tolist()})]


def on_whole_grid(plan: Plan, model: Model) -> Plan | None:
    """A plan from a thinned grid, routed through every reading. None if that leaves it no schedule.

    Releases that pass a limit between the thinned times are moved to the nearest that do not.
    """
    work = Groundwork(model)
    routed = [route_schedule(model, schedule.releases) for schedule in plan.schedules]
    if plan.front is None:
        return replace(plan, model=model, schedules=tuple(routed), conventional=work.conventional)
    broken = [n for n, schedule in enumerate(routed) if schedule.breaches]
    if broken:
        wanted = [np.maximum.reduceat(routed[n].discharge, model.grid.edges[:-1]) for n in broken]
        for n, releases in zip(broken, work.limiter(np.column_stack(wanted)).releases.T, strict=True):
            routed[n] = route_schedule(model, releases)
    sound = [schedule for schedule in routed if not schedule.breaches]
    if not sound:
        return None
    kept = unbeaten(sound, plan.front)
    gaps = tuple(plan.record.gaps[routed.index(schedule)] for schedule in kept) if plan.record.gaps else ()
    anew = assemble(model, Findings(plan.front, kept), work.conventional, replace(plan.record, gaps=gaps))
    return replace(anew, warnings=tuple(dict.fromkeys((*plan.warnings, *anew.warnings))))


def unbeaten(schedules: list[Schedule], front: Front) -> list[Schedule]:
    """In order of level, without those that another matches or beats in both peaks, up to rounding."""
    points = peaks(schedules)
    level_tie = 1e-8 * front.span[0]
    flow_tie = 1e-2 * front.negligible_flow
    kept: list[int] = []
    order: Ints = np.lexsort((points[:, 1], points[:, 0]))
    for index in order.tolist():
        if kept and points[index, 1] > points[kept[-1], 1] - flow_tie:
            continue
        if kept and points[index, 0] < points[kept[-1], 0] + level_tie:
            kept.pop()
        kept.append(index)
    return [schedules[index] for index in kept]


def with_least_load(model: Model, schedules: list[Schedule], front: Front) -> list[Schedule]:
    """The `unbeaten` of these, and of a mix of the two between which the least load lies."""
    return unbeaten([*schedules, *_evenly_loaded(model, schedules)], front)


def _evenly_loaded(model: Model, schedules: list[Schedule]) -> list[Schedule]:
    space, flow = shares(model.scenario, peaks(schedules)).T
    after = int(np.searchsorted(space - flow, 0.0))
    if model.scenario.wishes or not 0 < after < len(schedules):
        return []
    pair = slice(after - 1, after + 1)
    share = float(np.interp(0.0, (space - flow)[pair], [0.0, 1.0]))
    lower, higher = schedules[pair]
    mixed = route_schedule(model, (1 - share) * lower.releases + share * higher.releases)
    return [] if mixed.breaches or not 1e-6 < share < 1 - 1e-6 else [mixed]


def assemble(
    model: Model,
    findings: Findings,
    conventional: Schedule,
    record: SearchRecord,
    earlier_warnings: Sequence[Message] = (),
) -> Plan:
    found = findings.schedules
    front = findings.front.admitting(found)
    gaps = tuple(front.gap_percent(schedule) for schedule in found)
    points = peaks(found)
    choice = replace(choose(model.scenario, front, points), outcomes=outcomes(model, front, points))
    warnings = [*model.scenario.sources.warnings, *earlier_warnings]
    if not choice.acceptable:
        warnings.append(
            coded(
                "worse_than_reservation",
                "The recommended schedule keeps the limits, but is worse than your reservation.",
            )
        )
    if record.stopped:
        warnings.append(
            coded("stopped_early", "The run was stopped early; these are the best schedules so far.")
        )
    elif front.exact and gaps[choice.recommended] > _LARGE_GAP:
        warnings.append(
            coded(
                "large_gap",
                "The recommended schedule's {peak_flow} is {gap:.1f}% above the least possible. "
                "The exact method closes that gap; more evaluations may too.",
                peak_flow=model.scenario.flow_name,
                gap=gaps[choice.recommended],
            )
        )
    return Plan(model, front, tuple(found), gaps, choice, record, conventional, tuple(warnings))


def without_schedule(work: Groundwork, proof: Front | ProvenInfeasible, record: SearchRecord) -> Plan:
    """With a front, no schedule was found, but one may exist."""
    model = work.model
    least_harmful, diagnosis = diagnose.diagnose(model, proof)
    held = next((s for s in (least_harmful, work.conventional) if not s.breaches), None)
    if held is not None:  # Whatever the solver said, there is one.
        front = proof if isinstance(proof, Front) else nothing_proven(model)
        warning = coded("only_one_schedule", "Only one schedule within the limits was found.")
        return assemble(model, Findings(front, [held]), work.conventional, record, [warning])
    return Plan(
        model=model,
        front=None,
        schedules=(least_harmful,),
        gaps=(float("nan"),),
        choice=Choice((False,), 0, diagnose.RULE),
        record=record,
        conventional=work.conventional,
        warnings=model.scenario.sources.warnings,
        diagnosis=diagnosis,
    )
