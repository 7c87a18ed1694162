"""The fan: one schedule's releases routed through every member of the forecast."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule, route_schedule

SCALES = (0.8, 0.9, 1.0, 1.1, 1.2)
"""What a single forecast is multiplied by, in place of an ensemble."""


@dataclass(frozen=True, eq=False)
class Fan:
    """`levels` has a row per member. `broken` maps each limit's key to the share that breaks it."""

    is_ensemble: bool
    labels: tuple[str, ...]
    levels: Floats
    peak_flows: Floats
    broken: dict[str, float]

    def describe(self) -> str:
        count = len(self.labels)
        cases = (
            f"the {count} members"
            if self.is_ensemble
            else f"{count} floods from 0.8 to 1.2 times the forecast"
        )
        shares = [
            f"{key} in {round(share * count)} ({share:.0%})" for key, share in self.broken.items() if share
        ]
        return f"Of {cases}, " + (
            f"these releases break {', '.join(shares)}." if shares else "none breaks a limit."
        )


def fan_of(model: Model, schedule: Schedule) -> Fan:
    """The same releases through every member, or through the forecast scaled up and down."""
    inflow = model.scenario.inflow
    volumes = np.diff(inflow.cumulative(model.grid.seconds), axis=1)
    is_ensemble = len(volumes) > 1
    if is_ensemble:
        labels = inflow.members or tuple(f"member {n}" for n in range(1, len(volumes) + 1))
    else:
        labels, volumes = tuple(f"forecast × {scale:g}" for scale in SCALES), np.outer(SCALES, volumes[0])
    routed = [route_schedule(replace(model, inflow_volumes=member), schedule.releases) for member in volumes]
    keys = [member.broken_limits for member in routed]
    listed = [limit.key for limit in LIMITS.values() if any(limit.key in broken for broken in keys)]
    return Fan(
        is_ensemble,
        labels,
        np.array([member.levels for member in routed]),
        np.array([member.peak_flow for member in routed]),
        {
            key: sum(key in broken for broken in keys) / len(keys)
            for key in ["min_level", "max_level", *listed]
        },
    )
