"""The limits that a schedule must keep, and where a given one breaks them."""

from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario

LEVEL_TOLERANCE = 1e-6
"""Metres. A schedule that runs along a limit may cross it by this much through rounding."""

FLOW_TOLERANCE = 1e-7
"""The same, as a share of the model's flow scale."""


@dataclass(frozen=True)
class Limit:
    """`key` is its name in the scenario file. `wording` completes with the amount and the bound."""

    key: str
    on_level: bool
    wording: str


_FIXED = Limit("fixed", False, "the release is {by} away from the {bound} that was fixed")

LIMITS = {
    "outlet": Limit("outlet", False, "the release is {by} above the {bound} that the gates can pass"),
    "max_discharge": Limit("max_discharge", False, "the release is {by} above the limit of {bound}"),
    "fixed": _FIXED,
    "max_rise": Limit("max_rise", False, "the release rises {by} more than the {bound} allowed in a step"),
    "max_fall": Limit("max_fall", False, "the release falls {by} more than the {bound} allowed in a step"),
    "min_level": Limit("min_level", True, "the level is {by} below the limit of {bound}"),
    "max_level": Limit("max_level", True, "the level is {by} above the limit of {bound}"),
    "safe_flow": Limit("safe_flow", False, "the flow downstream is {by} above the safe {bound}"),
    "min_discharge": Limit("min_discharge", False, "the release is {by} below the minimum of {bound}"),
    "end_high": Limit("end_level", True, "the level ends {by} above {bound}"),
    "end_low": Limit("end_level", True, "the level ends {by} below {bound}"),
    "fixed_later": _FIXED,
}
"""In the order in which they are defended when not all can be kept: what the gates can do, then
the dam, then the town, then the river's minimum and the state for the next flood.
Releases that are fixed from the start on may have been made; later ones can still be thought better of."""


@dataclass(frozen=True)
class Breach:
    """`limit` names a row of `LIMITS`. It is broken by `amount` at worst, against `bound`."""

    limit: str
    first_seconds: float
    worst_seconds: float
    amount: float
    bound: float

    def describe(self, scenario: Scenario) -> str:
        limit = LIMITS[self.limit]
        unit = scenario.units.level if limit.on_level else scenario.units.flow
        by = unit.text(self.amount)
        if float(unit.number(self.amount).replace(",", "")) == 0:
            by = f"less than {10**-unit.decimals:g} {unit.label}"
        what = limit.wording.format(by=by, bound=unit.text(self.bound))
        first, worst = scenario.when(self.first_seconds), scenario.when(self.worst_seconds)
        when = f"at {first}" if first == worst else f"from {first}, worst at {worst}"
        return f"{limit.key} is broken {when}: {what}."


Checks = dict[str, tuple[Floats, Floats, Floats | float]]
"""By limit: some times, by how much the limit is passed at each, and the limit itself."""


def find_breaches(
    model: Model, releases: Floats, volumes: Floats, levels: Floats, downstream: Floats | None
) -> tuple[Breach, ...]:
    scenario, grid = model.scenario, model.grid
    starts, end = grid.boundaries[:-1], grid.seconds[-1:]
    change = np.diff(releases, prepend=model.start_release)
    low, high = scenario.end_level or (-np.inf, np.inf)
    checks: Checks = {
        **{
            name: (starts, np.nan_to_num(np.abs(releases - fixed)), fixed)
            for name, fixed in model.fixed_parts()
        },
        "max_discharge": (starts, releases - scenario.max_discharge, scenario.max_discharge),
        "max_rise": (starts, change - model.rise, model.rise),
        "max_fall": (starts, -change - model.fall, model.fall),
        "min_level": (grid.seconds, scenario.min_level - levels, scenario.min_level),
        "max_level": (grid.seconds, levels - scenario.max_level, scenario.max_level),
        "min_discharge": (starts, scenario.min_discharge - releases, scenario.min_discharge),
        "end_high": (end, levels[-1:] - high, high),
        "end_low": (end, low - levels[-1:], low),
    }
    if model.outlet is not None:
        capacity = model.outlet.at(np.minimum(volumes[:-1], volumes[1:]))
        times = np.where(volumes[:-1] <= volumes[1:], grid.seconds[:-1], grid.seconds[1:])
        checks["outlet"] = (times, releases[grid.step_of] - capacity, capacity)
    if model.channel is not None and downstream is not None:
        checks["safe_flow"] = (model.channel.seconds[:-1], downstream - model.safe_flow, model.safe_flow)
    return breaches_in(model, checks)


def breaches_in(model: Model, checks: Checks) -> tuple[Breach, ...]:
    flow_tolerance = FLOW_TOLERANCE * model.flow_scale
    found = []
    for name in (name for name in LIMITS if name in checks):
        times, excess, bound = checks[name]
        tolerance = LEVEL_TOLERANCE if LIMITS[name].on_level else flow_tolerance
        amount = float(excess.max())
        if amount > tolerance:
            first, worst = np.argmax(excess > tolerance), np.argmax(excess >= amount - tolerance)
            at_worst = float(np.broadcast_to(bound, excess.shape)[worst])
            found.append(Breach(name, float(times[first]), float(times[worst]), amount, at_worst))
    return tuple(found)
