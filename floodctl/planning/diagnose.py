"""When no schedule keeps every limit: which fail, what would be enough, and what does least harm."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import chosen_levels, constant_discharges, relaxed_discharge
from floodctl.planning.proof.front import trace_front
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.program import SLACK, Program, is_convex
from floodctl.planning.recommend import choose
from floodctl.planning.remedies import find_remedies, least_excess
from floodctl.planning.steady import add_end_miss, add_moves, route_solution

RULE = (
    "it does the least harm, by keeping first to what the gates can do, then to the levels, "
    "the safe flow downstream, the minimum release and the end level"
)


@dataclass(frozen=True)
class Diagnosis:
    """Sentences for the operator. `proven` is False if a schedule may exist that was not found."""

    proven: bool
    conflict: str
    failures: tuple[str, ...]
    remedies: tuple[str, ...]


def diagnose(model: Model, schedule: Schedule, proven: bool) -> Diagnosis:
    """`schedule` is the least harmful one."""
    scenario = model.scenario
    program = Program(model, elastic=True)
    remedies = find_remedies(program, schedule)
    names = _conflicting(program) or [*remedies, *(breach.limit for breach in schedule.breaches)]
    keys = list(dict.fromkeys(limit.key for name, limit in LIMITS.items() if name in names))
    if not scenario.min_level <= scenario.start_level <= scenario.max_level:
        side = "above max_level" if scenario.start_level > scenario.max_level else "below min_level"
        conflict = f"start_level, {scenario.units.level.text(scenario.start_level)}, is already {side}."
    elif not proven:
        conflict = "With an outlet or spillway curve, it could not be proven that none exists."
    elif len(keys) > 1:
        conflict = f"{', '.join(keys[:-1])} and {keys[-1]} cannot be kept together in this flood."
    else:
        conflict = "".join(f"{key} cannot be kept in this flood." for key in keys)
    failures = tuple(breach.describe(scenario) for breach in schedule.breaches)
    return Diagnosis(proven, conflict, failures, tuple(remedies.values()))


def least_harmful(model: Model) -> Schedule:
    """Break each limit as little, and then as briefly, as the ones before it in `LIMITS` allow."""
    program = Program(model, elastic=True)
    ideal = _defend(program)
    if ideal is not None and is_convex(model) and not model.has_spillway and not _breaks(ideal, "outlet"):
        return ideal
    # The envelopes promise more than the real curves give, so start from what can really be run.
    wanted = [*([] if ideal is None else [relaxed_discharge(program)]), constant_discharges(model)]
    roomy = replace(model, max_volume=max(model.max_volume, float(model.unreleased.max())))
    found = [
        route_schedule(model, releases)
        for fixed in (model.fixed, model.bounds["fixed"])
        for releases in ReleaseLimiter(replace(roomy, fixed=fixed))(np.column_stack(wanted)).releases.T
    ]
    for _ in range(3):
        improved = _defend(Program(model, elastic=True, around=min(found, key=lambda s: _harm(model, s))))
        if improved is not None:
            found.insert(0, improved)
    return min(found, key=lambda schedule: _harm(model, schedule))


def _breaks(schedule: Schedule, limit: str) -> bool:
    return any(breach.limit == limit for breach in schedule.breaches)


def _harm(model: Model, schedule: Schedule) -> tuple[float, ...]:
    amounts = {breach.limit: breach.amount for breach in schedule.breaches}
    return tuple(
        round(amounts.get(name, 0.0) / (1.0 if limit.on_level else model.flow_scale), 5)
        for name, limit in LIMITS.items()
    )


def _defend(program: Program) -> Schedule | None:
    """Then weigh the peaks as for any flood, and steady. A stage that fails leaves the earlier answer."""
    solved = [_give_way(program, name) for name in LIMITS if name in program.worst]
    if not any(solved):
        return None
    with suppress(SolverError):
        if (front := trace_front(program)) is not None:
            levels = chosen_levels(program.model, front)
            choice = choose(
                program.model.scenario, front, np.column_stack((levels, front.least_flow(levels)))
            )
            program.cap_peaks(
                front.curve.volume(float(levels[choice.recommended])) + SLACK * program.volume_unit
            )
    for columns in filter(len, (program.peak_flow, add_end_miss(program), add_moves(program))):
        program.settle(columns)
    return route_solution(program)


def _give_way(program: Program, name: str) -> bool:
    """Settle by how much one limit is broken at worst, and then in all."""
    model = program.model
    # Sharing out the worst would move fixed releases that could be kept.
    if LIMITS[name].side and program.settle(program.worst[name]) is None:
        return False
    if name == "max_level" and (least := program.attempt(program.peak_flow)) is not None:
        # To come down sooner is no reason to send more down the river than the flood itself would.
        natural = model.peak_inflow + (0.0 if model.channel is None else float(model.channel.local.max()))
        program.cap_peaks(flow=max((least + SLACK) * program.flow_unit, natural))
    solved = program.settle(program.excess[name]) is not None
    program.cap_peaks()
    return solved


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
