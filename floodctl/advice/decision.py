"""A plan, and the one schedule that the operator stands by. Every export is written from this."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from floodctl.advice.advice import Advice, describe_diagnosis
from floodctl.advice.log import Log
from floodctl.advice.summary import describe_use
from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.ordering.order import order_of
from floodctl.planning.plan import Plan
from floodctl.words import Message, Words, coded, plural, say

_VERDICTS = {
    "ok": say("Within the limits"),
    "breaks-limits": say("NOT WITHIN THE LIMITS"),
    "infeasible": say("INFEASIBLE: NOT WITHIN THE LIMITS"),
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
    source: Words | None = None
    known: Advice | None = None
    log: Log = ()
    openings: Floats | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.index < len(self.plan.schedules):
            raise refusal(
                "no_such_schedule",
                "There is no schedule {number} among {schedules}.",
                number=self.index + 1,
                schedules=len(self.plan.schedules),
            )
        steps = self.plan.model.grid.steps
        if self.edited is not None and (self.edited.shape != (steps,) or not np.isfinite(self.edited).all()):
            raise refusal(
                "edit_lacks_releases",
                "The edited schedule needs a release for each of its {steps} steps.",
                steps=steps,
            )
        gates = sum(group.count for group in self.plan.scenario.dam.gates)
        if self.openings is not None and self.openings.shape != (steps, gates):
            raise refusal(
                "edit_lacks_openings",
                "The edited order needs an opening for each of its {gates} gates at each step.",
                gates=gates,
            )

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
    def verdict(self) -> Message:
        """With a caution, a schedule is never plainly within the limits."""
        if self.advice.tone != "warning":
            return _VERDICTS[self.status]
        return say(
            plural("CAUTION: read this before acting", "CAUTION: read these {count} before acting"),
            count=len(self.advice.cautions),
        )

    @property
    def cautions(self) -> list[Message]:
        return [say("Caution: {caution}", caution=caution.message) for caution in self.advice.cautions]

    @property
    def provenance(self) -> Message:
        """How this schedule came to be the one."""
        number, choice = self.index + 1, self.plan.choice
        if self.is_edited and self.source is not None:
            return coded(
                "chose_outside_releases",
                "The operator chose releases from outside this run ({source}) over schedule {number}.",
                source=self.source,
                number=number,
            )
        if self.is_edited and self.openings is None:
            return coded(
                "edited_releases", "The operator edited the releases of schedule {number}.", number=number
            )
        if self.is_edited:
            return coded(
                "edited_openings", "The operator edited the openings of schedule {number}.", number=number
            )
        if not self.plan.feasible:
            return coded("least_harmful_offered", "This schedule is offered for want of a better.").then(
                choice.rule
            )
        if self.index == choice.recommended:
            recommended = coded("recommended", "Schedule {number} is recommended.", number=number)
            return recommended.then(*reasons(self.plan, self.advice))
        return coded(
            "chose_other_schedule",
            "The operator chose schedule {number}; schedule {recommended} was recommended.",
            number=number,
            recommended=choice.recommended + 1,
        )

    @property
    def problems(self) -> list[Message]:
        """The limits that this schedule breaks, after what is known of why none can keep them."""
        broken, diagnosis = self.advice.breaches, self.plan.diagnosis
        if diagnosis is None or not broken:
            return broken
        headline, conflict, needed = describe_diagnosis(diagnosis)
        return [headline.then(conflict), *broken, needed]

    @property
    def warnings(self) -> list[Words]:
        return self.advice.warnings(self.plan.warnings)


def reasons(plan: Plan, advice: Advice) -> list[Words]:
    """Why the recommended schedule is that, and its order's figures."""
    return [
        plan.choice.rule,
        say("Its order uses {shares}.", shares=describe_use(plan.model, advice.order.routed)),
    ]
