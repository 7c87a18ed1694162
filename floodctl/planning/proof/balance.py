"""One dam's columns and rows in a linear program: its water balance, its river and its plain limits.

The program is given, and may hold other dams too. Nothing here solves it.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model
from floodctl.model.rules.rule import Limit
from floodctl.model.rules.table import limits_on
from floodctl.planning.proof.linear_solver import LinearProgram
from floodctl.reservoir.channel import Channel

Terms = list[tuple[ArrayLike, Ints]]


def column_reach(model: Model) -> float:
    """More than any of a dam's columns can be: all the water let go at once, and every flow that is given."""
    water = np.ptp(model.scenario.dam.curve.volumes) + np.abs(model.inflow_volumes).sum()
    given = np.nansum(model.fixed) + model.scenario.dam.min_discharge + model.start_release
    if model.channel is not None:
        given += model.channel.initial_flow + np.abs(model.channel.added).max()
    flow = water / np.diff(model.grid.boundaries).min() + given
    return float(4 * flow / model.flow_scale)


class Balance:
    """Columns are scaled: flows by `flow_unit`, and volumes, from the start's, by `volume_unit`.

    In an `elastic` balance each limit may be broken. `excess[name]` are then the columns that
    measure by how much at each time, and `worst[name]` the one that is their largest.
    """

    def __init__(self, lp: LinearProgram, model: Model, elastic: bool = False) -> None:
        self.lp, self.model, self.elastic = lp, model, elastic
        grid = model.grid
        self.flow_unit = model.flow_scale
        self.volume_unit = self.flow_unit * float(np.diff(grid.boundaries).max())
        self.excess: dict[str, Ints] = {}
        self.worst: dict[str, Ints] = {}
        self.release = self.lp.add_columns(grid.steps)
        self.volume = self.lp.add_columns(len(grid.seconds), -np.inf)
        self._free_volume = max(float(self.scaled(model.scenario.dam.curve.volume(model.free_level))), 0.0)
        losses = 0.0 if model.channel is None else min(float(model.channel.added.min()), 0.0)
        self._free_flow = max(losses, model.free_flow) / self.flow_unit
        self.peak_volume = self.lp.add_columns(1, self._free_volume)
        self.peak_flow = self.lp.add_columns(1, self._free_flow)
        spills = model.may_spill or (elastic and model.has_spillway)
        self.spill = self.lp.add_columns(len(grid.seconds) if spills else 0)
        self.volume_range = self._reachable() if elastic else (model.min_volume, model.max_volume)
        self._add_balance()
        self._add_limits()

    def scaled(self, volume: ArrayLike) -> Floats:
        return np.asarray((np.asarray(volume) - self.model.start_volume) / self.volume_unit)

    def unscaled(self, value: float) -> float:
        return value * self.volume_unit + self.model.start_volume

    @property
    def releases(self) -> Floats:
        """Of the last solution."""
        return np.maximum(self.lp.values[self.release], 0.0) * self.flow_unit

    @property
    def volumes(self) -> Floats:
        """Of the last solution."""
        return self.lp.values[self.volume] * self.volume_unit + self.model.start_volume

    @cached_property
    def release_before(self) -> Ints:
        start = self.model.start_release / self.flow_unit
        return np.append(self.lp.add_columns(1, start, start), self.release[:-1])

    def cap_peaks(self, volume: float = np.inf, flow: float = np.inf) -> None:
        """What costs nothing stays allowed, however low the caps."""
        self.lp.bound(self.peak_volume, upper=max(float(self.scaled(volume)), self._free_volume))
        self.lp.bound(self.peak_flow, upper=max(flow / self.flow_unit, self._free_flow))

    def add_unaffordable(self, affordable: Floats) -> Ints:
        """Columns for how far each step's release is above a finite bound."""
        capped = np.isfinite(affordable)
        over = self.lp.add_columns(int(capped.sum()))
        if len(over):
            self.lp.add_rows(
                [(1.0, self.release[capped]), (-1.0, over)], upper=affordable[capped] / self.flow_unit
            )
        return over

    def _reachable(self) -> tuple[float, float]:
        """From an empty reservoir to one that has released nothing."""
        kept = self.model.unreleased
        return min(float(self.model.scenario.dam.curve.volumes[0]), float(kept.min())), float(kept.max())

    def _add_balance(self) -> None:
        model, lp = self.model, self.lp
        discharge: list[tuple[float, Ints]] = [(1.0, self.release[model.grid.step_of])]
        lp.bound(self.volume[:1], 0.0, 0.0)
        if len(self.spill):
            discharge += [(0.5, self.spill[:-1]), (0.5, self.spill[1:])]
            at_start = model.spillway.at(np.array([model.start_volume])) / self.flow_unit
            lp.bound(self.spill[:1], at_start, at_start)
        elif self.elastic:
            lp.narrow(self.volume[1:], lower=self.scaled(self.volume_range[0]))
        lengths = model.grid.lengths * self.flow_unit / self.volume_unit
        outflow: Terms = [(share * lengths, columns) for share, columns in discharge]
        inflow = model.inflow_volumes / self.volume_unit
        lp.add_rows([(1.0, self.volume[1:]), (-1.0, self.volume[:-1]), *outflow], inflow, inflow)
        lp.add_rows([(1.0, self.volume[1:]), (-1.0, self.peak_volume)], upper=0.0)
        if model.channel is not None:
            self._add_channel(model.channel, discharge)
        else:
            at_dam = discharge if len(self.spill) else [(1.0, self.release)]
            lp.add_rows([*at_dam, (-1.0, self.peak_flow)], upper=0.0)

    def _add_channel(self, channel: Channel, discharge: list[tuple[float, Ints]]) -> None:
        """A column per cell and sub-reach; the first of each is the steady flow before the start."""
        lp = self.lp
        count = int(channel.arriving[-1])
        initial = channel.initial_flow / self.flow_unit
        sections = [lp.add_columns(count + 1) for _ in range(channel.reaches + 1)]
        lp.bound(np.array([section[0] for section in sections]), initial, initial)
        lp.add_entries(
            count,
            np.concatenate([np.arange(count), *(channel.cells - 1 for _ in discharge)]),
            np.concatenate([sections[0][1:], *(columns[channel.intervals] for _, columns in discharge)]),
            np.concatenate([-np.ones(count), *(share * channel.shares for share, _ in discharge)]),
            0.0,
            0.0,
        )
        now, earlier, stored = channel.coefficients
        for entering, leaving in pairwise(sections):
            terms = [(now, entering[1:]), (earlier, entering[:-1]), (stored, leaving[:-1])]
            lp.add_rows([*terms, (-1.0, leaving[1:])], 0.0, 0.0)
        most_local = np.full(count + 1, -np.inf)
        np.maximum.at(most_local, channel.arriving, channel.added)
        used = np.isfinite(most_local)
        arriving = sections[-1][used]
        room = -most_local[used] / self.flow_unit
        lp.add_rows([(1.0, arriving), (-1.0, self.peak_flow)], upper=room)
        for limit in limits_on("downstream"):
            self.limit(limit, [(1.0, arriving)], room + self.model.bounds[limit.name] / self.flow_unit)

    def _add_limits(self) -> None:
        model, release, unit = self.model, self.release, self.flow_unit
        for limit in (limit for limit in limits_on("release") if limit.side):
            bound = limit.side * model.bounds[limit.name] / unit
            # No column is negative, so a least release of zero needs no row.
            if limit.side > 0 or bound.any():
                self.limit(limit, [(limit.side, release)], bound)
        for limit in limits_on("level", "end level"):
            level = model.bounds[limit.name]
            if np.isfinite(level).any():
                volumes = self.volume if limit.on == "level" else self.volume[-1:]
                bound = self.scaled(model.scenario.dam.curve.volume(level))
                self.limit(limit, [(limit.side, volumes)], limit.side * bound)
        signs = np.repeat([1.0, -1.0], len(release))
        for limit in (limit for limit in limits_on("release") if not limit.side):
            self.limit(
                limit, [(signs, np.tile(release, 2))], signs * np.tile(model.bounds[limit.name], 2) / unit
            )
        for limit in limits_on("rise", "fall"):
            up = 1.0 if limit.on == "rise" else -1.0
            self.limit(limit, [(up, release), (-up, self.release_before)], model.bounds[limit.name] / unit)
        if not self.elastic:
            self.lp.narrow(release, upper=model.affordable / unit)
        elif model.outlet is not None:
            self._add_excess("outlet", len(release))

    def limit(self, limit: Limit, terms: Terms, upper: ArrayLike) -> None:
        """Σ terms ≤ upper, wherever that is finite. A lone term has the weight 1 or −1."""
        shape = terms[0][1].shape
        uppers = np.broadcast_to(np.asarray(upper, float), shape)
        active = np.isfinite(uppers)
        if not active.any():
            return
        bound = uppers[active]
        rows: Terms = [(np.broadcast_to(weight, shape)[active], column[active]) for weight, column in terms]
        if self.elastic:
            self.lp.add_rows([*rows, (-1.0, self._add_excess(limit.name, len(bound)))], upper=bound)
        elif len(rows) > 1 or limit.on == "downstream":
            self.lp.add_rows(rows, upper=bound)
        else:
            upward = np.asarray(rows[0][0]) > 0
            columns = rows[0][1]
            self.lp.narrow(columns[upward], upper=bound[upward])
            self.lp.narrow(columns[~upward], lower=-bound[~upward])

    def _add_excess(self, name: str, count: int) -> Ints:
        self.excess[name] = self.lp.add_columns(count)
        self.worst[name] = self.lp.add_columns(1)
        self.lp.add_rows([(1.0, self.excess[name]), (-1.0, self.worst[name])], upper=0.0)
        return self.excess[name]
