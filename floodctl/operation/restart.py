"""Planning again in mid-flood: where the new steps fall, and how the gates stand."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from floodctl.advice.log import Log
from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.rules.outlet import doubts_of_openings
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import begins_at, in_force
from floodctl.operation.timing import seconds_between
from floodctl.reservoir.gates import by_group, nearest_setting
from floodctl.reservoir.grid import SAME_TIME
from floodctl.units import HOUR


def first_step(old: Scenario, new: Scenario) -> float | None:
    """How long the new plan's first step must be for the others to begin at round times. None if as usual.

    Those are the old plan's times, unless it began at an odd minute. A remnant of under half a step joins
    the next one. While releases are fixed ahead, the steps stay just as they were.
    """
    later = seconds_between(old.flood.inflow, new.flood.inflow) or 0.0
    boundary = (old.timing.first_step or 0.0) - later
    is_fixed = any(old.boundaries[step + 1] > later + SAME_TIME for step, _ in old.flood.fixed)
    if (clock := new.flood.inflow.start) is not None and not is_fixed:
        midnight = (clock.replace(hour=0, minute=0, second=0, microsecond=0) - clock) / timedelta(seconds=1)
        is_round = round(boundary - midnight, 3) % min(new.timing.step, HOUR) == 0
        boundary = boundary if is_round or new.timing.step % min(new.timing.step, HOUR) else midnight
    if min(remnant := boundary % new.timing.step, new.timing.step - remnant) < 1:
        return None
    return round(remnant + new.timing.step * (remnant < new.timing.step / 2 and not is_fixed), 3)


def standing_gates(log: Log, old: Scenario, new: Scenario) -> list[Floats | None]:
    """By group, its openings at the new start: as `new` gives them, or else as they were last known.

    Those count only if the release that was read agrees. If not, they are unknown; except that a gate which
    was out of service has not moved, and where one is open, the others are judged from the release.
    Where a gate has just failed or been mended, that is too unsure, and the openings are asked for.
    """
    log = in_force(log)
    if log and begins_at(log, new) - log[-1].row.begins < SAME_TIME:  # A correction keeps what was given.
        given_then = {(group.name, group.count): group.now for group in old.dam.gates}
        kept = (
            replace(group, now=group.now or given_then.get((group.name, group.count)))
            for group in new.dam.gates
        )
        new = new.with_gates(kept)
    groups = [
        group if group.now is not None or last is None else replace(group, now=tuple(last.tolist()))
        for group, last in zip(new.dam.gates, _last_known(log, old, new), strict=True)
    ]
    if not groups or (log and not doubts_of_openings(new.with_gates(groups))):
        return [None if group.now is None else np.array(group.now) for group in groups]
    failed = {group.name: group.out_of_service for group in old.dam.gates}
    for n, (given, group) in enumerate(zip(new.dam.gates, groups, strict=True)):
        before = failed.get(group.name, ())
        unsure = [
            number for number in group.out_of_service if number not in before and group.held[number - 1]
        ]
        unsure += [number for number in before if log and number in group.in_service]
        if given.now is None and unsure:
            raise refusal(
                "openings_unknown",
                "The release now does not agree with the last order, so it is not known how {gate} stands. "
                "Give the openings of its group.",
                f"gates.{n}.openings",
                gate=f"{group.name} {unsure[0]}",
            )
    judged = nearest_setting(
        groups,
        [group.now for group in new.dam.gates],
        new.flood.start_level,
        new.flood.start_discharge or 0.0,
    )
    return [
        own if given.now is not None or group.held.any() else None
        for given, (group, own) in zip(new.dam.gates, by_group(groups, judged), strict=True)
    ]


def _last_known(log: Log, old: Scenario, new: Scenario) -> list[Floats | None]:
    """For each of the new groups that was there before: as the last plan found or ordered it.

    With no earlier plan, only the gates that were out of service are known.
    """
    openings: Floats | None = None
    if log:
        row, now = log[-1].row, begins_at(log, new)
        made = [ordered for seconds, ordered in row.openings if row.begins + seconds < now - SAME_TIME]
        openings = np.array(made[-1]) if made else old.openings_now
    if openings is None or len(openings) != (count := sum(group.count for group in old.dam.gates)):
        known = {(g.name, g.count): g.held for g in old.dam.gates if g.held.any()}
    else:
        parts = by_group(old.dam.gates, openings) if count else []
        known = {(g.name, g.count): own if g.now is None else g.with_held(own) for g, own in parts}
    return [known.get((group.name, group.count)) for group in new.dam.gates]
