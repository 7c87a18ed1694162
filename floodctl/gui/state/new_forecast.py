"""The next plan of a flood, while it is being described: a form of its own, set beside the plan before."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.files.scenario.document import MAX_GROUPS
from floodctl.files.scenario.restart import CARRIED, carry_on
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.checking import ORIGIN, check, problems_of, still_needed
from floodctl.gui.state.editing.draft import Draft, draft_of
from floodctl.gui.state.editing.fields import INFLOW, Field, all_fields
from floodctl.gui.state.session import Session, Work
from floodctl.gui.state.tasks import Lane, Post, explain
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import describe_forecast_error, doubts, stretch_before
from floodctl.operation.timing import moment_text, seconds_between, seconds_into
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Message, Words, paragraph, say

TIME, LEVEL, RELEASE, RISK = "flood.start_time", "flood.start_level", "flood.start_discharge", "flood.risk"
LOCAL = "downstream.local_inflow"
FIELDS = (
    replace(all_fields(0)[TIME], label=say("Time now"), after=" ", required=True),
    all_fields(0)[LEVEL],
    replace(all_fields(0)[RELEASE], blank=say("what the gates pass")),
)
_WORKED_OUT = (
    "schedule.fixed",
    "schedule.first_step",
    "flood.scale_forecast",
    *(f"flood.{name}" for name in CARRIED),
    *(f"gates.{n}.openings" for n in range(MAX_GROUPS)),
)


class NewForecast:
    """`form` starts as the session's, without its readings. The session is unchanged until `submit`."""

    def __init__(self, session: Session, post: Post) -> None:
        assert session.review is not None
        self._session, self._lane = session, Lane(post)
        self._plan = session.review.plan.scenario
        self._old = session.checked.scenario or self._plan
        self.log = decision_of(session.review, session.draft).log
        self._proposed = self._proposal(None)
        self.form = Session(post, only_form=True)
        blank = dict.fromkeys((*_WORKED_OUT, LEVEL, RELEASE), "")
        self.form.open(Work(session.draft.with_texts(blank | {TIME: self._proposed})))
        self.form.changed.connect(self._propose)

    @property
    def tables(self) -> list[str]:
        return [INFLOW, *[LOCAL] * (self._plan.downstream is not None)]

    @property
    def openings(self) -> list[Field]:
        """For gates that do not stand as they were ordered to."""
        return [
            replace(
                all_fields(0)[f"gates.{n}.openings"],
                label=group.name,
                blank=say("as ordered"),
                after=say("{unit} open, as 1; 0; 2"),
            )
            for n, group in enumerate(self._old.dam.gates)
        ]

    @property
    def planned(self) -> tuple[str, str]:
        """The level and the release that the plan before has for the time in the form. Empty if none."""
        track, units = self.log[-1].planned, self.form.draft.units
        flood = self._forecast or self._plan.flood.inflow
        with suppress(InputError):
            later = seconds_between(self._plan.flood.inflow, flood) or 0.0
            now = track.seconds[0] + later + seconds_into(flood, self.form.draft[TIME])[0]
            if track.seconds[0] <= now <= track.seconds[-1]:
                release = track.release[max(int(np.searchsorted(track.seconds, now - 1e-3)) - 1, 0)]
                return units.level.text(float(np.interp(now, track.seconds, track.levels))), units.flow.text(
                    release
                )
        return "", ""

    def findings(self) -> tuple[list[Message], Words]:
        """The doubts about the readings, and what they say of the inflow."""
        if (scenario := self.form.checked.scenario) is None:
            return [], ""
        try:
            stretch = stretch_before(self.log, scenario)
        except InputError as error:
            return [], error.message
        asked = doubts(self.log, scenario)
        if stretch is None:
            return asked, say("This is the first plan's own time, so the new plan takes over from it.")
        came = scenario.units.flow.text(stretch.mean_inflows()[1])
        usual = say("{flow} came in since the last plan, much as forecast.", flow=came)
        return asked, describe_forecast_error(stretch, scenario) or usual

    def submit(self, confirm: Callable[[list[Message]], bool], answer: Callable[[str], object]) -> None:
        """`confirm` is asked about any doubts. `answer` gets what is wrong, or nothing if a run began."""
        draft, release_needed = self.form.draft, self._plan.flood.start_discharge is not None
        needed = [field.label for field in FIELDS[: 2 + release_needed] if not draft[field.key].strip()]
        if needed:
            answer(still_needed(needed))
            return

        def done(outcome: tuple[Draft, list[Message]] | str) -> None:
            if isinstance(outcome, str):
                answer(outcome)
            elif not outcome[1] or confirm(outcome[1]):
                self._session.next_plan(outcome[0])
                answer("")

        self._lane.start(
            lambda _: _completed(draft, self._old, self.log), done, lambda error: answer(explain(error))
        )

    def close(self) -> None:
        self._lane.cancel()
        self.form.close()

    @property
    def _forecast(self) -> Hydrograph | None:
        preview = self.form.checked.previews.get(INFLOW)
        return preview.reading.value if preview and preview.reading else None

    def _propose(self) -> None:
        """Until the operator types a time, it follows the forecast that is chosen."""
        if (forecast := self._forecast) and (draft := self.form.draft)[TIME] == self._proposed:
            self._proposed = self._proposal(seconds_between(self._plan.flood.inflow, forecast))
            if self._proposed != draft[TIME]:
                self.form.set(say("Time"), {TIME: self._proposed})

    def _proposal(self, forecast_starts: float | None) -> str:
        """The present minute if the flood is happening; else a newer forecast's start, or the next step's."""
        flood, starts = self._plan.flood.inflow, max(forecast_starts or 0.0, 0.0)
        if flood.start is not None:
            present = datetime.now(flood.start.tzinfo).replace(second=0, microsecond=0)
            if starts < (now := (present - flood.start).total_seconds()) < flood.duration:
                return moment_text(flood, now)
        return moment_text(flood, starts or float(self._plan.boundaries[1]))


def _completed(draft: Draft, old: Scenario, log: Log) -> tuple[Draft, list[Message]] | str:
    """With all that is carried over, and the doubts about it; or else what is wrong."""
    checked = check(draft, {})
    if checked.scenario is None:
        return checked.obstacle
    try:
        carried = draft_of(carry_on(draft.as_data()[0], draft.base, ORIGIN, old, log), draft.base)
    except InputError as error:
        return paragraph(problems_of(error, draft).values())
    checked = check(draft.with_texts({key: carried[key] for key in _WORKED_OUT}), checked.previews)
    if checked.scenario is None:
        return checked.obstacle
    return checked.draft, doubts(log, checked.scenario)
