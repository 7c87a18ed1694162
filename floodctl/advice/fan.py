"""The fan: one order carried out in every member of the forecast."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.breaches import LEVEL_TOLERANCE, Breach
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS, SETTINGS
from floodctl.planning.ordering.course import Course, Run, joined
from floodctl.planning.ordering.judging import breaches_of, one_case
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Message, coded, say

_CELLS = 1_000_000
"""Members times intervals, that are routed together."""

SCALES = (0.8, 0.9, 1.0, 1.1, 1.2)
"""What a single forecast is multiplied by, in place of an ensemble."""


@dataclass(frozen=True, eq=False)
class Fan:
    """`inflow_volumes` and `levels` have a row per member, and `breaks` says which break a limit.

    `labels` are the members' keys in the tables. `broken` maps each limit's key to the share
    that breaks it.
    `failure` is the breach with which more than the stated risk of the members have broken a limit,
    or any of them for a single forecast. The order holds until it begins.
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
    def median(self) -> Floats:
        """The level at each time."""
        return np.asarray(np.median(self.levels, axis=0))

    @property
    def cases(self) -> Message:
        if self.is_ensemble:
            return say("the {members} members", members=len(self.labels))
        return say("{floods} floods from 0.8 to 1.2 times the forecast", floods=len(self.labels))

    def describe(self) -> Message:
        shares = [
            say(
                "{limit} in {number} ({share:.0%})",
                limit=SETTINGS[key].quoted,
                number=round(share * len(self.labels)),
                share=share,
            )
            for key, share in self.broken.items()
            if share
        ]
        if not shares:
            return coded("fan_keeps_limits", "Of {cases}, none breaks a limit.", cases=self.cases)
        return coded(
            "fan_breaks_limits",
            "Of {cases}, this order, if never revised, breaks {limits}.",
            cases=self.cases,
            limits=tuple(shares),
        )


def fan_of(model: Model, order: Order) -> Fan:
    """The order through every member, or through the forecast scaled up and down."""
    volumes = model.member_volumes
    if is_ensemble := len(volumes) > 1:
        labels = model.scenario.flood.inflow.members or tuple(
            f"member {n}" for n in range(1, len(volumes) + 1)
        )
    else:
        labels, volumes = tuple(f"forecast × {scale:g}" for scale in SCALES), np.outer(SCALES, volumes[0])
    levels, breaches = zip(*_routed_members(model, order), strict=True)
    keys = [{LIMITS[breach.limit].key for breach in own} for own in breaches]
    listed = [limit.key for limit in LIMITS.values() if any(limit.key in broken for broken in keys)]
    firsts = [min(own, key=_start) for own in breaches if own]
    return Fan(
        is_ensemble,
        labels,
        volumes,
        np.array(levels),
        np.array([bool(broken) for broken in keys]),
        {
            key: sum(key in broken for broken in keys) / len(keys)
            for key in ["min_level", "max_level", *listed]
        },
        next(iter(sorted(firsts, key=_start)[model.scenario.members_at_risk :]), None),
    )


def _start(breach: Breach) -> float:
    return breach.first_seconds


def _routed_members(model: Model, order: Order) -> Iterator[tuple[Floats, list[Breach]]]:
    """Each one's levels at the plan's grid times, and its breaches. The ramps are the same in any flood.

    A reservoir that runs empty stays so until more comes in, and has broken its lowest level.
    """
    course, curve = Course(model.without_held(), order.controls, True, order.slots), model.scenario.dam.curve
    fine, members = course.model, course.model.member_volumes
    members = members if len(members) > 1 else np.outer(SCALES, members[0])
    times = np.searchsorted(fine.grid.seconds, model.grid.seconds - SAME_TIME)
    for some in np.array_split(members, min(math.ceil(members.size / _CELLS), len(members))):
        course.through(some, float(curve.volume(curve.levels[0] - 10 * LEVEL_TOLERANCE)))
        run = _carried_out(order, course)
        river = None if fine.channel is None else fine.channel.flows(run.flows.discharge.T)
        for case, volumes in enumerate(run.flows.volume):
            levels = np.maximum(curve.level(np.append(model.start_volume, volumes)[times]), curve.levels[0])
            found = breaches_of(course, one_case(run, case), None if river is None else river[:, case])
            yield levels, found


def _carried_out(order: Order, course: Course) -> Run:
    state, runs = course.start(), []
    for step in range(course.plan.grid.steps):
        run, state = course.run(step, state, *order.instruction(step, course, step, state))
        runs.append(run)
    return joined(runs)
