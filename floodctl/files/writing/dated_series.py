"""The chosen schedule as dated time series, which PI-XML and HEC-DSS both hold."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from floodctl.advice.briefing import as_warnings
from floodctl.advice.decision import Decision
from floodctl.arrays import Floats, Ints
from floodctl.errors import refusal
from floodctl.files.writing.formats import export_warnings
from floodctl.reservoir.hydrograph import Kind
from floodctl.units import Unit
from floodctl.version import __version__
from floodctl.words import say

_HOUR_ZERO = datetime(1970, 1, 1)
_FLAG = Unit("-", "flag", 1.0, 0)


@dataclass(frozen=True, eq=False)
class Series:
    """`values` are in `unit`: one per time, or for a mean one per period between two times."""

    name: str
    place: str
    kind: Kind
    unit: Unit
    start: datetime
    seconds: Ints
    values: Floats
    member: int | None = None
    label: str = ""

    @property
    def times(self) -> list[datetime]:
        return [self.start + timedelta(seconds=second) for second in self.seconds.tolist()]

    @property
    def interval(self) -> int | None:
        """Seconds, or None where the times are uneven."""
        periods = np.unique(np.diff(self.seconds))
        return int(periods[0]) if len(periods) == 1 else None


def dated_series(decision: Decision) -> list[Series]:
    model, schedule, scenario = decision.plan.model, decision.schedule, decision.plan.scenario
    units, grid = scenario.units, model.grid
    start = scenario.flood.inflow.start or _HOUR_ZERO

    def series(
        name: str,
        kind: Kind,
        unit: Unit,
        values: Floats,
        place: str = scenario.name,
        seconds: Floats = grid.seconds,
        member: int | None = None,
    ) -> Series:
        whole = np.round(seconds + start.microsecond / 1e6).astype(np.int64)
        if not np.diff(whole).all():
            raise refusal(
                "times_within_a_second",
                "PI-XML and HEC-DSS hold whole seconds, and two of this schedule's times fall within one. "
                "Use a step and inflow times of whole seconds.",
            )
        label = "" if member is None else decision.advice.fan.labels[member - 1]
        return Series(
            name, place, kind, unit, start.replace(microsecond=0), whole, values / unit.size, member, label
        )

    found = [
        series("inflow", "mean", units.flow, model.inflow),
        series("discharge", "mean", units.flow, schedule.discharge),
        series("level", "instant", units.level, schedule.levels),
        series("volume", "instant", units.volume, schedule.volumes),
    ]
    if scenario.dam.spillway is not None:
        found.append(series("release", "mean", units.flow, schedule.gated))
        found.append(series("spillway", "instant", units.flow, schedule.spill))
    if scenario.flood.fixed:
        found.append(series("fixed", "mean", _FLAG, 1.0 - np.isnan(model.fixed)[grid.step_of]))
    if scenario.downstream and model.channel and schedule.downstream is not None:
        for name, flows in (("downstream", schedule.downstream), ("local", model.channel.local)):
            found.append(
                series(name, "mean", units.flow, flows, scenario.downstream.name, model.channel.seconds)
            )
    order = decision.advice.order
    times = order.model.grid.seconds
    found.append(series("ordered", "mean", units.flow, order.routed.gated, seconds=times))
    found.append(series("ordered level", "instant", units.level, order.routed.levels, seconds=times))
    for member, levels in enumerate(decision.advice.fan.levels, start=1):
        found.append(series("fan", "instant", units.level, levels, member=member))
    return found


def marks(decision: Decision) -> list[str]:
    """Codes for a series' own name, so that nobody imports such a schedule as an ordinary one."""
    standing = {"good": [], "warning": ["CAUTION"], "danger": [decision.status.upper()]}
    return [*(["EDITED"] if decision.is_edited else []), *standing[decision.advice.tone]]


def remarks(decision: Decision, format: str) -> list[str]:
    lines = [
        say("{name}, by floodctl {version}.", name=decision.plan.scenario.name, version=__version__),
        say("{verdict}.", verdict=decision.verdict).then(decision.provenance),
        *decision.problems,
        *decision.cautions,
        decision.advice.next_plan,
        decision.advice.fan.describe(),
        *as_warnings([*export_warnings([format], decision.plan), *decision.warnings]),
    ]
    return list(map(str, lines))
