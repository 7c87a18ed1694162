"""From the schedules that were found to a plan: which are kept and finished, and what is said of them."""

from dataclasses import replace

import numpy as np

from floodctl.arrays import Ints
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule, peaks, route_schedule
from floodctl.planning import diagnose
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front, nothing_proven, program_cost
from floodctl.planning.recommend import Choice, choose, outcomes

_LARGE_GAP = 2.0
_EFFORT, _AFRESH = 1.6e6, 8
"""The `program_cost` to spend on steadying; and how many times more it is with no basis to start from."""

_FEWEST, _ROWS = 3, 100_000
"""The fewest schedules to finish; and the most rows that all together should make in `schedules.csv`."""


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
    pool = np.flatnonzero(np.array(choice.preferred) | (sum(choice.preferred) < count))
    pool = pool[pool != choice.recommended]
    others = pool[np.linspace(0, len(pool) - 1, count - 1).round().astype(int)]
    return [found[index] for index in sorted({choice.recommended, *others.tolist()})]


def on_whole_grid(plan: Plan, model: Model) -> Plan | None:
    """A plan from a thinned grid, routed through every reading. None if that leaves it no schedule.

    Releases that pass a limit between the thinned times are moved to the nearest that do not.
    """
    routed = [route_schedule(model, schedule.releases) for schedule in plan.schedules]
    if plan.front is None:
        return replace(plan, model=model, schedules=tuple(routed), conventional=conventional_schedule(model))
    if broken := [n for n, schedule in enumerate(routed) if schedule.breaches]:
        wanted = np.column_stack(
            [np.maximum.reduceat(routed[n].discharge, model.grid.edges[:-1]) for n in broken]
        )
        for n, releases in zip(broken, ReleaseLimiter(model)(wanted).releases.T, strict=True):
            routed[n] = route_schedule(model, releases)
    if not (sound := [schedule for schedule in routed if not schedule.breaches]):
        return None
    kept = unbeaten(sound, plan.front)
    gaps = tuple(plan.record.gaps[routed.index(schedule)] for schedule in kept) if plan.record.gaps else ()
    anew = assemble(model, plan.front, kept, replace(plan.record, gaps=gaps), [])
    return replace(anew, warnings=tuple(dict.fromkeys((*plan.warnings, *anew.warnings))))


def unbeaten(schedules: list[Schedule], front: Front) -> list[Schedule]:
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


def assemble(
    model: Model, front: Front, found: list[Schedule], record: SearchRecord, warnings: list[str]
) -> Plan:
    front = front.admitting(found)
    gaps = tuple(front.gap_percent(schedule) for schedule in found)
    choice = choose(model.scenario, front, peaks(found))
    choice = replace(choice, outcomes=outcomes(model, front, peaks(found)))
    if not choice.acceptable:
        warnings.append("The recommended schedule keeps the limits, but is worse than your reservation.")
    if record.stopped:
        warnings.append("The run was stopped early; these are the best schedules so far.")
    elif front.exact and gaps[choice.recommended] > _LARGE_GAP:
        warnings.append(
            f"The recommended schedule's {model.scenario.flow_name} is {gaps[choice.recommended]:.1f}% above "
            "the least possible. The exact method closes that gap; more evaluations may too."
        )
    told = (*model.scenario.sources.warnings, *warnings)
    return Plan(model, front, tuple(found), gaps, choice, record, conventional_schedule(model), told)


def without_schedule(model: Model, front: Front | None, record: SearchRecord) -> Plan:
    schedule, diagnosis = diagnose.diagnose(model, proven=front is None)
    held = [s for s in (schedule, conventional_schedule(model)) if not s.breaches][:1]
    if held:  # Whatever the solver said, there is one.
        warning = "Only one schedule within the limits was found."
        return assemble(model, front or nothing_proven(model), held, record, [warning])
    return Plan(
        model,
        None,
        (schedule,),
        (float("nan"),),
        Choice((False,), 0, diagnose.RULE),
        record,
        conventional_schedule(model),
        model.scenario.sources.warnings,
        diagnosis,
    )
