"""A plan, and the one schedule that the operator stands by. Every export is written from this."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from floodctl.advice.advice import Advice, describe_diagnosis
from floodctl.advice.log import Log
from floodctl.advice.summary import describe_use
from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.ordering.order import order_of
from floodctl.planning.plan import Plan

_VERDICTS = {
    "ok": "Within the limits",
    "breaks-limits": "NOT WITHIN THE LIMITS",
    "infeasible": "INFEASIBLE: NOT WITHIN THE LIMITS",
}


@dataclass(frozen=True, eq=False)
class Decision:
    """`chosen` indexes the plan's schedules; None is the recommended one.

    `edited` are the operator's own releases (m³/s, one per step), which take that schedule's place.
    `source` names them if they come from outside the plan, such as the conventional rule.
    `view` is any JSON that the window wants back with a saved run. `known` is the advice, if it has it.
    `log` has the flood's plans, this one last; `operation.event.logged` fills it in.
    `openings` are the operator's own, with a row per step and a column per gate.
    """

    plan: Plan
    chosen: int | None = None
    edited: Floats | None = None
    view: dict[str, Any] = field(default_factory=dict)
    source: str | None = None
    known: Advice | None = None
    log: Log = ()
    openings: Floats | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.index < len(self.plan.schedules):
            raise InputError(f"There is no schedule {self.index + 1} among {len(self.plan.schedules)}.")
        steps = self.plan.model.grid.steps
        if self.edited is not None and (self.edited.shape != (steps,) or not np.isfinite(self.edited).all()):
            raise InputError(f"The edited schedule needs a release for each of its {steps} steps.")
        gates = sum(group.count for group in self.plan.scenario.dam.gates)
        if self.openings is not None and self.openings.shape != (steps, gates):
            raise InputError(f"The edited order needs an opening for each of its {gates} gates at each step.")

    @property
    def index(self) -> int:
        return self.plan.choice.recommended if self.chosen is None else self.chosen

    @property
    def is_edited(self) -> bool:
        found = self.plan.schedules[self.index].releases
        return self.edited is not None and not np.array_equal(self.edited, found)

    @cached_property
    def advice(self) -> Advice:
        if self.known is not None:
            return self.known
        plan = self.plan
        schedule = (
            plan.schedules[self.index] if self.edited is None else route_schedule(plan.model, self.edited)
        )
        if self.openings is not None:
            schedule = order_of(plan.model, self.openings).routed
        changed = np.flatnonzero(schedule.releases != plan.schedules[self.index].releases)
        typed = () if self.source else tuple(changed.tolist())
        return Advice(
            plan.model, schedule, plan.front, typed, self.openings, calmed=plan.is_calmed(schedule.releases)
        )

    @property
    def schedule(self) -> Schedule:
        return self.advice.schedule

    @property
    def status(self) -> str:
        """`infeasible` where the plan is; `breaks-limits` where only this order is at fault."""
        if not self.advice.judged.breaches:
            return "ok"
        return "breaks-limits" if self.plan.feasible else "infeasible"

    @property
    def verdict(self) -> str:
        """With a caution, a schedule is never plainly within the limits."""
        count = len(self.advice.cautions)
        if self.advice.tone == "warning":
            return f"CAUTION: read {'this' if count == 1 else f'these {count}'} before acting"
        return _VERDICTS[self.status]

    @property
    def cautions(self) -> list[str]:
        return [f"Caution: {caution.message}" for caution in self.advice.cautions]

    @property
    def provenance(self) -> str:
        """A sentence on how this schedule came to be the one."""
        number, choice = self.index + 1, self.plan.choice
        if self.is_edited and self.source is not None:
            return (
                f"The operator chose releases from outside this run ({self.source}) over schedule {number}."
            )
        if self.is_edited:
            what = "releases" if self.openings is None else "openings"
            return f"The operator edited the {what} of schedule {number}."
        if not self.plan.feasible:
            return f"This schedule is offered because {choice.rule}."
        if self.index == choice.recommended:
            return f"Schedule {number} is recommended, because {reason(self.plan, self.advice)}."
        return f"The operator chose schedule {number}; schedule {choice.recommended + 1} was recommended."

    @property
    def problems(self) -> list[str]:
        """The limits that this schedule breaks, after what is known of why none can keep them."""
        broken, diagnosis = self.advice.breaches, self.plan.diagnosis
        if diagnosis is None or not broken:
            return broken
        headline, conflict, needed = describe_diagnosis(diagnosis)
        return [f"{headline} {conflict}".strip(), *broken, needed]

    @property
    def warnings(self) -> list[str]:
        return self.advice.warnings(self.plan.warnings)


def reason(plan: Plan, advice: Advice) -> str:
    """Why the recommended schedule is that, with its order's figures."""
    return f"{plan.choice.rule}. Its order {describe_use(plan.model, advice.order.routed)}"
