"""The one piece of work that a window holds, and everything that can be done to it."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from floodctl.advice.advice import Advice
from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.files.scenario.fixed_releases import by_time
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.choosing.review import Result, Review, review_of
from floodctl.gui.state.editing.checking import (
    Checked,
    Outlook,
    check,
    look_ahead,
    only_preference_moved,
    problems_of,
    same_files,
    same_flood,
)
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.field_text import value_text
from floodctl.gui.state.editing.fields import INFLOW, all_fields
from floodctl.gui.state.editing.units import units_of_files, with_units
from floodctl.gui.state.events import Event
from floodctl.gui.state.history import History
from floodctl.gui.state.search_runner import Runner, compile_kernels
from floodctl.gui.state.tasks import Lane, Post, Task, explain
from floodctl.operation.readings import begins_at
from floodctl.operation.timing import seconds_between
from floodctl.planning.progress import Progress
from floodctl.planning.proof.solver_thread import Stopped
from floodctl.words import Words, say, tr

TYPING_SECONDS = 0.3
"""A field is checked after this pause, so that a half-typed number is not flagged."""

_DRAWING_SECONDS = 0.06
"""A worker waits this long for the window to be painted, which would otherwise queue behind it."""

_KEEPING = object()
"""The gesture that joins "keep my edits" to the run that follows, so that one undo takes back both."""


@dataclass(frozen=True)
class Work:
    """All that undo restores. With a `log`, the next run is the plan after it, even if it starts no later."""

    draft: Draft
    review: Review | None = None
    log: Log | None = None


class Session:
    """`checked` and `outlook` follow the draft from worker threads, so they may lag behind it.

    The chosen schedule's advice also lags, until it `is_ready`. An `only_form` session proves nothing.
    """

    def __init__(self, post: Post, only_form: bool = False) -> None:
        self.planned: Event[[]] = Event()
        self.changed: Event[[]] = Event()
        self.progressed: Event[[]] = Event()
        self.run_started: Event[[]] = Event()
        self.run_refused: Event[[]] = Event()
        self.noticed: Event[[str]] = Event()
        self.failed: Event[[str, str]] = Event()
        self.history = History(Work(Draft()))
        self.checked = Checked(self.draft)
        self.progress: Progress | None = None
        self.is_open = self._refused = False
        self._outlook: Outlook | None = None
        self._runner = Runner()
        self._run_wanted: bool | None = None
        self._running: Draft | None = None
        self._lanes = self._checks, self._proofs, self._runs, self._compiling, self._advising = [
            Lane(post) for _ in range(5)
        ]
        self.only_form, self._units_chosen = only_form, False
        self._advised: Advice | None = None
        self.changed.connect(self._advise)

    @property
    def draft(self) -> Draft:
        return self.history.now.draft

    @property
    def review(self) -> Review | None:
        return self.history.now.review

    @property
    def outlook(self) -> Outlook | None:
        """Only while it belongs to the flood in the form."""
        outlook, scenario = self._outlook, self.checked.scenario
        if outlook is None or not same_flood(outlook.draft, self.draft):
            return None
        return outlook if scenario is None or same_files(outlook.model.scenario, scenario) else None

    @property
    def running(self) -> bool:
        return self._runs.busy or self._run_wanted is not None

    @property
    def stage(self) -> tuple[str, float]:
        """What the run is at, and the share of that which is done."""
        now = self.progress
        share = 0.0 if now is None else min(now.done / max(now.total, 1), 1.0)
        if self._running is None and self._run_wanted is None:
            return tr("Stopping…"), share
        if now is None:
            return tr("Compiling (first time only)…") if self.compiling else tr("Getting ready…"), share
        return tr("{stage}: {share:.0%}", stage=now.stage, share=share), share

    @property
    def compiling(self) -> bool:
        return self._compiling.busy

    @property
    def working(self) -> bool:
        return self._checks.busy or self._proofs.busy or self._advising.busy or self.running

    @property
    def stale(self) -> bool:
        """Whether the form, or a file that it names, differs from what the schedules were found for."""
        if self.review is None:
            return False
        result, checked = self.review.result, self.checked
        if result.draft.apart_from("name") != self.draft.apart_from("name"):
            return True
        if checked.draft != self.draft:
            return False
        if checked.scenario is None:  # The same form was read before, so a file has changed.
            return bool(checked.problems)
        return not same_files(result.plan.scenario, checked.scenario)

    def problem(self, key: str) -> str:
        """An empty field counts as wrong only once a run has been refused for it."""
        if key in self.checked.problems:
            return str(self.checked.problems[key])
        return tr("This is needed.") if self._refused and key in self.checked.missing else ""

    def open(self, work: Work) -> None:
        for lane in (self._proofs, self._runs):
            lane.cancel()
        result = work.review.result if work.review else None
        self._runner = Runner((result.draft, result.plan) if result else None)
        self.history, self.checked, self.is_open = History(work), Checked(Draft()), True
        self._outlook = self._run_wanted = self.progress = None
        self._refused, self._units_chosen = False, bool(work.draft.texts)
        self.recheck(8 * _DRAWING_SECONDS if work.review else 0.0)

    def close(self) -> None:
        """A search ends within a generation. Compiling cannot be cut short, and is not waited for long."""
        self._run_wanted = None
        for lane in self._lanes:
            lane.cancel()
        for lane in self._lanes:
            lane.join(0.5)

    def compile(self, done: Callable[[], object]) -> None:
        """A fault here would recur in the first run, and is reported then."""
        self._compiling.start(compile_kernels, lambda _: done(), lambda _: done())

    def type(self, key: str, text: str) -> None:
        label = all_fields(self.draft.regions)[key].label
        self.revise(label, self.draft.with_texts({key: text}), gesture=key)

    def set(self, label: Words, texts: Mapping[str, str]) -> None:
        if "units" in texts:
            self._units_chosen = True
            self.revise(label, with_units(self.draft, self.checked.previews, texts["units"]))
        else:
            self.revise(label, self.draft.with_texts(texts))

    def revise(self, label: Words, draft: Draft, gesture: object = None) -> None:
        if draft != self.draft:
            self.history.record(label, replace(self.history.now, draft=self._fixed_in_time(draft)), gesture)
            self.recheck(TYPING_SECONDS if gesture else 0.0)

    def next_plan(self, draft: Draft, log: Log) -> None:
        """Once it has been found, the log is that one, which has the plan on show."""
        self.history.record(say("New forecast"), Work(draft, self.review, log))
        self.run()

    def record_issue(self, review: Review, log: Log) -> Work:
        """An order was issued from that review, and is the log's last. No undo may take that back."""
        now = self.history.now
        issued = replace(review.result, earlier=log)
        if now.review is not None:
            result = issued if now.review.result is review.result else replace(now.review.result, earlier=log)
            self.history = History(Work(now.draft, replace(now.review, result=result)))
        self.changed.emit()
        return Work(now.draft, replace(review, result=issued))

    def write_note(self, note: str) -> None:
        self._amend(say("Note"), lambda now: replace(now, note=note), gesture="note")

    def undo(self) -> None:
        self.history.undo()
        self.recheck()

    def redo(self) -> None:
        self.history.redo()
        self.recheck()

    def recheck(self, pause: float = 0.0) -> None:
        draft, previews = self.draft, self.checked.previews

        def work(task: Task) -> Checked:
            return Checked(draft) if task.stop.wait(pause) else check(draft, previews)

        self._checks.start(work, self._accept, partial(self._fail, tr("The inputs could not be checked")))
        self.changed.emit()

    def run(self, afresh: bool = False) -> None:
        """The files are read again first. A run that is under way gives way to this one."""
        self._run_wanted = afresh
        self.recheck()

    def stop(self) -> None:
        self._run_wanted = self._running = None
        self._runs.stop()
        self.changed.emit()

    def choose(self, key: str) -> None:
        if self.review and (review := self.review.choosing(key)) is not self.review:
            self.history.now = replace(self.history.now, review=review)
            self.history.end_gesture()
            self.changed.emit()

    def choose_recommended(self) -> None:
        if self.review:
            self.choose(self.review.recommended.key)

    def set_release(self, steps: Iterable[int], release: float, gesture: object = None) -> None:
        """`release` is in the units of the schedules on show."""
        if self.review and self.review.chosen.advice.openings is not None:
            self.noticed.emit(
                tr("The openings that you typed are kept only as flows. Undo brings them back.")
            )
        self._amend(
            say("Release"),
            lambda now: now.with_release(steps, release * now.plan.scenario.units.flow.size),
            gesture,
        )

    def set_opening(self, steps: Iterable[int], gates: Iterable[int], opening: float) -> None:
        self._amend(
            say("Opening"),
            lambda now: now.with_opening(steps, gates, opening * now.plan.scenario.units.level.size),
        )

    def discard_edit(self) -> None:
        self._amend(say("Discard edits"), Review.without_edit)

    def toggle_pin(self) -> None:
        self._amend(say("Pin or unpin"), Review.with_pin_toggled)

    def keep_edits(self) -> None:
        """Fix the edited releases, beside those that were fixed already, and optimise the rest."""
        if (review := self.review) is None or review.edit is None or self.stale:
            return
        releases, scenario = review.edit.candidate.schedule.releases, review.plan.scenario
        entries = by_time(
            scenario, dict(scenario.flood.fixed) | {step: releases[step] for step in review.edit.steps}
        )
        self.revise(
            say("Keep my edits"),
            self.draft.with_texts({"schedule.fixed": value_text("fixed", entries)}),
            _KEEPING,
        )
        self.run()

    def _amend(self, label: Words, change: Callable[[Review], Review], gesture: object = None) -> None:
        try:
            if self.review and (review := change(self.review)) is not self.review:
                self.history.record(label, replace(self.history.now, review=review), gesture)
                self.changed.emit()
        except InputError as error:
            self.noticed.emit(str(error))

    def _accept(self, checked: Checked) -> None:
        self.checked, afresh, self._run_wanted = checked, self._run_wanted, None
        draft, scenario = checked.draft, checked.scenario
        units = None if self._units_chosen else units_of_files(draft, checked.previews)
        if units is not None and units != draft["units"]:
            self.history.now = replace(self.history.now, draft=draft.with_texts({"units": units}))
            self._run_wanted = afresh
            self.recheck()
            return
        if scenario is not None and not self.only_form:
            work = partial(look_ahead, draft, scenario, self._outlook)
            fail = partial(self._fail, tr("The trade-off curve could not be worked out"))
            self._proofs.start(lambda _: work(), self._accept_outlook, fail)
            if afresh is not None or self._preference_moved(draft):
                self._running, self.progress = draft, self.progress if self._runs.busy else None
                run = partial(self._runner.run, draft, scenario, bool(afresh))
                self._runs.start(run, self._accept_result, self._fail_run, self._accept_progress)
        self._refused |= afresh is not None and scenario is None
        self.changed.emit()
        if afresh is not None:
            (self.run_refused if scenario is None else self.run_started).emit()

    def _fixed_in_time(self, draft: Draft) -> Draft:
        """Before the start or the steps can move, releases fixed by step number are fixed by their times."""
        fixed, scenario = draft["schedule.fixed"], self.checked.scenario
        keys = (key for key in {*draft.texts, *self.draft.texts} if draft[key] != self.draft[key])
        moves = any(key.startswith((INFLOW, "flood.start_time")) or key.endswith("step") for key in keys)
        if (
            scenario
            and moves
            and re.search(r"(^|;)[\d\s–-]+[=:]", fixed)
            and fixed == self.checked.draft["schedule.fixed"]
        ):
            return draft.with_texts({"schedule.fixed": value_text("fixed", by_time(scenario))})
        return draft

    def _advise(self) -> None:
        """The fan and the order are worked out on a worker."""
        advice = self.review.chosen.advice if self.review else None
        if advice is not None and not advice.is_ready and advice is not self._advised:
            self._advised, fail = advice, partial(self._fail, tr("The schedule could not be checked"))
            self._advising.start(
                lambda task: task.stop.wait(_DRAWING_SECONDS) or advice.work_out(),
                lambda _: self.changed.emit(),
                fail,
            )

    def _preference_moved(self, draft: Draft) -> bool:
        """Under a run that is going on, which then carries on toward the new one."""
        before = self._running
        return self._runs.busy and before is not None and only_preference_moved(before, draft)

    def _accept_outlook(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self.changed.emit()

    def _accept_progress(self, progress: Progress) -> None:
        self.progress = progress
        self.progressed.emit()

    def _accept_result(self, result: Result) -> None:
        before, moves_on = self.review, self.history.now.log is not None
        try:
            result = replace(result, earlier=self._plans_before(result))
            begins_at(result.earlier, result.plan.scenario)
        except InputError as error:
            self._fail_run(error)
            return
        review = review_of(result, before)
        if before and before.pins and not review.pins:
            self.noticed.emit(tr("The pinned schedules lie outside this plan's time, so they were unpinned."))
        if review.edit and all(step in dict(result.plan.scenario.flood.fixed) for step in review.edit.steps):
            review = replace(review, edit=None)
        if before and result.earlier == before.result.earlier:
            review = replace(review, note=before.note)
        elif before and not moves_on:
            self.noticed.emit(
                tr(
                    "The plan before is now in the log, but its peaks were not carried over. "
                    "“New forecast” does that."
                )
            )
        self.progress = None
        if moves_on:  # Undo must not drop a plan from the log.
            self.history = History(Work(self.draft, review))
        else:
            self.history.record(say("Find schedules"), Work(self.draft, review), _KEEPING)
            self.history.end_gesture()
        self.changed.emit()
        self.planned.emit()

    def _plans_before(self, result: Result) -> Log:
        """A run replaces the plan on show, unless it moves on from it in time."""
        if (shown := self.review) is None:
            return ()
        if self.history.now.log is not None:
            return self.history.now.log
        flood = shown.plan.scenario.flood.inflow
        later = seconds_between(flood, result.plan.scenario.flood.inflow) or 0.0
        if 0 < later <= (math.inf if shown.result.earlier else flood.duration):
            return decision_of(shown, shown.result.draft).log
        return shown.result.earlier

    def _fail_run(self, error: Exception) -> None:
        self.progress = None
        if isinstance(error, Stopped):
            self.changed.emit()
            self.noticed.emit(tr("Stopped before any schedule was found."))
            return
        if isinstance(error, InputError) and error.key:
            self.checked = replace(self.checked, problems=problems_of(error, self.draft))
        self._fail(tr("The run failed"), error)

    def _fail(self, title: str, error: Exception) -> None:
        self._run_wanted = None
        self.changed.emit()
        self.failed.emit(title, explain(error))
