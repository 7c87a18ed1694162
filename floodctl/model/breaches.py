"""Where a schedule breaks its limits."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model, rate_over
from floodctl.model.rules.rule import Quantity
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.words import Message, Words, coded, plural, say

LEVEL_TOLERANCE = 1e-6
"""Metres. A schedule that runs along a limit may cross it by this much through rounding."""

FLOW_TOLERANCE = 1e-7
"""The same, as a share of the model's flow scale."""


@dataclass(frozen=True)
class Breach:
    """`limit` names a row of `LIMITS`. It is broken by `amount` at worst, against `bound`.

    It is broken at these `seconds`, in so many `spells`, until `over_seconds`, which is infinite if it
    still is at the end. `total` adds up the amounts at all times.
    """

    limit: str
    seconds: tuple[float, ...]
    worst_seconds: float
    over_seconds: float
    spells: int
    amount: float
    total: float
    bound: float

    @property
    def first_seconds(self) -> float:
        return self.seconds[0]

    def describe(self, scenario: Scenario) -> Message:
        limit = LIMITS[self.limit]
        unit = scenario.units.level if limit.on_level else scenario.units.flow
        by: Words = unit.text(self.amount)
        if unit.number(self.amount) == unit.number(0.0):
            by = say("less than {amount}", amount=f"{10**-unit.decimals:g} {unit.label}")
        how_far = limit.wording.given(by=by, bound=unit.text(self.bound))
        first, worst = scenario.when(self.first_seconds), scenario.when(self.worst_seconds)
        if limit.on == "end level":
            at_end = coded(
                "limit_broken_at_end", "The limit {limit} is broken at {end}.", limit=limit.label, end=first
            )
            return at_end.then(how_far)
        broken = coded(
            "limit_broken",
            plural(
                "The limit {limit} is broken from {first} to {last}.",
                "The limit {limit} is broken {count} times from {first} to {last}.",
            ),
            limit=limit.label,
            count=self.spells,
            first=first,
            last=say("the end") if self.over_seconds == np.inf else scenario.when(self.over_seconds),
        )
        return broken.then(None if worst == first else say("It is worst at {time}.", time=worst), how_far)


Readings = dict[Quantity, tuple[Floats, Floats]]
"""By quantity: some times, and its value at each."""


def find_breaches(
    model: Model, releases: Floats, volumes: Floats, levels: Floats, downstream: Floats | None
) -> tuple[Breach, ...]:
    grid, bounds = model.grid, model.bounds
    starts, change = grid.boundaries[:-1], np.diff(releases, prepend=model.start_release)
    readings: Readings = {
        "release": (starts, releases),
        "rise": (starts, change),
        "fall": (starts, -change),
        "level": (grid.seconds, levels),
        "end level": (grid.seconds[-1:], levels[-1:]),
    }
    if model.outlet is not None:
        times = np.where(volumes[:-1] <= volumes[1:], grid.seconds[:-1], grid.seconds[1:])
        readings["capacity"] = (times, releases[grid.step_of])
        bounds = bounds | {"outlet": model.outlet.at(np.minimum(volumes[:-1], volumes[1:]))}
    if model.channel is not None and downstream is not None:
        readings["downstream"] = (model.channel.seconds[:-1], downstream)
    return breaches_in(
        model, readings, bounds | (tier_bounds(model, releases, volumes) if model.has_tiers else {})
    )


def tier_bounds(model: Model, releases: Floats, volumes: Floats) -> dict[str, Floats]:
    """The bounds that were in force at each step."""
    edges, before = model.grid.edges, np.append(model.start_release, releases[:-1])
    ramps, bands = model.by_release.of(before), model.by_level.of(volumes[edges[:-1]])
    bounds = {
        name: rate_over(rates[ramps], model.ramp_hours) for name, rates in model.by_release.values.items()
    }
    passable = np.inf if model.outlet is None else model.outlet.at(model.grid.step_lowest(volumes))
    slowest = before - model.ramps(np.arange(len(releases)), before)[1]
    for name, flows in model.by_level.values.items():
        bounds[name] = (
            np.maximum(flows[bands], slowest) if LIMITS[name].side > 0 else np.minimum(flows[bands], passable)
        )
    return bounds


def breaches_in(model: Model, readings: Readings, bounds: dict[str, Floats]) -> tuple[Breach, ...]:
    found = []
    for name, limit in LIMITS.items():
        if limit.on not in readings or not np.isfinite(bound := bounds[name]).any():
            continue
        times, values = readings[limit.on]
        excess = np.fmax(limit.side * (values - bound) if limit.side else np.abs(values - bound), 0.0)
        tolerance = LEVEL_TOLERANCE if limit.on_level else FLOW_TOLERANCE * model.flow_scale
        if (amount := float(excess.max())) > tolerance:
            broken, worst = np.flatnonzero(excess > tolerance), np.argmax(excess >= amount - tolerance)
            at, over = np.append(times, np.inf)[[worst, broken[-1] + 1]].tolist()
            spells = 1 + int((np.diff(broken) > 1).sum())
            at_worst = float(np.broadcast_to(bound, excess.shape)[worst])
            found.append(
                Breach(
                    name,
                    tuple(times[broken].tolist()),
                    at,
                    over,
                    spells,
                    amount,
                    float(excess.sum()),
                    at_worst,
                )
            )
    return tuple(found)
