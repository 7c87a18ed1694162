"""A slow, obvious routing and check of every rule. It shares no arithmetic with the product."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq


def times_of(scenario):
    end = scenario.flood.inflow.seconds[-1]
    steps = [n * scenario.timing.step for n in range(int(end / scenario.timing.step) + 1)]
    return sorted({round(float(time), 4) for time in (*scenario.flood.inflow.seconds, *steps)})


def volume_between(flood, flows, early, late):
    """The interval lies between two readings."""
    if flood.kind == "mean":
        return flows[np.searchsorted(flood.seconds, (early + late) / 2) - 1] * (late - early)
    return quad(lambda time: np.interp(time, flood.seconds, flows), early, late)[0]


def inflow_volumes(scenario):
    flood, times = scenario.flood.inflow, times_of(scenario)
    members = [[volume_between(flood, flows, *pair) for pair in pairwise(times)] for flows in flood.flows]
    planned = np.quantile(np.cumsum(members, axis=1), 1 - (scenario.risk or 0), axis=0, method="inverted_cdf")
    return np.diff(planned, prepend=0)


def by_level(rating, level):
    return 0.0 if rating is None else np.interp(level, rating.levels, rating.flows, left=0)


def route(scenario, releases, entering=None):
    """Levels at the grid times, and the mean discharge between them."""
    curve, times = scenario.dam.curve, times_of(scenario)
    entering = inflow_volumes(scenario) if entering is None else entering

    def spill(volume):
        return by_level(scenario.dam.spillway, np.interp(volume, curve.volumes, curve.levels))

    volumes, discharge = [np.interp(scenario.flood.start_level, curve.levels, curve.volumes)], []
    for (early, late), inflow in zip(pairwise(times), entering, strict=True):
        before, seconds = volumes[-1], late - early
        release = releases[int((early + late) / 2 // scenario.timing.step)]
        after = before + inflow - release * seconds
        if spill(before) or spill(after):

            def imbalance(volume, dry=after, before=before, seconds=seconds):
                return dry - volume - (spill(before) + spill(volume)) / 2 * seconds

            after = brentq(
                imbalance, after - 2 * scenario.dam.spillway.flows[-1] * seconds, after, rtol=1e-14
            )
        volumes.append(after)
        discharge.append(release + (spill(before) + spill(after)) / 2)
    return np.interp(volumes, curve.volumes, curve.levels), np.array(discharge)


def broken_rules(scenario, releases, levels):
    flow, height = 1e-6 * scenario.flood.inflow.flows.max(), 1e-6
    hours = scenario.timing.step / 3600
    before = [] if scenario.flood.start_discharge is None else [scenario.flood.start_discharge]
    changes = np.diff([*before, *releases])
    low, high = scenario.flood.end_level or (-np.inf, np.inf)
    over_gates = scenario.dam.outlet is not None and any(
        release > by_level(scenario.dam.outlet, level) + flow
        for step, release in enumerate(releases)
        for time, level in zip(times_of(scenario), levels, strict=True)
        if step * scenario.timing.step - 0.01 <= time <= (step + 1) * scenario.timing.step + 0.01
    )
    broken = {
        "min_level": min(levels) < scenario.dam.min_level - height,
        "max_level": max(levels) > scenario.dam.max_level + height,
        "min_discharge": min(releases) < scenario.dam.min_discharge - flow,
        "max_discharge": max(releases) > scenario.dam.max_discharge + flow,
        "max_rise": scenario.dam.max_rise is not None and any(changes > scenario.dam.max_rise * hours + flow),
        "max_fall": scenario.dam.max_fall is not None
        and any(-changes > scenario.dam.max_fall * hours + flow),
        "end_level": not low - height <= levels[-1] <= high + height,
        "fixed": any(abs(releases[step] - release) > flow for step, release in scenario.flood.fixed),
        "outlet": over_gates,
    }
    return {rule for rule, is_broken in broken.items() if is_broken}
