"""Planning again in mid-flood: where the new steps fall, and what is carried over from the plans before."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from floodctl.advice.log import Log
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import begins_at, followed, past_of, stretch_before
from floodctl.operation.timing import seconds_between
from floodctl.reservoir.channel import memory
from floodctl.reservoir.gates import all_settings, by_group, nearest_setting, total_flows
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR


def first_step(old: Scenario, new: Scenario) -> float | None:
    """How long the new plan's first step must be for the others to begin at round times. None if as usual.

    Those are the old plan's times, unless it began at an odd minute. A remnant of under half a step joins
    the next one. While releases are fixed ahead, the steps stay just as they were.
    """
    later = seconds_between(old.inflow, new.inflow) or 0.0
    boundary = (old.first_step or 0.0) - later
    is_fixed = any(old.boundaries[step + 1] > later + SAME_TIME for step, _ in old.fixed)
    if (clock := new.inflow.start) is not None and not is_fixed:
        midnight = (clock.replace(hour=0, minute=0, second=0, microsecond=0) - clock) / timedelta(seconds=1)
        is_round = round(boundary - midnight, 3) % min(new.step, HOUR) == 0
        boundary = boundary if is_round or new.step % min(new.step, HOUR) else midnight
    if min(remnant := boundary % new.step, new.step - remnant) < 1:
        return None
    return round(remnant + new.step * (remnant < new.step / 2 and not is_fixed), 3)


def carried_over(log: Log, scenario: Scenario) -> dict[str, Any]:
    """The first level, the peaks so far and the water on its way, under their names in a `Scenario`.

    The level read now is left out of the peak, so that a slip in it can still be corrected.
    """
    stretch, past = stretch_before(log, scenario), past_of(log, scenario)
    if stretch is None or past is None:
        return dict(log[0].row.so_far) if log else {}
    before, came = followed(log, begins_at(log, scenario))[-1].row, stretch.came
    crest = float(came.levels.max()) if came.levels.max() > came.levels[-1] + 1e-6 else before.level
    peaks = {
        "peak_level_so_far": float(np.clip(crest, *scenario.curve.levels[[0, -1]])),
        "peak_discharge_so_far": max(float(came.river.max()), 0.0),
        "peak_inflow_so_far": max(float(came.inflow.max()), 0.0),
    }
    carried: dict[str, Any] = {name: max(peak, before.so_far.get(name, peak)) for name, peak in peaks.items()}
    carried["first_level"] = before.so_far.get("first_level", before.level)
    if scenario.downstream is not None:
        made = Hydrograph(past.seconds - past.seconds[0], past.discharge[None], "mean")
        steps = count_steps(min(memory(scenario.downstream), made.duration), scenario.step)
        edges = np.maximum(made.duration - scenario.step * np.arange(steps, -1, -1), 0.0)
        means = np.diff(made.cumulative(edges)[0]) / np.diff(edges)
        at_first = log[0].row.release if edges[0] == 0 else None
        carried["earlier_discharges"] = (*([] if at_first is None else [at_first]), *means.tolist())
    return carried


def openings_left(log: Log, old: Scenario, new: Scenario) -> list[list[float]]:
    """By group, how the last order left the gates, if the release that was read agrees with that.

    If not, they are unknown. But a gate that is out of service has not moved since it was last known, so
    where one is open, the others are judged from the release.
    """
    now, groups, level = begins_at(log, new), new.gates, new.start_level
    rows = [entry.row for entry in followed(log, now)[-1:]]
    ordered = [openings for row in rows for at, openings in row.openings if row.begins + at < now - SAME_TIME]
    before = [opening for group in old.gates for opening in group.now or [0.0] * group.count]
    last = np.array(ordered[-1] if ordered else before)
    if not groups or len(last) != sum(group.count for group in groups):
        return []
    passed = float(total_flows(groups, last[None], np.array([level]))[0, 0])
    read = passed if new.start_discharge is None else new.start_discharge
    if not ordered or abs(read - passed) > 0.05 * passed:
        stood = [replace(group, now=tuple(own)) for group, own in by_group(groups, last)]
        if not any(group.held.any() for group in stood):
            return []
        last = nearest_setting(stood, all_settings(stood), level, read)
    return [part.tolist() for _, part in by_group(groups, last)]
