"""Turn wanted discharges into releases that can be made, for a whole population at once.

Arrays have a row per step or grid interval and a column per schedule, so that the inner loops
run along memory and over schedules that do not depend on each other.
"""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.compiled import inlined, kernel
from floodctl.model.grid_model import Model
from floodctl.planning.decoding.corridor import build_corridor
from floodctl.planning.decoding.river_room import NO_RIVER, River, room_in, send_down
from floodctl.planning.decoding.tier_lookups import (
    Rule,
    Tables,
    closing_dips,
    reaching_next_band,
    rule_in_force,
    tables_of,
)
from floodctl.reservoir.routing import NO_SPILLWAY, advance, advance_spilling, flow_at, row_below

# Rows of the state that is carried from step to step.
_VOLUME, _SPILL, _RELEASE, _HIGHEST, _LOWEST, _PEAK, _OVER_GATES = range(7)
_ROUNDING = 1e-9
_MOST = 2**62
_NO_AIMS = np.empty((0, 0))

Step = tuple[float, float, Floats, Floats]
"""The volume and spill at a step's start, then its intervals' inflow volumes and lengths."""
Curves = tuple[bool, Floats, Floats, Floats, Floats]
"""Whether there is an outlet; its volumes and flows; the spillway's volumes and flows."""


class Limited(NamedTuple):
    """`violations` add up how far each limit is broken, each as a share of its own scale."""

    releases: Floats
    peak_volumes: Floats
    peak_flows: Floats
    violations: Floats


class ReleaseLimiter:
    """Each release is the nearest to the wanted one that the corridor, ramps and gates allow.

    What is wanted is the whole discharge: where the spillway runs, the gates pass the rest.
    """

    def __init__(self, model: Model, ceiling: float = np.inf) -> None:
        self.model = model
        corridor = build_corridor(model, ceiling)
        self._rules = np.stack((*model.release_bounds(), model.rise, model.fall))
        self._corridor = (corridor.chains, corridor.volumes, corridor.releases, corridor.slopes)
        self._flood = (model.grid.edges, model.inflow_volumes, model.grid.lengths)
        outlet = model.outlet or NO_SPILLWAY
        self._curves = (
            model.outlet is not None,
            outlet.volumes,
            outlet.flows,
            model.spillway.volumes,
            model.spillway.flows,
        )
        self._curved = model.outlet is not None or model.has_spillway or model.has_tiers
        self._tables = tables_of(model)
        self._start = np.zeros((7, 1))
        self._start[[_VOLUME, _HIGHEST, _LOWEST]] = model.start_volume
        self._start[_SPILL] = model.spillway.at(np.array([model.start_volume]))[0]
        self._start[_RELEASE] = model.start_release
        self._limits = np.array([model.min_volume, model.max_volume, *model.end_volumes, model.flow_scale])

    def __call__(self, wanted: Floats, river: River = NO_RIVER, aims: Floats = _NO_AIMS) -> Limited:
        """`wanted` is overwritten with the releases.

        With a `river`, it is a share of the room there. `aims` then has how eager each step is, and below
        that a row of caps.
        """
        model = self.model
        state = self._start.repeat(wanted.shape[1], axis=1)
        if curved := self._curved or river is not NO_RIVER:
            discharge = np.empty((len(model.inflow_volumes), wanted.shape[1]))
            _limit_curves(
                wanted,
                state,
                discharge,
                self._rules,
                *self._corridor,
                *self._flood,
                self._curves,
                self._tables,
                river,
                aims,
            )
        else:
            _limit(wanted, state, self._rules, *self._corridor, *self._flood)
        violations = np.empty(wanted.shape[1])
        _add_up(state, self._limits, violations)
        if model.channel is None:
            return Limited(wanted, state[_HIGHEST], state[_PEAK], violations)
        at_dam = discharge if curved else wanted[model.grid.step_of]
        peak_flows = model.channel.flows(at_dam).max(axis=0)
        violations += np.maximum((peak_flows - model.safe_flow) / model.flow_scale - _ROUNDING, 0.0)
        return Limited(wanted, state[_HIGHEST], peak_flows, violations)


