"""The release limiter's loop for a dam with an outlet, a spillway, tables of tiers or a river to follow."""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats
from floodctl.compiled import inlined, kernel
from floodctl.planning.decoding.corridor import Corridor
from floodctl.planning.decoding.loop_parts import (
    FALL,
    HIGHEST,
    LOWEST,
    OVER_GATES,
    PEAK,
    RELEASE,
    SPILL,
    VOLUME,
    Intervals,
    on_chain,
    rule_of,
    within_rule,
)
from floodctl.planning.decoding.river_room import Aims, River, room_in, send_down
from floodctl.planning.decoding.tier_lookups import (
    Pool,
    Tables,
    closing_dips,
    largest_without_dip,
    reaching_next_band,
    rule_in_force,
)
from floodctl.reservoir.routing import advance_spilling, flow_at


class Curves(NamedTuple):
    has_outlet: bool
    outlet_volumes: Floats
    outlet_flows: Floats
    spill_volumes: Floats
    spill_flows: Floats


class Limits(NamedTuple):
    """All that a release is held to."""

    rules: Floats
    corridor: Corridor
    curves: Curves
    tables: Tables


class Asked(NamedTuple):
    """Either `discharges`, or `aims` in a `river`. The other is empty."""

    discharges: Floats
    aims: Aims
    river: River


class Made(NamedTuple):
    """`releases` are by step, and `discharge` is by grid interval."""

    state: Floats
    releases: Floats
    discharge: Floats


class _Step(NamedTuple):
    """The volume and spill at a step's start, then its intervals' inflow volumes and lengths."""

    volume: float
    spill: float
    inflow_volumes: Floats
    lengths: Floats


@kernel
def limit_curved(asked: Asked, limits: Limits, intervals: Intervals, made: Made) -> None:
    """Fills in what is `made`, and carries its state to the end."""
    discharges, aims, river = asked
    shares, eagerness, caps = aims
    rules, corridor, curves, tables = limits
    edges, inflow_volumes, lengths = intervals
    state, releases, discharge = made
    steps, count = releases.shape
    follows_river = len(caps) > 0
    flowing = np.empty((count, len(river.without_dam)))
    for i in range(count):
        for period in range(flowing.shape[1]):
            flowing[i, period] = river.without_dam[period]
    for step in range(steps):
        first, last = edges[step], edges[step + 1]
        step_inflow, step_lengths = inflow_volumes[first:last], lengths[first:last]
        plain = rule_of(rules, step)
        has_next = step + 1 < steps
        for i in range(count):
            volume, spill, before = state[VOLUME, i], state[SPILL, i], state[RELEASE, i]

            # The discharge that is wanted, in this step and in the next.
            if follows_river:
                room = room_in(river, step, flowing[i], caps[i], eagerness[step, i])
                wanted_next = caps[i] - river.local[step + 1] if has_next else 0.0
                if has_next:  # The next step must be able to come down again.
                    room = min(room, wanted_next + rules[FALL, step + 1])
                wanted = plain.least + shares[step, i] * (max(room, 0.0) - plain.least)
            else:
                wanted = discharges[step, i]
                wanted_next = discharges[step + 1, i] if has_next else 0.0

            # The nearest release. Each test may only lower it, and only the gates' to less than is needed.
            this = _Step(volume, spill, step_inflow, step_lengths)
            least = on_chain(corridor, 2 * step, volume)
            most = on_chain(corridor, 2 * step + 1, volume)
            rule, forced, allowed = rule_in_force(plain, step, volume, before, tables)
            nearest = within_rule(min(max(wanted, least), most), before, rule)
            needed = within_rule(min(least, most), before, rule)
            release = _largest_release(min(needed, nearest), nearest, wanted, this, curves)
            if has_next and len(tables.band_edges):
                pool = Pool(step, volume, spill, state[HIGHEST, i])
                release = reaching_next_band(needed, release, wanted_next, pool, tables)
            if len(tables.ramp_edges) and closing_dips(release, step, volume, rules, tables):
                release = largest_without_dip(min(needed, release), release, step, volume, rules, tables)
            if curves.has_outlet and release <= needed:
                # The gates come before every rule. What they cannot pass counts as a violation.
                passed = _largest_release(0.0, release, np.inf, this, curves)
                if passed < release:
                    forced = min(forced, passed)
                release = passed
            short = max(plain.least, forced, before - rule.fall) - release
            over = release - min(allowed, before + rule.rise)
            state[OVER_GATES, i] += max(short, over, 0.0)

            # What it does.
            passed_on = seconds = 0.0
            for t in range(first, last):
                volume, next_spill = advance_spilling(
                    volume,
                    spill,
                    inflow_volumes[t],
                    release,
                    lengths[t],
                    curves.spill_volumes,
                    curves.spill_flows,
                )
                outflow = release + (spill + next_spill) / 2
                spill = next_spill
                passed_on += outflow * lengths[t]
                seconds += lengths[t]
                discharge[t, i] = outflow
                state[HIGHEST, i] = max(state[HIGHEST, i], volume)
                state[LOWEST, i] = min(state[LOWEST, i], volume)
                state[PEAK, i] = max(state[PEAK, i], outflow)
            if follows_river:
                send_down(river, step, flowing[i], passed_on / seconds)
            releases[step, i] = release
            state[VOLUME, i], state[SPILL, i], state[RELEASE, i] = volume, spill, release


@inlined
def _excess(release: float, allowed: float, step: _Step, curves: Curves) -> float:
    """By how much, over one step, a release passes the gates' capacity or the allowed discharge."""
    volume, spill, inflow_volumes, lengths = step
    has_outlet, outlet_volumes, outlet_flows, spill_volumes, spill_flows = curves
    lowest = volume
    most_spill = 0.0
    for t in range(len(lengths)):
        volume, next_spill = advance_spilling(
            volume, spill, inflow_volumes[t], release, lengths[t], spill_volumes, spill_flows
        )
        lowest = min(lowest, volume)
        most_spill = max(most_spill, (spill + next_spill) / 2)
        spill = next_spill
    over = release + most_spill - allowed
    return max(over, release - flow_at(lowest, outlet_volumes, outlet_flows)) if has_outlet else over


@kernel
def _largest_release(low: float, high: float, allowed: float, step: _Step, curves: Curves) -> float:
    """The largest release in a range with no excess, or else its low end. The excess rises with it."""
    over = _excess(high, allowed, step, curves)
    if over <= 0 or high <= low:
        return high
    under = _excess(low, allowed, step, curves)
    close = 1e-9 * high
    for _ in range(12):
        if under >= -close:
            break
        # Aim just short of the root, so that the safe end is the one that converges.
        middle = low + (high - low) * (under + close / 2) / (under - over)
        excess = _excess(middle, allowed, step, curves)
        if excess <= 0:
            low, under = middle, excess
        else:
            high, over = middle, excess
    return low
