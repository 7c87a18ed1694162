"""Tables of tiers in a linear program: a column for each step and tier, which is 1 where that is in force."""

from typing import NamedTuple

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule
from floodctl.model.tiers import Tiers
from floodctl.planning.proof.balance import Balance, Terms, column_reach
from floodctl.planning.proof.linear_solver import LinearProgram


class _Known(NamedTuple):
    """The first steps have these `tiers`, and may stay where they are `at`, however near an edge."""

    tiers: Ints
    at: Floats


def add_tiers(dam: Balance, around: Schedule | None) -> Ints:
    """All columns that choose.

    A bound must admit every schedule, so its tiers overlap by more than the solver's rounding. Around a
    schedule, each step keeps to the tier that it has, and clear of the edges, so that it can be run.
    """
    model, unit = dam.model, dam.flow_unit
    if not model.has_tiers:
        return dam.lp.add_columns(0)
    release, before = dam.release, dam.release_before
    given = max(model.scenario.dam.max_discharge, model.start_release, float(np.nansum(model.fixed)))
    widest = column_reach(model) if dam.elastic else min(column_reach(model), given / unit)
    starts = model.grid.edges[:-1]
    volumes = np.array([model.start_volume]) if around is None else around.volumes[starts]
    befores = np.append(model.start_release, [] if around is None else around.releases[:-1])

    span = (min(dam.volume_range[0], volumes.min()), max(dam.volume_range[1], volumes.max()))
    band_ranges = dam.scaled(_ranges(model.by_level, *span, clear=around is not None))
    known_bands = _Known(model.by_level.of(volumes), dam.scaled(volumes))
    bands = _choose(dam.lp, dam.volume[starts], band_ranges, known_bands)
    ramp_ranges = _ranges(model.by_release, 0.0, widest * unit, clear=around is not None) / unit
    known_ramps = _Known(model.by_release.of(befores), befores / unit)
    ramps = _choose(dam.lp, before, ramp_ranges, known_ramps)

    def change(rates: Floats) -> Floats:
        """By step and tier."""
        hours = np.nan_to_num(model.ramp_hours, posinf=1e30)
        return np.minimum(np.outer(hours, np.minimum(rates, 1e30)) / unit, widest)

    free = np.where(np.isinf(model.ramp_hours), np.inf, 0.0)
    for name, rates in model.by_release.values.items():
        up = 1.0 if LIMITS[name].on == "rise" else -1.0
        dam.limit(LIMITS[name], [(up, release), (-up, before), *_picked(-change(rates), ramps)], free)
    falls = np.minimum(change(model.by_release.tightest("fall", 1)), model.fall[:, None] / unit)
    can_win = np.isfinite(model.fall) | np.isfinite(model.by_release.tightest("fall", 1)).any()
    ramp_wins = dam.lp.add_columns(len(release), upper=can_win & np.isfinite(model.ramp_hours))
    if around is not None:
        band_most = model.by_level.tightest("release", 1)[known_bands.tiers]
        over = around.releases > band_most + 1e-7 * unit
        slowest = befores - model.ramps(np.arange(len(release)), befores)[1]
        wins = over & (around.releases <= slowest + 1e-7 * unit)
        dam.lp.bound(ramp_wins, wins, wins)
    dam.lp.add_rows(
        [(1.0, release), (-1.0, before), *_picked(falls, ramps), (2 * widest, ramp_wins)], upper=2 * widest
    )
    for name, flows in model.by_level.values.items():
        if LIMITS[name].side > 0:
            allowed = _picked(-np.minimum(flows / unit, widest)[None], bands)
            dam.limit(LIMITS[name], [(1.0, release), *allowed, (-widest, ramp_wins)], 0.0)
        else:
            forced = np.minimum(np.maximum(flows, 0.0), _surely_passed(dam, flows, around)) / unit
            dam.limit(LIMITS[name], [(-1.0, release), *_picked(forced, bands)], 0.0)
    return np.concatenate((bands.ravel(), ramps.ravel(), ramp_wins))


def keep_clear_of_edges(dam: Balance, choices: Ints) -> None:
    """Hold each step inside the last solution's tiers. On an edge, routing may take the other one."""
    model, lp, steps = dam.model, dam.lp, dam.model.grid.steps
    if not len(choices):
        return
    bands, ramps = np.split(lp.values[choices[:-steps]], [steps * (len(model.by_level.edges) + 1)])
    band, ramp = (chosen.reshape(steps, -1).argmax(axis=1)[1:] for chosen in (bands, ramps))
    volumes = dam.scaled(_ranges(model.by_level, -np.inf, np.inf, clear=True))
    lp.narrow(dam.volume[model.grid.edges[1:-1]], *volumes[:, band])
    releases = _ranges(model.by_release, 0.0, np.inf, clear=True)
    free = np.isnan(model.fixed[:-1])
    lp.narrow(dam.release[:-1][free], *releases[:, ramp[free]] / dam.flow_unit)


def _ranges(tiers: Tiers, low: float, high: float, clear: bool) -> Floats:
    """Where each tier begins and ends. One that lies outside has its end before its beginning."""
    margin = tiers.clearance / (2 if clear else -2)
    begins = np.where(tiers.edges > low, np.maximum(tiers.edges + margin, low), low)
    return np.array([np.append(low, begins), np.minimum(np.append(tiers.edges - margin, high), high)])


def _choose(lp: LinearProgram, selectors: Ints, ranges: Floats, known: _Known) -> Ints:
    """Columns by step and tier. Each step's selector lies within the range of the tier that is chosen."""
    lows, highs = ranges
    steps = len(selectors)
    chosen = lp.add_columns(steps * len(lows), upper=1.0).reshape(steps, len(lows))
    lp.add_rows([(1.0, column) for column in chosen.T], 1.0, 1.0)
    lp.narrow(chosen[1:, lows > highs].ravel(), upper=0.0)
    lp.bound(chosen[np.arange(len(known.tiers)), known.tiers], 1.0, 1.0)
    if steps > 1:
        under, over = (
            np.pad(known.at - ends[known.tiers], (0, steps - len(known.at)))[1:] for ends in ranges
        )
        lp.add_rows([(1.0, selectors[1:]), *_picked(-lows[None], chosen[1:])], lower=np.minimum(under, 0.0))
        lp.add_rows([(1.0, selectors[1:]), *_picked(-highs[None], chosen[1:])], upper=np.maximum(over, 0.0))
    return chosen


def _picked(values: Floats, chosen: Ints) -> Terms:
    """The sum over the tiers of each one's value, which has a row per step or one for all."""
    return list(zip(np.broadcast_to(values, chosen.shape).T, chosen.T, strict=True))


def _surely_passed(dam: Balance, forced: Floats, around: Schedule | None) -> Floats:
    """By step and tier, what the gates pass even at the lowest that the step can draw the pool to."""
    model, grid = dam.model, dam.model.grid
    if model.outlet is None:
        return np.full((1, len(forced)), np.inf)
    if around is not None:
        return model.outlet.at(grid.step_lowest(around.volumes))[:, None]
    low = dam.volume_range[0]
    spilt = model.spillway.at(np.array([dam.volume_range[1]]))
    losses = np.add.reduceat(np.minimum(model.inflow_volumes, 0.0), grid.edges[:-1])[:, None]
    drawn = np.outer(np.diff(grid.boundaries), np.maximum(forced, 0.0) + spilt) - losses
    return model.outlet.at(np.maximum(np.append(low, model.by_level.edges) - drawn, low))