@inlined
def _on_chain(
    chain: int, volume: float, chains: Ints, volumes: Floats, releases: Floats, slopes: Floats
) -> float:
    row = row_below(volumes, chains[chain], chains[chain + 1], volume)
    return float(releases[row] + slopes[row] * max(volume - volumes[row], 0.0))


@inlined
def _rule(rules: Floats, step: int) -> Rule:
    return rules[0, step], rules[1, step], rules[2, step], rules[3, step]


@inlined
def _within_rules(release: float, before: float, rule: Rule) -> float:
    least, most, rise, fall = rule
    return min(max(min(max(release, before - fall), before + rise), least), most)


@kernel
def _limit(
    wanted: Floats,
    state: Floats,
    rules: Floats,
    chains: Ints,
    volumes: Floats,
    releases: Floats,
    slopes: Floats,
    edges: Ints,
    inflow_volumes: Floats,
    lengths: Floats,
) -> None:
    """With neither outlet nor spillway."""
    volume, before, highest, lowest = state[_VOLUME], state[_RELEASE], state[_HIGHEST], state[_LOWEST]
    peak = state[_PEAK]
    for step in range(wanted.shape[0]):
        release, emptiest, fullest = wanted[step], _MOST, -_MOST
        for i in range(len(release)):  # In whole m³, since only integers' extremes are found in vectors.
            emptiest, fullest = min(emptiest, int(volume[i])), max(fullest, int(volume[i]))
        # Both sides of the corridor rise with the volume, so most releases need no look-up.
        surely_enough = _on_chain(2 * step, fullest + 1.0, chains, volumes, releases, slopes)
        surely_allowed = _on_chain(2 * step + 1, emptiest - 1.0, chains, volumes, releases, slopes)
        rule, unsure = _rule(rules, step), 0
        for i in range(len(release)):
            release[i] = _within_rules(release[i], before[i], rule)
            unsure += (release[i] < surely_enough) | (release[i] > surely_allowed)
        for i in range(len(release) if unsure else 0):
            if not surely_enough <= release[i] <= surely_allowed:
                chosen = release[i]
                if chosen < surely_enough:
                    chosen = max(chosen, _on_chain(2 * step, volume[i], chains, volumes, releases, slopes))
                if chosen > surely_allowed:
                    chosen = min(
                        chosen, _on_chain(2 * step + 1, volume[i], chains, volumes, releases, slopes)
                    )
                release[i] = _within_rules(chosen, before[i], rule)
        for i in range(len(release)):
            before[i], peak[i] = release[i], max(peak[i], release[i])
        # Two intervals at a time halve the trips to memory. One of no length makes up an odd number.
        for t in range(edges[step], edges[step + 1], 2):
            entering, seconds = inflow_volumes[t], lengths[t]
            more, longer = (inflow_volumes[t + 1], lengths[t + 1]) if t + 1 < edges[step + 1] else (0.0, 0.0)
            for i in range(len(release)):
                between = advance(volume[i], entering, release[i], seconds)
                volume[i] = after = advance(between, more, release[i], longer)
                highest[i], lowest[i] = (
                    max(highest[i], max(between, after)),
                    min(lowest[i], min(between, after)),
                )


@kernel
def _excess(release: float, allowed: float, step: Step, curves: Curves) -> float:
    """By how much, over one step, a release passes the gates' capacity or the allowed discharge."""
    volume, spill, inflow_volumes, lengths = step
    gated, outlet_volumes, outlet_flows, spill_volumes, spill_flows = curves
    lowest, most_spill = volume, 0.0
    for t in range(len(lengths)):
        volume, after = advance_spilling(
            volume, spill, inflow_volumes[t], release, lengths[t], spill_volumes, spill_flows
        )
        lowest, most_spill, spill = min(lowest, volume), max(most_spill, (spill + after) / 2), after
    over = release + most_spill - allowed
    return max(over, release - flow_at(lowest, outlet_volumes, outlet_flows)) if gated else over


@kernel
def _largest_release(low: float, high: float, allowed: float, step: Step, curves: Curves) -> float:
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


