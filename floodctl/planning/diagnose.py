"""When no schedule keeps every limit: which fail, what would be enough, and what does least harm."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import constant_discharges, recommended_level, relaxed_discharge
from floodctl.planning.proof.front import trace_front
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.program import SLACK, Program, is_convex
from floodctl.planning.remedies import find_remedies, least_excess
from floodctl.planning.steady import add_unrest, route_solution

RULE = (
    "it does the least harm, by keeping first to what the gates can do, then to the levels, the manual, "
    "the safe flow downstream, the minimum release and the end level"
)

_IMPROVEMENTS = 8
_FIRST_OF_DAM = 20
"""The ranks below it are of what the gates can do, which is never given up to shorten another breach."""


@dataclass(frozen=True)
class Diagnosis:
    """Sentences for the operator. `proven` is False if a schedule may exist that was not found."""

    proven: bool
    conflict: str
    failures: tuple[str, ...]
    remedies: tuple[str, ...]


def diagnose(model: Model, proven: bool) -> tuple[Schedule, Diagnosis]:
    """The least harmful schedule, and why it is the best there is.

    A schedule that shows a remedy to be enough may itself do less harm, and is then started from.
    """
    scenario, program = model.scenario, Program(model, elastic=True)
    schedule = _least_harmful(model)
    remedies = find_remedies(program, schedule)
    shown = [route_schedule(model, r.releases) for r in remedies.values() if r.releases is not None]
    if any(_harm(model, other) < _harm(model, schedule) for other in shown):
        schedule = _improved(model, shown)
        remedies |= find_remedies(program, schedule)
    names = _conflicting(program) or [*remedies, *(breach.limit for breach in schedule.breaches)]
    labels = list(dict.fromkeys(limit.label for name, limit in LIMITS.items() if name in names))
    if not scenario.dam.min_level <= scenario.flood.start_level <= scenario.dam.max_level:
        side, name = (
            ("above", "max_level")
            if scenario.flood.start_level > scenario.dam.max_level
            else ("below", "min_level")
        )
        level = scenario.units.level.text(scenario.flood.start_level)
        conflict = f"The level now, {level}, is already {side} {LIMITS[name].label}."
    elif not proven:
        conflict = "With these curves and tables, it could not be proven that none exists."
    elif len(labels) > 1:
        conflict = f"{', '.join(labels[:-1])} and {labels[-1]} cannot be kept together in this flood."
    else:
        conflict = "".join(f"{label} cannot be kept in this flood." for label in labels)
    failures = tuple(breach.describe(scenario) for breach in schedule.breaches)
    return schedule, Diagnosis(proven, conflict, failures, tuple(r.sentence for r in remedies.values()))


def _least_harmful(model: Model) -> Schedule:
    """Break each limit as little as the ones before it in `LIMITS` allow, and then as briefly as all do."""
    program = Program(model, elastic=True)
    ideal = _defend(program)
    if (
        ideal is not None
        and is_convex(model)
        and not model.has_spillway
        and "outlet" not in ideal.broken_limits
    ):
        return ideal
    # The envelopes promise more than the real curves give, so start from what can really be run.
    wanted = [*([] if ideal is None else [relaxed_discharge(program)]), constant_discharges(model)]
    roomy = replace(model, max_volume=max(model.max_volume, float(model.unreleased.max())))
    found = [
        route_schedule(model, releases)
        for fixed in (model.fixed, model.bounds["fixed"])
        for releases in ReleaseLimiter(replace(roomy, fixed=fixed))(np.column_stack(wanted)).releases.T
    ]
    return _improved(model, found)


def _improved(model: Model, found: list[Schedule]) -> Schedule:
    """The least harmful of them, made better where the real curves are known around it."""
    best = min(found, key=lambda schedule: _harm(model, schedule))
    for _ in range(_IMPROVEMENTS):
        near = _defend(Program(model, elastic=True, around=best))
        if near is None or _harm(model, near) > _harm(model, best):
            break
        best, before = near, best
        if _harm(model, best) == _harm(model, before):
            break
    return best


def _harm(model: Model, schedule: Schedule) -> tuple[float, ...]:
    """Each limit's worst breach in the order of defence, then each one's total."""
    found = {breach.limit: (breach.amount, breach.total) for breach in schedule.breaches}
    return tuple(
        round(found.get(name, (0.0, 0.0))[part] / (1.0 if limit.on_level else model.flow_scale), digits)
        for part, digits in ((0, 5), (1, 3))
        for name, limit in LIMITS.items()
    )


def defend_limits(program: Program) -> bool:
    """Hold an elastic program to the least breach of each limit in turn. False if it has no solution."""
    model, limits = program.model, [limit for name, limit in LIMITS.items() if name in program.worst]
    stages = []
    for limit in limits:
        # Sharing out the worst would move fixed releases that could be kept.
        stages += [program.worst[limit.name]] * abs(limit.side)
        stages += [program.excess[limit.name]] * (limit.rank < _FIRST_OF_DAM or not limit.side)
    stages += [program.excess[limit.name] for limit in limits if limit.rank >= _FIRST_OF_DAM and limit.side]
    stages.append(program.add_unaffordable(model.affordable))
    solved = [program.settle(columns) is not None for columns in stages if len(columns)]
    return any(solved)


def _defend(program: Program) -> Schedule | None:
    """Then weigh the peaks as for any flood, and steady. A stage that fails leaves the earlier answer."""
    model = program.model
    if not defend_limits(program):
        return None
    with suppress(SolverError):
        if (front := trace_front(program)) is not None:
            program.cap_peaks(
                front.curve.volume(recommended_level(model, front)) + SLACK * program.volume_unit
            )
    program.settle(program.peak_flow)
    program.settle(add_unrest(program))
    return route_solution(program)


def _conflicting(program: Program) -> list[str]:
    """Limits that cannot hold together, though they can with any one left out (a deletion filter).

    Empty if the program's envelopes are too loose to see the conflict, or the solver gives up.
    """
    kept = [name for name in LIMITS if name in program.worst]
    try:
        excess = least_excess(program, "max_level", kept)
        if excess is not None and excess < 1e-9:
            return []
        for name in kept[::-1]:
            if least_excess(program, name, kept) is None:
                kept.remove(name)
    except SolverError:
        return []
    return kept
