"""One schedule, judged and put into words. The terminal, the window and every export read it from here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from floodctl.advice.cautions import Caution, cautions_of
from floodctl.advice.caveats import caveats
from floodctl.advice.fan import Fan, fan_of
from floodctl.advice.order_text import Move, moves_of
from floodctl.advice.summary import summarise
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.rules.rule import Facts
from floodctl.model.schedule import Schedule
from floodctl.planning.diagnose import Diagnosis
from floodctl.planning.ordering.make_order import make_order
from floodctl.planning.ordering.order import Order, order_of_openings, order_of_releases
from floodctl.planning.proof.front import Front
from floodctl.units import HOUR


@dataclass(frozen=True, eq=False)
class Advice:
    """Each part is worked out when it is first wanted, and kept.

    The order leaves the releases of the `typed` steps as they are, and is the operator's own `openings`, if
    there are any. A schedule that is followed `exactly`, as in a replay, is its own order.
    """

    model: Model
    schedule: Schedule
    front: Front | None = None
    typed: tuple[int, ...] = ()
    openings: Floats | None = None
    exactly: bool = False

    @cached_property
    def order(self) -> Order:
        if self.openings is not None:
            return order_of_openings(self.model, self.openings)
        if self.exactly:
            return order_of_releases(self.model, self.schedule.releases)
        return make_order(self.model, self.schedule, self.typed)

    @cached_property
    def moves(self) -> list[Move]:
        return moves_of(self.model, self.order)

    @cached_property
    def fan(self) -> Fan:
        return fan_of(self.model, self.schedule)

    @cached_property
    def facts(self) -> Facts:
        return summarise(self.model, self.schedule, self.front, self.fan, self.cautions, self.order)

    @property
    def is_ready(self) -> bool:
        """Whether the slow parts have been worked out, which asking for `facts` does."""
        return "facts" in vars(self)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        return cautions_of(self.model, self.schedule, self.fan, self.order)

    @property
    def caution_codes(self) -> str:
        return " ".join(caution.code for caution in self.cautions)

    @property
    def holds_until_hours(self) -> float | None:
        return None if self.fan.failure is None else self.fan.holds_until / HOUR

    @property
    def tone(self) -> Literal["good", "warning", "danger"]:
        return "danger" if self.schedule.breaches else "warning" if self.cautions else "good"

    @cached_property
    def breaches(self) -> list[str]:
        return [breach.describe(self.model.scenario) for breach in self.schedule.breaches]

    def warnings(self, of_run: tuple[str, ...]) -> list[str]:
        return list(dict.fromkeys([*of_run, *caveats(self.model, self.schedule)]))


def describe_diagnosis(diagnosis: Diagnosis) -> tuple[str, str, str]:
    """That no schedule meets the limits, which of them conflict, and what would be enough."""
    remedies = diagnosis.remedies
    needed = f"For a schedule to exist{', any one of these' * (len(remedies) > 1)}: {'; '.join(remedies)}."
    return (
        "No schedule meets the limits."
        if diagnosis.proven
        else "No schedule was found that meets the limits.",
        diagnosis.conflict,
        needed if remedies else "No change to one limit alone was found to be enough.",
    )
