"""A flood lived through in memory, as `solve --after` does it, with the water routed outside the product."""

from dataclasses import replace

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.operation.event import logged
from floodctl.operation.so_far import carried_over
from floodctl.planning.solve import solve
from tests.reservoirs import changed, searched


def later(scenario, seconds, **changes):
    inflow = scenario.flood.inflow
    return changed(scenario, **{"inflow": inflow.window(seconds, inflow.duration), **changes})


def planned(log, seen):
    """The log with one more plan."""
    seen = replace(seen, so_far=carried_over(log, seen)) if log else seen
    return logged(Decision(solve(searched(seen, algorithm="exact"), only_recommended=True)), log).log


def followed_until(entry, scenario, volume, until):
    """The true volume then, the release just before, and the highest on the way."""
    track = entry.planned
    seconds = np.append(track.seconds[track.seconds < until - 1e-3], until)
    releases = track.release[: len(seconds) - 1]
    came = np.ptp(scenario.flood.inflow.cumulative(seconds[[0, -1]])[0])
    return volume + came - releases @ np.diff(seconds), float(releases[-1]), float(releases.max())