@kernel
def _limit_curves(
    wanted: Floats,
    state: Floats,
    discharge: Floats,
    rules: Floats,
    chains: Ints,
    volumes: Floats,
    releases: Floats,
    slopes: Floats,
    edges: Ints,
    inflow_volumes: Floats,
    lengths: Floats,
    curves: Curves,
    tables: Tables,
    river: River,
    aims: Floats,
) -> None:
    gated, _, _, spill_volumes, spill_flows = curves
    flowing = np.empty((wanted.shape[1], len(river.without_dam)))
    for i in range(len(flowing)):
        for period in range(flowing.shape[1]):
            flowing[i, period] = river.without_dam[period]
    for step in range(wanted.shape[0]):
        first, last = edges[step], edges[step + 1]
        plain = _rule(rules, step)
        step_inflow, step_lengths = inflow_volumes[first:last], lengths[first:last]
        for i in range(wanted.shape[1]):
            volume, spill, before = state[_VOLUME, i], state[_SPILL, i], state[_RELEASE, i]
            if len(aims):
                room = room_in(river, step, flowing[i], aims[-1, i], aims[step, i])
                if step + 1 < wanted.shape[0]:  # The next step must be able to come down again.
                    room = min(room, aims[-1, i] - river.local[step + 1] + rules[3, step + 1])
                wanted[step, i] = plain[0] + wanted[step, i] * (max(room, 0.0) - plain[0])
            this = (volume, spill, step_inflow, step_lengths)
            least = _on_chain(2 * step, volume, chains, volumes, releases, slopes)
            most = _on_chain(2 * step + 1, volume, chains, volumes, releases, slopes)
            rule, forced, allowed = rule_in_force(plain, step, volume, before, tables)
            release = _within_rules(min(max(wanted[step, i], least), most), before, rule)
            needed = _within_rules(min(least, most), before, rule)
            release = _largest_release(min(needed, release), release, wanted[step, i], this, curves)
            if step + 1 < wanted.shape[0] and len(tables.band_edges):
                highest, then = (
                    state[_HIGHEST, i],
                    aims[-1, i] - river.local[step + 1] if len(aims) else wanted[step + 1, i],
                )
                release = reaching_next_band(needed, release, then, step, volume, spill, highest, tables)
            if len(tables.ramp_edges) and closing_dips(release, step, volume, rules, tables):
                low = min(needed, release)
                for _ in range(16):
                    middle = (low + release) / 2
                    low, release = (
                        (low, middle)
                        if closing_dips(middle, step, volume, rules, tables)
                        else (middle, release)
                    )
                release = low
            if gated and release <= needed:
                # The gates come before every rule. What they cannot pass counts as a violation.
                passed = _largest_release(0.0, release, np.inf, this, curves)
                forced, release = min(forced, passed) if passed < release else forced, passed
            short = max(plain[0], forced, before - rule[3]) - release
            state[_OVER_GATES, i] += max(short, release - min(allowed, before + rule[2]), 0.0)
            passed_on = seconds = 0.0
            for t in range(first, last):
                volume, after = advance_spilling(
                    volume, spill, inflow_volumes[t], release, lengths[t], spill_volumes, spill_flows
                )
                passed_on, seconds = (
                    passed_on + (release + (spill + after) / 2) * lengths[t],
                    seconds + lengths[t],
                )
                discharge[t, i], spill = release + (spill + after) / 2, after
                state[_HIGHEST, i] = max(state[_HIGHEST, i], volume)
                state[_LOWEST, i] = min(state[_LOWEST, i], volume)
                state[_PEAK, i] = max(state[_PEAK, i], discharge[t, i])
            wanted[step, i] = release
            if len(aims):
                send_down(river, step, flowing[i], passed_on / seconds)
            state[_VOLUME, i], state[_SPILL, i], state[_RELEASE, i] = volume, spill, release


@kernel
def _add_up(state: Floats, limits: Floats, violations: Floats) -> None:
    low, high, end_low, end_high, flow_scale = limits[0], limits[1], limits[2], limits[3], limits[4]
    for i in range(len(violations)):
        end = state[_VOLUME, i]
        volume = max(low - state[_LOWEST, i], 0.0) + max(state[_HIGHEST, i] - high, 0.0)
        volume += max(end_low - end, 0.0) + max(end - end_high, 0.0)
        violations[i] = max(volume / (high - low) + state[_OVER_GATES, i] / flow_scale - _ROUNDING, 0.0)
