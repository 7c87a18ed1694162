"""The fan: one schedule's releases routed through every member of the forecast."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.breaches import Breach
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS, SETTINGS
from floodctl.model.schedule import Schedule, route_schedule

SCALES = (0.8, 0.9, 1.0, 1.1, 1.2)
"""What a single forecast is multiplied by, in place of an ensemble."""


@dataclass(frozen=True, eq=False)
class Fan:
    """`inflow_volumes` and `levels` have a row per member, and `breaks` says which break a limit.

    `broken` maps each limit's key to the share that breaks it.
    `failure` is the breach with which more than the stated risk of the members have broken a limit,
    or any of them for a single forecast. The schedule holds until it begins.
    """

    is_ensemble: bool
    labels: tuple[str, ...]
    inflow_volumes: Floats
    levels: Floats
    breaks: Bools
    broken: dict[str, float]
    failure: Breach | None

    @property
    def holds_until(self) -> float:
        return np.inf if self.failure is None else self.failure.first_seconds

    @property
    def cases(self) -> str:
        count = len(self.labels)
        return (
            f"the {count} members"
            if self.is_ensemble
            else f"{count} floods from 0.8 to 1.2 times the forecast"
        )

    def describe(self) -> str:
        shares = [
            f"“{SETTINGS[key].label}” in {round(share * len(self.labels))} ({share:.0%})"
            for key, share in self.broken.items()
            if share
        ]
        broken = f"these releases, if never revised, break {', '.join(shares)}"
        return f"Of {self.cases}, {broken if shares else 'none breaks a limit'}."


def fan_of(model: Model, schedule: Schedule) -> Fan:
    """The same releases through every member, or through the forecast scaled up and down."""
    volumes = model.member_volumes
    if is_ensemble := len(volumes) > 1:
        labels = model.scenario.inflow.members or tuple(f"member {n}" for n in range(1, len(volumes) + 1))
    else:
        labels, volumes = tuple(f"forecast × {scale:g}" for scale in SCALES), np.outer(SCALES, volumes[0])
    model = model.without_held()
    routed = [_route_member(replace(model, inflow_volumes=member), schedule.releases) for member in volumes]
    keys = [member.broken_limits for member in routed]
    listed = [limit.key for limit in LIMITS.values() if any(limit.key in broken for broken in keys)]
    firsts = [min(member.breaches, key=_start) for member in routed if member.breaches]
    return Fan(
        is_ensemble,
        labels,
        volumes,
        np.array([member.levels for member in routed]),
        np.array([bool(broken) for broken in keys]),
        {
            key: sum(key in broken for broken in keys) / len(keys)
            for key in ["min_level", "max_level", *listed]
        },
        next(iter(sorted(firsts, key=_start)[model.scenario.members_at_risk :]), None),
    )


def _start(breach: Breach) -> float:
    return breach.first_seconds


def _route_member(model: Model, releases: Floats) -> Schedule:
    """A reservoir that runs empty stays so until more comes in, and has broken its lowest level."""
    routed, empty = route_schedule(model, releases), float(model.scenario.curve.volumes[0])
    if routed.volumes.min() >= empty:
        return routed
    stopped = route_schedule(model, releases, empty)
    return replace(
        stopped, breaches=(*(b for b in routed.breaches if b.limit == "min_level"), *stopped.breaches)
    )
