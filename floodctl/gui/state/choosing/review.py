"""A run's schedules, and what the operator has made of them: the choice, the pins and the edit."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.log import Entry, Issue, Log
from floodctl.arrays import Floats, Ints
from floodctl.errors import refusal
from floodctl.gui.state.editing.draft import Draft
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.operation.event import is_as_issued, next_entry
from floodctl.operation.history import History, history_of
from floodctl.operation.news import Chosen, what_changed
from floodctl.operation.readings import begins_at
from floodctl.operation.timing import seconds_between
from floodctl.planning.methods import METHODS
from floodctl.planning.ordering.order import Order, check_opening, order_of
from floodctl.planning.plan import Plan
from floodctl.reservoir.gates import by_group
from floodctl.words import Message, Words, coded, say, tr

EDITED, CONVENTIONAL = "edited", "conventional"
PIN_LETTERS = "ABCDE"
MAX_RELEASE = 1e9


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schedule that can be chosen. `key` is its number from 1, a pin's letter, EDITED or CONVENTIONAL."""

    key: str
    title: Words
    advice: Advice
    gap: float
    preferred: bool = False
    recommended: bool = False

    @property
    def schedule(self) -> Schedule:
        return self.advice.schedule

    @property
    def pin_title(self) -> str:
        return tr("{letter}: {schedule}", letter=self.key, schedule=self.title)

    @property
    def shown(self) -> Order:
        return self.advice.shown

    @property
    def is_as_ordered(self) -> bool:
        """Whether its releases are its order's own figures, and are not rounded again."""
        targets = self.advice.targets
        return targets is not None and np.array_equal(targets, self.schedule.releases)


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run, with the form as it stood, and the flood's plans before it.

    Once an order has been issued from it, that is among the `earlier` plans, so that nothing can drop it.
    """

    plan: Plan
    draft: Draft
    conventional: Candidate
    found: tuple[Candidate, ...]
    earlier: Log = ()
    made: datetime | None = None

    @cached_property
    def begins(self) -> float:
        return begins_at(self.earlier, self.plan.scenario)

    @cached_property
    def history(self) -> History | None:
        return history_of(self.earlier, self.plan.scenario)

    def work_out(self) -> History | None:
        """Do what is slow, for a worker to call, so that the window's thread finds it done."""
        return self.history


@dataclass(frozen=True, eq=False)
class Edit:
    """`original` is the schedule that it was made from. `moved` are steps whose openings were typed."""

    candidate: Candidate
    original: Floats
    moved: tuple[int, ...] = ()

    @property
    def steps(self) -> list[int]:
        return list(self.moved or self.candidate.advice.typed)


