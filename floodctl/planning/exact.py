"""Schedules straight from the linear program, with no search."""

from collections.abc import Iterator

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.proof.balance import Balance
from floodctl.planning.proof.branching import NEAR_ENOUGH
from floodctl.planning.proof.front import Front, prove_front
from floodctl.planning.proof.program import ProposingProgram
from floodctl.planning.proof.results import Found, ProvenInfeasible
from floodctl.planning.recommend import choose, least_load_level, preferences
from floodctl.planning.steady import route_solution
from floodctl.search.problem import Preference

_CHORD_TOLERANCE = 2e-5
"""Straight lines between the schedules are this close to the front, as a share of the flow."""

_PER_REGION = 21
_POLISHES = 5


def surveyed_front(work: Groundwork) -> Front | ProvenInfeasible:
    """The proven front.

    A mere bound may stop falling before real schedules do, so it is carried on that far.
    """
    model = work.model
    front = prove_front(model)
    if isinstance(front, ProvenInfeasible) or front.exact:
        return front
    wanted = np.linspace(front.flows[-1], front.flows[0], 24) - local_inflow_met(model)[:, None]
    real = [s for s in _runnable(work.limiter, wanted) if not s.breaches]
    least = min((schedule.counted[1] for schedule in real), default=0.0) + 1e3 * front.negligible_flow
    volumes = [schedule.peak_volume for schedule in real if schedule.counted[1] <= least]
    return front.carried_to(min(volumes, default=model.max_volume))


def chosen_levels(model: Model, front: Front) -> Floats:
    """The front's corners, an even spread over each region, and each region's middle point."""
    outline = front.outline()
    lowest, highest = outline[0, 0], outline[-1, 0]
    levels = [_corners(outline, front.negligible_flow) if front.exact else np.linspace(lowest, highest, 41)]
    for region in preferences(model.scenario, front):
        levels.append(_levels_in(region, outline, front.span))
    for hoped in (wish.aspiration for wish in model.scenario.wishes):
        at_flow = np.interp(-(hoped.discharge or 0.0), -outline[:, 1], outline[:, 0])
        levels.append(np.array([at_flow if hoped.level is None else hoped.level]))
    if not model.scenario.wishes:
        levels.append(np.array([least_load_level(model.scenario, front)]))
    if flood_limit_at(model.scenario) is not None:
        levels.append(np.array([flood_limit_at(model.scenario)]))
    return np.unique(np.clip(np.concatenate(levels), lowest, highest))


def _levels_in(region: Preference, outline: Floats, span: Floats) -> Floats:
    hoped_level, hoped_flow = region.aspiration
    accepted_level, accepted_flow = region.reservation
    at_hoped_flow, at_accepted_flow = np.interp([-hoped_flow, -accepted_flow], -outline[:, 1], outline[:, 0])
    one_end = min(max(hoped_level, at_accepted_flow), max(at_hoped_flow, accepted_level))
    low, high = sorted((one_end, min(accepted_level, at_hoped_flow)))
    # Along the front, the shortfall in level grows as that in flow shrinks; they are equal once.
    shortfall = (outline - region.aspiration) / np.maximum(
        region.reservation - region.aspiration, 1e-9 * span
    )
    middle = np.interp(0.0, shortfall[:, 0] - shortfall[:, 1], outline[:, 0])
    marks = [hoped_level, accepted_level, middle, at_hoped_flow, at_accepted_flow]
    return np.append(np.linspace(low, high, _PER_REGION), marks)


def recommended_level(model: Model, front: Front) -> float:
    """The peak level of the point on the front that would be recommended."""
    levels = chosen_levels(model, front)
    points = np.column_stack((levels, front.least_flow(levels)))
    return float(levels[choose(model.scenario, front, points).recommended])


def exact_schedules(work: Groundwork, front: Front, levels: Floats) -> Iterator[list[Schedule]]:
    """For each level, from the highest down, what was found there.

    Where the problem is not convex, the program's schedule cannot be run as it is. It is made
    runnable, and set beside constant discharges and the conventional rule; the best is improved locally.
    """
    model = work.model
    program = ProposingProgram(model)
    local = local_inflow_met(model)
    plain = [] if front.exact else _plain_schedules(work, front)
    for volume in front.curve.volume(levels)[::-1].tolist():
        if not front.exact:
            program.fit_below(volume)
        program.dam.cap_peaks(max(volume, float(front.volumes[0])))
        if not isinstance(program.minimise(program.dam.peak_flow), Found):
            yield []
        elif front.exact:
            yield [route_solution(program.dam)]
        else:
            bound = front.least_flow(front.curve.level(np.array([volume])))
            wanted = np.column_stack((relaxed_discharge(program.dam), bound - local))
            tried = [*_runnable(work.limiter, wanted), *(s for s in plain if s.peak_volume <= volume)]
            yield _best_of(model, front, tried, volume + 1e-6 * program.dam.volume_unit)


def _plain_schedules(work: Groundwork, front: Front) -> list[Schedule]:
    schedules = [work.conventional, *_runnable(work.limiter, constant_discharges(work.model))]
    # The conventional rule knows nothing of what an ensemble's driest member can afford.
    most = work.model.release_bounds()[1] + front.negligible_flow
    return [schedule for schedule in schedules if (schedule.releases <= most).all()]


def _best_of(model: Model, front: Front, tried: list[Schedule], top_volume: float) -> list[Schedule]:
    """That with the least gap, and that with the least flow below a volume. Each is polished if worth it."""
    sound = [schedule for schedule in tried if not schedule.breaches]
    below = [schedule for schedule in sound if schedule.peak_volume <= top_volume]
    nearest = min(sound, key=front.gap_percent, default=None)
    lowest = min(below, key=lambda schedule: schedule.peak_flow, default=None)
    best = [schedule for schedule in sound if schedule is nearest or schedule is lowest]
    return [s if front.gap_percent(s) < 100 * NEAR_ENOUGH else polished(model, s) for s in best]


def constant_discharges(model: Model) -> Floats:
    """A column for each of a range of discharges to want throughout, from none to wide open."""
    flows = np.append(np.linspace(0, min(2 * model.flow_scale, model.safe_flow), 40), np.inf)
    return np.tile(flows, (model.grid.steps, 1))


def _runnable(limiter: ReleaseLimiter, wanted: Floats) -> list[Schedule]:
    return [route_schedule(limiter.model, releases) for releases in limiter(wanted).releases.T]


def relaxed_discharge(dam: Balance) -> Floats:
    """The most that the last solution discharges in each step, gates and spillway together."""
    if not len(dam.spill):
        return dam.releases
    spill = dam.lp.values[dam.spill] * dam.flow_unit
    return dam.releases + np.maximum.reduceat((spill[:-1] + spill[1:]) / 2, dam.model.grid.edges[:-1])


def polished(model: Model, schedule: Schedule) -> Schedule:
    """With a lower peak flow at no higher a level, as far as the curves are known around it."""
    best = schedule
    for _ in range(_POLISHES):
        program = ProposingProgram(model, around=best)
        program.dam.cap_peaks(best.peak_volume)
        if not isinstance(program.minimise(program.dam.peak_flow), Found):
            break
        better = route_solution(program.dam)
        if better.breaches:
            break
        gain = best.peak_flow - better.peak_flow
        best = better
        if gain < 1e-3 * best.peak_flow:
            break
    return best


def _corners(outline: Floats, negligible_flow: float) -> Floats:
    """Drop the points that their neighbours' chord already gives (Douglas–Peucker)."""
    kept = {0, len(outline) - 1}
    stretches = [(0, len(outline) - 1)]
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
