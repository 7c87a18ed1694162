"""When no schedule keeps every limit: which fail, what would be enough, and what does least harm."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import constant_discharges, recommended_level, relaxed_discharge
from floodctl.planning.proof.front import Front, front_through
from floodctl.planning.proof.program import SLACK, BoundingProgram, ProposingProgram, is_convex
from floodctl.planning.proof.results import Found, GaveUp, Least, NoSolution, ProvenInfeasible, SolverError
from floodctl.planning.proof.samples import find_ends, pinned
from floodctl.planning.remedies import find_remedies, least_excess
from floodctl.planning.steady import add_unrest, route_solution
from floodctl.words import Words, coded, listed, plural

RULE = coded(
    "least_harm",
    "It does the least harm: it keeps first to what the gates can do, then to the levels, the manual, "
    "the safe flow downstream, the minimum release and the end level.",
)

_IMPROVEMENTS = 8
_FIRST_OF_DAM = 20
"""The ranks below it are of what the gates can do, which is never given up to shorten another breach."""


@dataclass(frozen=True)
class Diagnosis:
    """Sentences for the operator. `proven` is False if a schedule may exist that was not found."""

    proven: bool
    conflict: Words
    failures: tuple[Words, ...]
    remedies: tuple[Words, ...]


def diagnose(model: Model, proof: Front | ProvenInfeasible) -> tuple[Schedule, Diagnosis]:
    """The least harmful schedule, and why it is the best there is. With a front, a better one may exist.

    A schedule that shows a remedy to be enough may itself do less harm, and is then started from.
    """
    scenario = model.scenario
    proven = isinstance(proof, ProvenInfeasible)
    program = BoundingProgram(model, elastic=True)
    schedule = _least_harmful(model)
    remedies = find_remedies(program, schedule)
    shown = [route_schedule(model, r.releases) for r in remedies.values() if r.releases is not None]
    if any(_harm(model, other) < _harm(model, schedule) for other in shown):
        schedule = _improved(model, shown)
        remedies |= find_remedies(program, schedule)
    names = _conflicting(program) or [*remedies, *(breach.limit for breach in schedule.breaches)]
    failures = tuple(breach.describe(scenario) for breach in schedule.breaches)
    sentences = tuple(remedy.sentence for remedy in remedies.values())
    return schedule, Diagnosis(proven, _conflict(scenario, names, proven), failures, sentences)


def _conflict(scenario: Scenario, names: list[str], proven: bool) -> Words:
    now = scenario.flood.start_level
    level = scenario.units.level.text(scenario.flood.start_level)
    if now > scenario.dam.max_level:
        return coded(
            "starts_too_high", "The level now, {level}, is already above “Highest level”.", level=level
        )
    if now < scenario.dam.min_level:
        return coded(
            "starts_too_low", "The level now, {level}, is already below “Lowest level”.", level=level
        )
    if not proven:
        return coded(
            "none_not_proven", "With these curves and tables, it could not be proven that none exists."
        )
    labels = list(dict.fromkeys(limit.label for name, limit in LIMITS.items() if name in names))
    if not labels:
        return ""
    return coded(
        "limits_conflict",
        plural("{limits} cannot be kept in this flood.", "{limits} cannot be kept together in this flood."),
        limits=listed(labels),
        count=len(labels),
    )


def _least_harmful(model: Model) -> Schedule:
    """Break each limit as little as the ones before it in `LIMITS` allow, and then as briefly as all do."""
    program = ProposingProgram(model, elastic=True)
    ideal = _defend(program)
    has_true_curves = is_convex(model) and not model.has_spillway
    if ideal is not None and has_true_curves and "outlet" not in ideal.broken_limits:
        return ideal
    # The envelopes promise more than the real curves give, so start from what can really be run.
    wanted = constant_discharges(model)
    if ideal is not None:
        wanted = np.column_stack((relaxed_discharge(program.dam), wanted))
    roomy = replace(model, max_volume=max(model.max_volume, float(model.unreleased.max())))
    found = [
        route_schedule(model, releases)
        for fixed in (model.fixed, model.bounds["fixed"])
        for releases in ReleaseLimiter(replace(roomy, fixed=fixed))(wanted).releases.T
    ]
    return _improved(model, found)


def _improved(model: Model, found: list[Schedule]) -> Schedule:
    """The least harmful of them, made better where the real curves are known around it."""
    best = min(found, key=lambda schedule: _harm(model, schedule))
    for _ in range(_IMPROVEMENTS):
        near = _defend(ProposingProgram(model, elastic=True, around=best))
        if near is None or _harm(model, near) > _harm(model, best):
            break
        is_no_better = _harm(model, near) == _harm(model, best)
        best = near
        if is_no_better:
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


def defend_limits(program: ProposingProgram) -> bool:
    """Hold an elastic program to the least breach of each limit in turn. False if no solution is found."""
    dam = program.dam
    in_turn = []
    afterwards = []
    for limit in (limit for name, limit in LIMITS.items() if name in dam.worst):
        if not limit.side:  # Sharing out the worst would move fixed releases that could be kept.
            in_turn.append(dam.excess[limit.name])
        elif limit.rank < _FIRST_OF_DAM:
            in_turn += [dam.worst[limit.name], dam.excess[limit.name]]
        else:
            in_turn.append(dam.worst[limit.name])
            afterwards.append(dam.excess[limit.name])
    stages = [*in_turn, *afterwards, dam.add_unaffordable(dam.model.affordable)]
    attempts = [program.settle(columns) for columns in stages if len(columns)]
    return any(isinstance(attempt, Found) for attempt in attempts)


def _defend(program: ProposingProgram) -> Schedule | None:
    """Then weigh the peaks as for any flood, and steady. A stage that fails leaves the earlier answer."""
    if not defend_limits(program):
        return None
    with suppress(SolverError):
        _cap_at_recommended_level(program)
    program.settle(program.dam.peak_flow)
    program.settle(add_unrest(program.dam))
    return route_solution(program.dam)


def _cap_at_recommended_level(program: ProposingProgram) -> None:
    """This program's trade-off is shaped like a front, but proves nothing, and so goes no further."""
    dam = program.dam
    least_flow = program.minimise(dam.peak_flow)
    if isinstance(least_flow, Found):
        trade_off = front_through(dam.model, pinned(program, find_ends(program, least_flow)), exact=True)
        level = recommended_level(dam.model, trade_off)
        dam.cap_peaks(trade_off.curve.volume(level) + SLACK * dam.volume_unit)


def _conflicting(program: BoundingProgram) -> list[str]:
    """Limits that cannot hold together, though they can with any one left out (a deletion filter).

    Empty if the program's envelopes are too loose to see the conflict, or the solver gives up.
    """
    kept = [name for name in LIMITS if name in program.dam.worst]
    with_all = least_excess(program, "max_level", kept)
    if isinstance(with_all, GaveUp) or (isinstance(with_all, Least) and with_all.value < 1e-9):
        return []
    for name in kept[::-1]:
        without = least_excess(program, name, kept)
        if isinstance(without, GaveUp):
            return []
        if isinstance(without, NoSolution):
            kept.remove(name)
    return kept