@dataclass(frozen=True, eq=False)
class Review:
    result: Result
    key: str
    pins: tuple[Candidate, ...] = ()
    edit: Edit | None = None
    note: str = ""

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @property
    def model(self) -> Model:
        return self.result.plan.model

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        edited = [self.edit.candidate] if self.edit else []
        return {c.key: c for c in (*edited, *self.pins, self.result.conventional, *self.result.found)}

    @property
    def chosen(self) -> Candidate:
        return self.candidates[self.key]

    @property
    def recommended(self) -> Candidate:
        return self.result.found[self.plan.choice.recommended]

    @cached_property
    def issue(self) -> Issue | None:
        """Of the chosen order, if that very one was issued. Like the next two, it needs the advice ready."""
        earlier = self.result.earlier
        return earlier[-1].row.issue if is_as_issued(earlier, self._entry) else None

    @property
    def number(self) -> int:
        """The plan's, in the flood."""
        return len(self.result.earlier) + (self.issue is None)

    @cached_property
    def change(self) -> Words:
        """Since the plan before."""
        if self.issue is not None:
            return self.result.earlier[-1].row.change
        is_advised = np.array_equal(self.chosen.schedule.releases, self.plan.recommended.releases)
        chosen = Chosen(
            self.chosen.advice.order, self._entry.planned, None if is_advised else self.recommended.shown
        )
        return what_changed(self.result.earlier, self.result.history, chosen)

    @cached_property
    def _entry(self) -> Entry:
        return next_entry(self.result.earlier, self.chosen.advice.order)

    @property
    def chosen_pin(self) -> Candidate | None:
        releases = self.chosen.schedule.releases
        return next((pin for pin in self.pins if np.array_equal(pin.schedule.releases, releases)), None)

    @property
    def edited_steps(self) -> list[int]:
        """Those of the chosen schedule."""
        return self.edit.steps if self.edit and self.key == EDITED else []

    def same_as(self, other: "Review") -> bool:
        return all(
            getattr(self, part) == getattr(other, part) for part in ("result", "key", "pins", "edit", "note")
        )

    def choosing(self, key: str) -> "Review":
        return replace(self, key=key) if key in self.candidates and key != self.key else self

    def neighbour(self, offset: int) -> str:
        """The key of the run's schedule so many places further up the levels."""
        found, level = self.result.found, self.chosen.schedule.peak_level
        nearest = min(range(len(found)), key=lambda n: abs(found[n].schedule.peak_level - level))
        return found[min(max(nearest + offset, 0), len(found) - 1)].key

    def with_release(self, steps: Iterable[int], release: float) -> "Review":
        """What is edited is the order on show. Editing any other than the edited one starts a new edit."""
        if not 0 <= release <= MAX_RELEASE:
            raise refusal(
                "typed_release_out_of_range",
                "A release must be zero or more, and less than a thousand million.",
            )
        chosen, steps = self.chosen, list(steps)
        is_first = not self.edited_steps
        shown = chosen.shown.routed.releases if is_first else chosen.schedule.releases
        if (shown[steps] == release).all():
            return self
        releases, (title, original) = shown.copy(), self._editing
        releases[steps] = release
        as_ordered = (
            chosen.advice.is_ready and not self.plan.scenario.dam.gates if is_first else chosen.is_as_ordered
        )
        return self.with_edit(title, releases, original, {*self.edited_steps, *steps}, as_ordered).choosing(
            EDITED
        )

    def with_opening(self, steps: Iterable[int], gates: Iterable[int], opening: float) -> "Review":
        """`gates` are columns of the order's openings. All else in the order stays as it is."""
        before, steps, gates = self.chosen.advice.order.openings, list(steps), list(gates)
        assert before is not None
        check_opening(self.plan.scenario, gates, opening)
        openings = before.copy()
        openings[np.ix_(steps, gates)] = opening
        if np.array_equal(openings, before):
            return self
        return self.with_openings(*self._editing, openings, {*self.edited_steps, *steps}).choosing(EDITED)

    def with_edit(
        self, title: Words, releases: Floats, original: Floats, typed: Iterable[int], as_ordered: bool
    ) -> "Review":
        edited = _routed(self.plan, EDITED, title, releases, tuple(sorted(typed)), as_ordered)
        return replace(self, edit=Edit(edited, original))

    def with_openings(
        self, title: Words, original: Floats, openings: Floats, moved: Iterable[int]
    ) -> "Review":
        return replace(
            self, edit=Edit(_opened(self.plan, EDITED, title, openings), original, tuple(sorted(moved)))
        )

    @property
    def _editing(self) -> tuple[Words, Floats]:
        """The title and the original releases of the edit that a change now belongs to."""
        if self.edit and self.key == EDITED:
            return self.edit.candidate.title, self.edit.original
        return edited_title(self.chosen.title), self.chosen.schedule.releases

    def with_advice(self, advice: Advice) -> "Review":
        """For the chosen schedule, so that it has the very order that it was saved with."""
        chosen, result = self.chosen, self.result
        if not np.array_equal(advice.schedule.releases, chosen.schedule.releases):
            return self

        def mended(other: Candidate) -> Candidate:
            saved = replace(
                other.advice, targets=advice.targets, exactly=advice.exactly, staged=advice.staged
            )
            return replace(other, advice=saved) if other is chosen else other

        return replace(
            self,
            result=replace(
                result, conventional=mended(result.conventional), found=tuple(map(mended, result.found))
            ),
            pins=tuple(map(mended, self.pins)),
            edit=self.edit and replace(self.edit, candidate=mended(self.edit.candidate)),
        )

    def without_edit(self) -> "Review":
        """Back to the schedule that the edit was made from, if it is still there."""
        rest = replace(self, edit=None, key=self.recommended.key)
        if self.edit is None or self.key != EDITED:
            return rest.choosing(self.key)
        same = [
            c for c in rest.candidates.values() if np.array_equal(c.schedule.releases, self.edit.original)
        ]
        return rest.choosing(same[-1].key) if same else rest

    def with_pin(
        self,
        letter: str,
        title: Words,
        releases: Floats,
        typed: Iterable[int] = (),
        openings: Floats | None = None,
        as_ordered: bool = False,
    ) -> "Review":
        """With what was typed into it, so that it gives the same order."""
        pin = (
            _routed(self.plan, letter, title, releases, tuple(typed), as_ordered)
            if openings is None
            else _opened(self.plan, letter, title, openings)
        )
        pins = (*self.pins, pin)
        return replace(self, pins=tuple(sorted(pins, key=lambda pin: pin.key)))

    def with_pin_toggled(self) -> "Review":
        if (pinned := self.chosen_pin) is not None:
            pins = tuple(pin for pin in self.pins if pin is not pinned)
            return replace(self, pins=pins, key=self.recommended.key).choosing(self.key)
        free = [letter for letter in PIN_LETTERS if letter not in self.candidates]
        if not free:
            raise refusal(
                "too_many_pins",
                "At most {most} schedules can be pinned. Unpin one first.",
                most=len(PIN_LETTERS),
            )
        advice = self.chosen.advice
        return self.with_pin(
            free[0],
            self.chosen.title,
            advice.schedule.releases,
            advice.typed,
            advice.openings,
            self.chosen.is_as_ordered,
        )


