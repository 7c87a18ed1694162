"""The manual's rules and the gates, written again from their definitions.

Nothing is shared with the product.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests import plain


def row_at(rows, key, value):
    return ([row for row in rows if row[key] <= value + 1e-9] or rows[:1])[-1]


def highest_inflows(scenario, starts):
    flood = scenario.flood.inflow
    floor = max(scenario.flood.start_discharge or 0, scenario.so_far.peak_inflow or 0)
    if flood.kind == "mean":
        return [max(floor, *flood.flows[0][: max(1, np.sum(flood.seconds < time - 0.01))]) for time in starts]
    return [
        max(floor, np.interp(t, flood.seconds, flood.flows[0]), *flood.flows[0][flood.seconds <= t])
        for t in starts
    ]


def broken_rules(scenario, releases, levels):
    times, slack, hours = (
        plain.times_of(scenario),
        1e-6 * scenario.flood.inflow.flows.max(),
        scenario.timing.step / 3600,
    )
    starts, broken = np.arange(len(releases)) * scenario.timing.step, set()
    for release, before, start, peak in zip(
        releases,
        [scenario.flood.start_discharge, *releases],
        starts,
        highest_inflows(scenario, starts),
        strict=False,
    ):
        ramp = row_at(scenario.dam.ramps or [{"release": 0}], "release", before or 0)
        fall = min(ramp.get("fall", np.inf), scenario.dam.max_fall or np.inf) * hours
        band = row_at(
            scenario.dam.release_by_level or [{"level": 0}], "level", np.interp(start, times, levels)
        )
        during = [
            level
            for time, level in zip(times, levels, strict=True)
            if start - 0.01 <= time <= start + scenario.timing.step + 0.01
        ]
        passable = np.inf if scenario.dam.outlet is None else plain.by_level(scenario.dam.outlet, min(during))
        most = max(band.get("most", np.inf), -np.inf if before is None else before - fall)
        if not min(band.get("least", 0), passable) - slack <= release <= most + slack:
            broken.add("release_by_level")
        if (
            before is not None
            and not -ramp.get("fall", np.inf) * hours - slack
            <= release - before
            <= ramp.get("rise", np.inf) * hours + slack
        ):
            broken.add("ramps")
        if scenario.dam.within_peak_inflow and release > peak + slack:
            broken.add("within_peak_inflow")
    return broken


def least_peak_flow(scenario, peak_level):
    """With bands and the peak inflow, by big-M.

    The columns are the releases, the peak, and a flag per step and band.
    """
    times, volume, unit = (
        np.array(plain.times_of(scenario)),
        scenario.dam.curve.volume,
        scenario.flood.inflow.flows.max(),
    )
    starts, bands = (
        np.arange(np.ceil(times[-1] / scenario.timing.step - 1e-9)) * scenario.timing.step,
        scenario.dam.release_by_level,
    )
    steps, size = len(starts), unit * scenario.timing.step
    width = steps + 1 + steps * len(bands)
    kept = (
        volume(scenario.flood.start_level) + np.append(0, np.cumsum(plain.inflow_volumes(scenario)))
    ) / size
    out = np.pad(
        np.clip(times[:, None] - starts, 0, scenario.timing.step) / scenario.timing.step,
        ((0, 0), (0, width - steps)),
    )
    rules, eye, big = (
        [(out, kept - volume(peak_level) / size, kept - volume(scenario.dam.min_level) / size)],
        np.eye(width),
        np.ptp(scenario.dam.curve.volumes) / size,
    )
    for step, start in enumerate(starts):
        flags, at = eye[steps + 1 + step * len(bands) :][: len(bands)], np.argmin(np.abs(times - start))
        rules += [(eye[step] - eye[steps], -np.inf, 0), (flags.sum(axis=0), 1, 1)]
        rules.append((eye[step] - np.array([band["most"] / unit for band in bands]) @ flags, -np.inf, 0))
        # The most rises with the level, so a band only needs the level to have reached it.
        rules += [
            (out[at] + big * flag, -np.inf, kept[at] - volume(band["level"]) / size + big)
            for flag, band in zip(flags[1:], bands[1:], strict=True)
        ]
    most = np.minimum(
        highest_inflows(scenario, starts) if scenario.dam.within_peak_inflow else np.inf,
        scenario.dam.max_discharge,
    )
    upper = np.concatenate((np.broadcast_to(most, steps) / unit, [np.inf], np.ones(width - steps - 1)))
    constraints = [LinearConstraint(np.atleast_2d(a), low, high) for a, low, high in rules]
    found = milp(
        eye[steps],
        constraints=constraints,
        integrality=np.arange(width) > steps,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 1e-6},
    )
    return found.fun * unit


def route_openings(scenario, openings):
    """Minute by minute, with the formula itself.

    Returns the times, the levels and the gates' flow after each time.
    """
    (group,), flood, curve = scenario.dam.gates, scenario.flood.inflow, scenario.dam.curve
    gate, times = group.gate, np.arange(0, flood.duration + 1, 60.0)
    volume, levels, flows = curve.volume(scenario.flood.start_level), [], []
    inflows = (
        np.interp(times + 30, flood.seconds, flood.flows[0])
        if flood.kind == "instant"
        else flood.flows[0][
            np.minimum(np.searchsorted(flood.seconds, times + 30) - 1, len(flood.seconds) - 2)
        ]
    )

    def passed(volume, opened):
        head = max(np.interp(volume, curve.volumes, curve.levels) - gate.crest, 0)
        return sum(
            2
            / 3
            * (2 * 9.80665) ** 0.5
            * gate.coefficient
            * gate.width
            * (head**1.5 - max(head - a, 0) ** 1.5)
            for a in opened
        )

    for time, inflow in zip(times.tolist(), inflows.tolist(), strict=True):
        opened = openings[min(int(time // scenario.timing.step), len(openings) - 1)].tolist()
        levels.append(np.interp(volume, curve.volumes, curve.levels))
        flows.append(passed(volume, opened))
        volume += 60 * (inflow - passed(volume + 30 * (inflow - flows[-1]), opened))
    return times, np.array(levels), np.array(flows)
