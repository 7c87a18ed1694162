"""A crew that carries a printed order out to the letter, minute by minute.

It reads only the order's tables, and shares no arithmetic with the product.
"""

from dataclasses import dataclass

import numpy as np

from tests import plain, plain_manual

MINUTE = 60.0


@dataclass
class Done:
    """`releases` is the gates' flow as each minute begins, and `highest` their most during it."""

    seconds: np.ndarray
    levels: np.ndarray
    releases: np.ndarray
    highest: np.ndarray
    moved: np.ndarray
    unmet: list


def gate_flow(gate, level, openings):
    head = max(level - gate.crest, 0)
    factor = 2 / 3 * (2 * 9.80665) ** 0.5 * gate.coefficient * gate.width
    return sum(factor * (head**1.5 - max(head - opening, 0) ** 1.5) for opening in openings)


def carry_out(scenario, tables):
    """For one series in SI, and at most one group of gates, by formula."""
    flood, curve, order = scenario.flood.inflow, scenario.dam.curve, tables["order"]
    seconds = np.append(np.arange(0, flood.duration - 1e-3, MINUTE), flood.duration)
    rows = {round(hours * 60): n for n, hours in enumerate(order["hours"])}
    gates = tables.get("openings", {"hours": []})
    volume = np.interp(scenario.flood.start_level, curve.levels, curve.volumes)
    release, openings, done = None, {}, Done(seconds, [], [], [], [], [])

    slopes = np.diff(curve.levels) / np.diff(curve.volumes)

    def level_of(volume):
        beyond = (
            min(volume - curve.volumes[0], 0) * slopes[0] + max(volume - curve.volumes[-1], 0) * slopes[-1]
        )
        return np.interp(volume, curve.volumes, curve.levels) + beyond

    def passed(level):
        return (
            gate_flow(scenario.dam.gates[0].gate, level, openings.values()) if scenario.dam.gates else release
        )

    for minute, (early, late) in enumerate(zip(seconds[:-1].tolist(), seconds[1:].tolist(), strict=True)):
        level, row = level_of(volume), rows.get(minute)
        if row is not None and level < (order["only_from_level_m"][row] or -np.inf):
            done.unmet.append(order["hours"][row])
        elif row is not None:
            release = order["release_m3s"][row]
            for n in (n for n, hours in enumerate(gates["hours"]) if hours == order["hours"][row]):
                openings[gates["number"][n]] = gates["opening_m"][n]
        middle = (early + late) / 2
        if flood.kind == "mean":
            inflow = flood.flows[0][np.searchsorted(flood.seconds, middle) - 1]
        else:
            inflow = np.interp(middle, flood.seconds, flood.flows[0])
        done.levels.append(level)
        done.releases.append(passed(level))
        done.moved.append(row is not None)
        halfway = level_of(
            volume
            + (inflow - passed(level) - plain.by_level(scenario.dam.spillway, level)) * (late - early) / 2
        )
        volume += (inflow - passed(halfway) - plain.by_level(scenario.dam.spillway, halfway)) * (late - early)
        done.highest.append(max(passed(level), passed(level_of(volume))))
    done.levels.append(level_of(volume))
    return Done(seconds, *map(np.array, (done.levels, done.releases, done.highest, done.moved)), done.unmet)


def beyond_the_ramps(scenario, done):
    """The most by which any hour that has a move in it changes the release more than is allowed."""
    first = done.releases[0] if scenario.flood.start_discharge is None else scenario.flood.start_discharge
    flows, worst = np.concatenate((np.full(60, first), done.releases)), 0.0
    for minute, (before, after) in enumerate(zip(flows[:-60].tolist(), flows[60:].tolist(), strict=True)):
        if done.moved[max(minute - 59, 0) : minute + 1].any():
            rows = scenario.dam.ramps or [{"release": 0}]
            # Within an hour the release may have passed into a faster row.
            rows = [plain_manual.row_at(rows, "release", flow) for flow in (before, after)]
            rise, fall = (
                min(max(row.get(way, np.inf) for row in rows), getattr(scenario.dam, f"max_{way}") or np.inf)
                for way in ("rise", "fall")
            )
            worst = max(worst, after - before - rise, before - after - fall)
    return worst