def edited_title(title: Words) -> Message:
    """Edited again, it keeps its title, since a saved run refuses messages that are nested too deeply."""
    if isinstance(title, Message) and title.code == "edited_title":
        return title
    return coded("edited_title", "{schedule}, edited", schedule=title)


def result_of(plan: Plan, draft: Draft, earlier: Log = (), made: datetime | None = None) -> Result:
    method, choice = METHODS[plan.scenario.search.algorithm][0], plan.choice
    found = tuple(
        Candidate(
            str(n + 1),
            say("{method} {number}", method=method, number=n + 1) if plan.feasible else say("Least harmful"),
            Advice(plan.model, schedule, plan.front, calmed=plan.is_calmed(schedule.releases)),
            plan.gaps[n],
            choice.preferred[n],
            n == choice.recommended,
        )
        for n, schedule in enumerate(plan.schedules)
    )
    rule = _routed(plan, CONVENTIONAL, say("Conventional rule"), plan.conventional.releases)
    return Result(plan, draft, rule, found, earlier, made)


def review_of(result: Result, earlier: Review | None = None) -> Review:
    """The recommended schedule is chosen. Earlier pins and edits are routed through the new inputs.

    They keep their times, and hold their first and last releases where the new plan reaches further.
    They are left behind only if the two plans have no time in common.
    """
    review = Review(result, result.found[result.plan.choice.recommended].key)
    later = (
        None
        if earlier is None
        else seconds_between(earlier.plan.scenario.flood.inflow, result.plan.scenario.flood.inflow)
    )
    if earlier is None or later is None:
        return review
    old, new = earlier.model.grid.boundaries, later + result.plan.model.grid.boundaries
    if new[0] >= old[-1] or new[-1] <= old[0]:
        return review
    steps = np.searchsorted(old[1:-1], (new[:-1] + new[1:]) / 2, side="right")

    def now(then: Iterable[int]) -> list[int]:
        return np.flatnonzero(np.isin(steps, list(then))).tolist()

    for pin in earlier.pins:
        openings = _still_possible(pin.advice.openings, result.plan.scenario, steps)
        review = review.with_pin(
            pin.key,
            pin.title,
            pin.schedule.releases[steps],
            now(pin.advice.typed),
            openings,
            pin.is_as_ordered,
        )
    if (edit := earlier.edit) is None:
        return review
    if (openings := _still_possible(edit.candidate.advice.openings, result.plan.scenario, steps)) is not None:
        if now(edit.moved):
            review = review.with_openings(
                edit.candidate.title, edit.original[steps], openings, now(edit.moved)
            )
    else:
        kept = edit.candidate
        releases, original = kept.schedule.releases[steps], edit.original[steps]
        review = review.with_edit(kept.title, releases, original, now(edit.steps), kept.is_as_ordered)
    return review if review.edit is None or review.edit.steps else replace(review, edit=None)


def _routed(
    plan: Plan,
    key: str,
    title: Words,
    releases: Floats,
    typed: tuple[int, ...] = (),
    as_ordered: bool = False,
) -> Candidate:
    schedule, calmed = route_schedule(plan.model, releases), plan.is_calmed(releases)
    targets = releases if as_ordered and not plan.scenario.dam.gates else None
    return _judged(
        key, title, Advice(plan.model, schedule, plan.front, typed, calmed=calmed, targets=targets)
    )


def _opened(plan: Plan, key: str, title: Words, openings: Floats) -> Candidate:
    return _judged(
        key,
        title,
        Advice(plan.model, order_of(plan.model, openings).routed, plan.front, (), openings),
    )


def _still_possible(openings: Floats | None, scenario: Scenario, steps: Ints) -> Floats | None:
    """At the new steps. None if the gates can no longer be set so; the releases are then kept instead."""
    if openings is None or openings.shape[1] != sum(group.count for group in scenario.dam.gates):
        return None
    possible = all(
        np.allclose(own, group.with_held(np.minimum(own, group.gate.max_opening)))
        for group, own in by_group(scenario.dam.gates, openings[steps])
    )
    return openings[steps] if possible else None


def _judged(key: str, title: Words, advice: Advice) -> Candidate:
    return Candidate(
        key, title, advice, advice.front.gap_percent(advice.schedule) if advice.front else np.nan
    )
