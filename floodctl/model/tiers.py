"""Limits that are looked up in a table as a schedule goes: by the level, or by the release before."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.rules.rule import Quantity
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario

CLEARANCE = 1e-5
"""Metres, or a share of the release. A plan keeps this clear of a tier's edge, beyond any rounding."""


@dataclass(frozen=True, eq=False)
class Tiers:
    """Tier n begins at `edges[n - 1]`, a volume or a release.

    `values` has each limit's bound in every tier.
    """

    edges: Floats
    clearance: Floats
    values: dict[str, Floats]

    def of(self, selector: Floats | float) -> Ints:
        return np.asarray(np.searchsorted(self.edges, selector, side="right"))

    def tightest(self, quantity: Quantity, side: int) -> Floats:
        own = (
            v for name, v in self.values.items() if (LIMITS[name].on, LIMITS[name].side) == (quantity, side)
        )
        return reduce(
            np.minimum if side > 0 else np.maximum, own, np.full(len(self.edges) + 1, side * np.inf)
        )


def tiers_of(scenario: Scenario, first: Literal["level", "release"]) -> Tiers:
    """Of all tables with that first column. A figure within rounding of an edge is on it."""
    tables = {
        name: rows
        for name, limit in LIMITS.items()
        if limit.column and limit.setting.columns[0].key == first
        for rows in [limit.rows(scenario)]
        if any(limit.column in row for row in rows)
    }
    edges = np.unique([row[first] for rows in tables.values() for row in rows[1:]]).astype(float)
    values = {}
    for name, rows in tables.items():
        in_force = np.searchsorted([row[first] for row in rows[1:]], np.append(-np.inf, edges), side="right")
        values[name] = np.array([row.get(LIMITS[name].column, LIMITS[name].side * np.inf) for row in rows])[
            in_force
        ]
    if first == "release":
        return Tiers(edges * (1 - 1e-12), CLEARANCE * edges, values)
    volume = scenario.dam.curve.volume
    return Tiers(volume(edges - 1e-9), volume(edges + CLEARANCE) - volume(edges), values)
