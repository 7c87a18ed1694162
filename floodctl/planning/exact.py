"""Schedules straight from the linear program, with no search."""

from collections.abc import Callable, Iterator

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.proof.branching import NEAR_ENOUGH, least_flow_below
from floodctl.planning.proof.front import Front, prove_front
from floodctl.planning.proof.program import Program
from floodctl.planning.recommend import choose, least_load_level, preferences
from floodctl.planning.steady import route_solution

_CHORD_TOLERANCE = 2e-5
"""Straight lines between the schedules are this close to the front, as a share of the flow."""

_PER_REGION = 21
_POLISHES = 5


def surveyed_front(model: Model) -> Front | None:
    """The proven front.

    A mere bound may stop falling before real schedules do, so it is carried on that far.
    """
    front = prove_front(model)
    if front is None or front.exact:
        return front
    wanted = np.linspace(front.flows[-1], front.flows[0], 24) - local_inflow_met(model)[:, None]
    real = [s for s in _runnable(ReleaseLimiter(model), wanted) if not s.breaches]
    least = min((schedule.counted[1] for schedule in real), default=0.0) + 1e3 * front.negligible_flow
    return front.carried_to(
        min((s.peak_volume for s in real if s.counted[1] <= least), default=model.max_volume)
    )


def chosen_levels(model: Model, front: Front) -> Floats:
    """The front's corners, an even spread over each region, and each region's middle point."""
    outline = front.outline()
    lowest, highest = outline[0, 0], outline[-1, 0]
    levels = [_corners(outline, front.negligible_flow) if front.exact else np.linspace(lowest, highest, 41)]
    for region in preferences(model.scenario, front):
        a, r = region.aspiration, region.reservation
        at_flows = np.interp([-a[1], -r[1]], -outline[:, 1], outline[:, 0])
        low, high = sorted((min(max(a[0], at_flows[1]), max(at_flows[0], r[0])), min(r[0], at_flows[0])))
        # Along the front, the shortfall in level grows as that in flow shrinks; they are equal once.
        shortfall = (outline - a) / np.maximum(r - a, 1e-9 * front.span)
        middle = np.interp(0.0, shortfall[:, 0] - shortfall[:, 1], outline[:, 0])
        levels += [np.linspace(low, high, _PER_REGION), np.array([a[0], r[0], middle, *at_flows])]
    for hoped in (wish.aspiration for wish in model.scenario.wishes):
        at_flow = np.interp(-(hoped.discharge or 0.0), -outline[:, 1], outline[:, 0])
        levels.append(np.array([at_flow if hoped.level is None else hoped.level]))
    if not model.scenario.wishes:
        levels.append(np.array([least_load_level(model.scenario, front)]))
    if flood_limit_at(model.scenario) is not None:
        levels.append(np.array([flood_limit_at(model.scenario)]))
    return np.unique(np.clip(np.concatenate(levels), lowest, highest))


def recommended_level(model: Model, front: Front) -> float:
    """The peak level of the point on the front that would be recommended."""
    levels = chosen_levels(model, front)
    points = np.column_stack((levels, front.least_flow(levels)))
    return float(levels[choose(model.scenario, front, points).recommended])


def exact_schedules(model: Model, front: Front, levels: Floats) -> Iterator[list[Schedule]]:
    """For each level, from the highest down, what was found there that keeps the limits.

    Where the problem is not convex, the relaxation's schedule cannot be run as it is. It is made
    runnable, and set beside constant discharges and the conventional rule; the best is improved locally.
    """
    program = Program(model)
    limiter = None if front.exact else ReleaseLimiter(model)
    local = local_inflow_met(model)
    plain = (
        []
        if limiter is None
        else [conventional_schedule(model), *_runnable(limiter, constant_discharges(model))]
    )
    # The conventional rule knows nothing of what an ensemble's driest member can afford.
    most = model.release_bounds()[1] + front.negligible_flow
    plain = [s for s in plain if (s.releases <= most).all()]
    for volume in front.curve.volume(levels)[::-1].tolist():
        if limiter is not None:
            program.relax(volume)
        program.cap_peaks(max(volume, float(front.volumes[0])))
        least = program.attempt(program.peak_flow)
        if least is None:
            yield []
        elif limiter is None:
            yield [route_solution(program)]
        else:
            bound = front.least_flow(front.curve.level(np.array([volume])))
            wanted = np.column_stack((relaxed_discharge(program), bound - local))
            tried = [*_runnable(limiter, wanted), *(s for s in plain if s.peak_volume <= volume)]
            kept = [schedule for schedule in tried if not schedule.breaches]
            below = [
                schedule for schedule in kept if schedule.peak_volume <= volume + 1e-6 * program.volume_unit
            ]
            best = {
                min(kept, key=front.gap_percent, default=None),
                min(below, key=lambda s: s.peak_flow, default=None),
            }
            yield [
                s if front.gap_percent(s) < 100 * NEAR_ENOUGH else _polished(model, s)
                for s in kept
                if s in best
            ]


def constant_discharges(model: Model) -> Floats:
    """A column for each of a range of discharges to want throughout, from none to wide open."""
    flows = np.append(np.linspace(0, min(2 * model.flow_scale, model.safe_flow), 40), np.inf)
    return np.tile(flows, (model.grid.steps, 1))


def _runnable(limiter: ReleaseLimiter, wanted: Floats) -> list[Schedule]:
    return [route_schedule(limiter.model, releases) for releases in limiter(wanted).releases.T]


def relaxed_discharge(program: Program) -> Floats:
    """The most that the last solution discharges in each step, gates and spillway together."""
    if not len(program.spill):
        return program.releases
    spill = program.lp.values[program.spill] * program.flow_unit
    return program.releases + np.maximum.reduceat((spill[:-1] + spill[1:]) / 2, program.model.grid.edges[:-1])


def _polished(model: Model, schedule: Schedule) -> Schedule:
    for _ in range(_POLISHES):
        program = Program(model, around=schedule)
        program.cap_peaks(schedule.peak_volume)
        if program.attempt(program.peak_flow) is None or (better := route_solution(program)).breaches:
            break
        schedule, gain = better, schedule.peak_flow - better.peak_flow
        if gain < 1e-3 * schedule.peak_flow:
            break
    return schedule


def _corners(outline: Floats, negligible_flow: float) -> Floats:
    """Drop the points that their neighbours' chord already gives (Douglas–Peucker)."""
    kept, stretches = {0, len(outline) - 1}, [(0, len(outline) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        levels, flows = outline[first : last + 1].T
        chord = np.interp(levels, levels[[0, -1]], flows[[0, -1]])
        errors = np.abs(chord - flows) / np.maximum(flows, 100 * negligible_flow)
        if errors.max() > _CHORD_TOLERANCE:
            corner = first + int(errors.argmax())
            kept.add(corner)
            stretches += [(first, corner), (corner, last)]
    return outline[sorted(kept), 0]


def branched_schedule(
    model: Model, front: Front, known: Schedule | None, stop: Callable[[], object] = bool
) -> tuple[Front | None, list[Schedule]]:
    """The front with what branching proves at a known schedule's level, and any better one that it finds.

    With none known, it looks for any schedule, and there is no front if it proves that there is none.
    """
    branched = least_flow_below(model, known, stop)
    if branched.least == np.inf:
        return None, []
    found = [] if branched.releases is None else [route_schedule(model, branched.releases)]
    if found and found[0].breaches:  # Its tolerances are wider than the linear program's.
        found = [_polished(model, found[0])]
    return front.with_branched(branched.volume, branched.least), [
        schedule for schedule in found if not schedule.breaches
    ]
