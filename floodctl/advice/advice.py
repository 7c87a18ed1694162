"""One schedule's order, judged and put into words. The terminal, the window and every export read it here."""

from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import Literal

from floodctl.advice.cautions import ENDS_EARLY, Caution, cautions_of
from floodctl.advice.caveats import caveats
from floodctl.advice.fan import Fan, fan_of
from floodctl.advice.moves import Move, moves_of
from floodctl.advice.order_text import describe_plan, plan_again
from floodctl.advice.reasons import why_above_band
from floodctl.advice.summary import describe_gap, release_now, summarise
from floodctl.arrays import Floats
from floodctl.model.breaches import Breach
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.calm import calm_order
from floodctl.planning.diagnose import Diagnosis
from floodctl.planning.ordering.make_order import make_order
from floodctl.planning.ordering.order import Order, as_given, order_of
from floodctl.planning.proof.front import Front
from floodctl.units import HOUR
from floodctl.words import Fact, Facts, Message, Words, coded, plural, say


@dataclass(frozen=True, eq=False)
class Advice:
    """Each part is worked out when it is first wanted, and kept. All that is told and judged is the order's.

    The order leaves the releases of the `typed` steps as they are. It is made from the schedule, `calmed` if
    that is the recommended one; unless its `targets` are known, or are the operator's own `openings`.
    Releases that were made, and are only routed, are taken `exactly`.
    """

    model: Model
    schedule: Schedule
    front: Front | None = None
    typed: tuple[int, ...] = ()
    openings: Floats | None = None
    exactly: bool = False
    calmed: bool = False
    targets: Floats | None = None
    staged: bool = True
    _ready: Event = field(default_factory=Event, init=False, repr=False)

    @cached_property
    def order(self) -> Order:
        if self.exactly:
            return as_given(self.model, self.schedule)
        if (given := self.targets if self.openings is None else self.openings) is not None:
            return order_of(self.model, given, self.staged)
        if self.calmed:
            return calm_order(self.model, self.schedule)
        return make_order(self.model, self.schedule, self.typed)

    @property
    def shown(self) -> Order:
        """For a window that must not wait: until the order is ready, the schedule stands in for it."""
        return self.order if self.is_ready else as_given(self.model, self.schedule)

    @cached_property
    def moves(self) -> list[Move]:
        return moves_of(self.order)

    @cached_property
    def fan(self) -> Fan:
        return fan_of(self.model, self.order)

    @cached_property
    def figures(self) -> Facts:
        """What the order reaches."""
        return summarise(self.model, self.order, self.fan, self.has_caution(ENDS_EARLY))

    @cached_property
    def facts(self) -> Facts:
        """The most urgent first: what to do, then the figures, and last the schedule behind the order."""
        due = plan_again(self.model, self.fan)[0]
        return [
            Fact("release_now", say("Release now"), release_now(self.model, self.moves, due)),
            *self.figures,
            Fact("as_planned", say("As planned"), describe_plan(self.model, self.schedule, self.order)),
            *self.gap,
        ]

    @property
    def gap(self) -> Facts:
        """The schedule's."""
        front = self.front
        if front is None or self.schedule.breaches:
            return []
        told = describe_gap(front.gap_percent(self.schedule), front.exact, self.model.scenario.flow_name)
        return [Fact("gap", say("Gap"), told)]

    @property
    def next_plan(self) -> Message:
        return plan_again(self.model, self.fan)[1]

    def work_out(self) -> tuple[Facts, list[Message]]:
        """Do all that is slow, for a window to call on a worker. It gives the facts and the breaches."""
        slow = self.facts, self.breaches
        self._ready.set()
        return slow

    @property
    def is_ready(self) -> bool:
        return self._ready.is_set()

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        return cautions_of(self.model, self.schedule, self.order, self.fan)

    def has_caution(self, code: str) -> bool:
        return any(caution.code == code for caution in self.cautions)

    @property
    def caution_codes(self) -> str:
        return " ".join(caution.code for caution in self.cautions)

    @property
    def holds_until_hours(self) -> float | None:
        return None if self.fan.failure is None else self.fan.holds_until / HOUR

    @property
    def judged(self) -> Schedule:
        """The order as routed. If that mends a schedule's breach only by chance, the schedule."""
        is_own = bool(self.typed) or self.openings is not None
        return (
            self.order.routed
            if self.order.routed.breaches or is_own or not self.schedule.breaches
            else self.schedule
        )

    @property
    def tone(self) -> Literal["good", "warning", "danger"]:
        return "danger" if self.judged.breaches else "warning" if self.cautions else "good"

    @cached_property
    def breaches(self) -> list[Message]:
        return [self._describe(breach) for breach in self.judged.breaches]

    def _describe(self, breach: Breach) -> Message:
        told = breach.describe(self.model.scenario)
        return told.then(why_above_band(self.model, self.order)) if breach.limit == "band_most" else told

    def warnings(self, of_run: tuple[Words, ...]) -> list[Words]:
        return list(dict.fromkeys([*of_run, *caveats(self.order.model, self.order.routed)]))


def describe_diagnosis(diagnosis: Diagnosis) -> tuple[Message, Words, Message]:
    """That no schedule meets the limits, which of them conflict, and what would be enough."""
    if diagnosis.proven:
        headline = coded("infeasible", "No schedule meets the limits.")
    else:
        headline = coded("none_found", "No schedule was found that meets the limits.")
    needed = coded("no_remedy", "No change to one limit alone was found to be enough.")
    if diagnosis.remedies:
        needed = coded(
            "remedies",
            plural(
                "This change would let a schedule exist.",
                "Any one of these changes would let a schedule exist.",
            ),
            count=len(diagnosis.remedies),
        ).then(*diagnosis.remedies)
    return headline, diagnosis.conflict, needed
