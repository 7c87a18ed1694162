"""The next plan of a flood, while it is being described: a form of its own, set beside the plan before."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.files.scenario.document import MAX_GROUPS
from floodctl.files.scenario.restart import CARRIED, carry_on
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.checking import ORIGIN, check, problems_of, still_needed
from floodctl.gui.state.editing.draft import Draft, draft_of
from floodctl.gui.state.editing.field_text import as_typed
from floodctl.gui.state.editing.fields import INFLOW, OBSERVED, Field, all_fields
from floodctl.gui.state.proposals import Found, look_for_news, present_moment
from floodctl.gui.state.session import Session, Work
from floodctl.gui.state.tasks import Lane, Post, explain
from floodctl.model.scenario import Scenario
from floodctl.operation.doubts import doubts
from floodctl.operation.gauge import shown_at
from floodctl.operation.history import expected_at, history_of
from floodctl.operation.news import describe_amendment, describe_forecast_error
from floodctl.operation.readings import seconds_in, with_gauge
from floodctl.operation.timing import moment_text, seconds_between, seconds_into
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Message, Words, paragraph, say

TIME, LEVEL, RELEASE, RISK = "flood.start_time", "flood.start_level", "flood.start_discharge", "flood.risk"
RIVER, LOCAL, SCALE = "flood.start_downstream", "downstream.local_inflow", "flood.scale_forecast"
FIELDS = (
    replace(all_fields(0)[TIME], label=say("Time now"), after=" ", required=True),
    all_fields(0)[LEVEL],
    replace(all_fields(0)[RELEASE], blank=say("what the gates pass")),
)
_WORKED_OUT = (
    "schedule.fixed",
    "schedule.first_step",
    SCALE,
    *(f"flood.{name}" for name in CARRIED),
    *(f"gates.{n}.openings" for n in range(MAX_GROUPS)),
)


class NewForecast:
    """`form` starts as the session's, without its readings. The session is unchanged until `submit`.

    The time and the readings are proposed, and follow the forecast and the gauge until they are typed over.
    With an `amended` log, the last plan's own are proposed, so that it is made again.
    """

    def __init__(self, session: Session, post: Post, amended: Log | None = None) -> None:
        assert session.review is not None
        self._session, self._lane, self._looking = session, Lane(post), Lane(post)
        self._plan = session.review.plan.scenario
        self._old = session.checked.scenario or self._plan
        self._is_again = amended is not None
        self.log = amended or decision_of(session.review, session.draft).log
        self.found = Found()
        self.form = Session(post, only_form=True)
        self._proposed = {TIME: self._proposed_time(), LEVEL: "", RELEASE: "", RIVER: ""}
        if self._is_again:
            self._proposed |= self._last_readings()
        blank = dict.fromkeys((key for key in _WORKED_OUT if key != SCALE or not self._is_again), "")
        self._opened = session.draft.with_texts(blank | self._proposed)
        self._offered = {table: self._opened.texts_of(table) for table in self.tables}
        self._looked_with: object = None
        self.form.open(Work(self._opened))
        if not self._is_again:
            self.form.changed.connect(self._propose)
            self._propose()

    @property
    def working(self) -> bool:
        return self.form.working or self._looking.busy

    @property
    def tables(self) -> list[str]:
        return [INFLOW] if self._plan.downstream is None else [INFLOW, LOCAL]

    @property
    def fields(self) -> list[Field]:
        """The readings; and the openings, for gates that do not stand as they were ordered to."""
        point = self._plan.downstream
        river = [] if point is None else [replace(all_fields(0)[RIVER], label=say("Flow downstream"))]
        openings = [
            replace(
                all_fields(0)[f"gates.{n}.openings"],
                label=group.name,
                blank=say("as ordered"),
                after=say("{unit} open, as 1; 0; 2"),
            )
            for n, group in enumerate(self._old.dam.gates)
        ]
        return [*FIELDS, *river, *openings]

    @property
    def amendments(self) -> list[Message]:
        """Those that this plan is made for."""
        rows = [entry.row for entry in self.log if entry.row.amendments]
        return [
            describe_amendment(row, self._plan) for row in rows if row.amendments[-1].after == len(self.log)
        ]

    @property
    def expected(self) -> tuple[str, str]:
        """The level and the release that the plan before has for the time in the form. Empty if none."""
        now, units = self._now, self.form.draft.units
        expected = None if now is None else expected_at(self.log, now, self._plan.dam)
        if now is None or expected is None or now > expected.plan.planned.seconds[-1]:
            return "", ""
        return units.level.text(expected.level), units.flow.text(expected.release)

    def findings(self) -> tuple[list[Message], Words]:
        """The doubts about the readings, and what they say of the inflow."""
        if (scenario := self.form.checked.scenario) is None:
            return [], ""
        log = self._with_gauge()
        try:
            history = history_of(log, scenario)
        except InputError as error:
            return [], error.message
        asked = [*self._gauge_doubts, *doubts(log, scenario)]
        if history is None:
            return asked, say("This is the first plan's own time, so the new plan takes over from it.")
        came = scenario.units.flow.text(history.mean_inflows()[-1][2])
        usual = say("{flow} came in since the last plan, much as forecast.", flow=came)
        return asked, describe_forecast_error(history, scenario) or usual

    def submit(self, confirm: Callable[[list[Message]], bool], answer: Callable[[str], object]) -> None:
        """`confirm` is asked about any doubts. `answer` gets what is wrong, or nothing if a run began."""
        draft, release_needed = self.form.draft, self._plan.flood.start_discharge is not None
        needed = [field.label for field in FIELDS[: 2 + release_needed] if not draft[field.key].strip()]
        if needed:
            answer(still_needed(needed))
            return
        log, of_gauge = self._with_gauge(), self._gauge_doubts

        def done(outcome: tuple[Draft, list[Message]] | str) -> None:
            if isinstance(outcome, str):
                answer(outcome)
                return
            asked = [*of_gauge, *outcome[1]]
            if not asked or confirm(asked):
                self._session.next_plan(outcome[0], log)
                answer("")

        self._lane.start(
            lambda _: _completed(draft, self._old, log), done, lambda error: answer(explain(error))
        )

    def close(self) -> None:
        self._lane.cancel()
        self._looking.cancel()
        self.form.close()

    @property
    def _forecast(self) -> Hydrograph | None:
        preview = self.form.checked.previews.get(INFLOW)
        return preview.reading.value if preview and preview.reading else None

    @property
    def _now(self) -> float | None:
        """The time in the form, in seconds since the first plan."""
        flood = self._forecast or self._plan.flood.inflow
        with suppress(InputError):
            return seconds_in(self.log, flood) + seconds_into(flood, self.form.draft[TIME])[0]
        return None

    @property
    def _gauge_doubts(self) -> list[Message]:
        observed, now = self.found.observed, self._now
        is_used = self.form.draft[LEVEL] == self._proposed[LEVEL] != ""
        return (
            list(observed.doubts) if observed and is_used and now is not None and now >= observed.last else []
        )

    def _with_gauge(self) -> Log:
        observed, now = self.found.observed, self._now
        return self.log if observed is None or now is None else with_gauge(self.log, observed.readings, now)

    def _propose(self) -> None:
        draft = self.form.draft
        gauge = draft.texts_of(OBSERVED)
        if gauge != self._looked_with:
            self._looked_with = gauge
            self._looking.start(
                lambda _: look_for_news(draft, self._plan, self.log, self.tables),
                self._accept,
                lambda error: self._accept(Found(fault=explain(error))),
            )
        self._follow({TIME: self._proposed_time()})
        observed, now, units = self.found.observed, self._now, draft.units
        shown = (None, None, None) if observed is None or now is None else shown_at(observed.readings, now)
        figures = map(as_typed, shown, (units.level, units.flow, units.flow))
        self._follow(dict(zip((LEVEL, RELEASE, RIVER), figures, strict=True)))

    def _follow(self, proposals: dict[str, str]) -> None:
        """In the fields that still hold the last proposal."""
        draft = self.form.draft
        moved = {key: text for key, text in proposals.items() if text != self._proposed[key] == draft[key]}
        self._proposed |= moved
        if moved:
            self.form.set(say("Readings"), moved)

    def _accept(self, found: Found) -> None:
        """A forecast that the operator has chosen meanwhile stays."""
        self.found, draft = found, self.form.draft
        for table in self.tables:
            if draft.texts_of(table) == self._offered[table]:
                draft = draft.without(table).with_texts(self._opened.texts_of(table))
                if table in found.newest:
                    draft = draft.with_newer_file(table, found.newest[table])
                self._offered[table] = draft.texts_of(table)
        self.form.revise(say("Newest forecast"), draft)
        self.form.changed.emit()

    def _proposed_time(self) -> str:
        """The gauge's last; else the present, if the flood is happening; else a newer forecast's start."""
        flood = self._plan.flood.inflow
        if self._is_again:
            return moment_text(flood, 0.0)
        forecast = self._forecast
        starts = max(seconds_between(flood, forecast) or 0.0, 0.0) if forecast else 0.0
        if self.found.observed is not None:
            logged = self.found.observed.last - seconds_in(self.log, flood)
            if logged > 0 and logged >= starts:
                return moment_text(flood, logged)
        now = present_moment(flood)
        if now is not None and now > starts:
            return moment_text(flood, now)
        return moment_text(flood, starts or float(self._plan.boundaries[1]))

    def _last_readings(self) -> dict[str, str]:
        row, units = self.log[-1].row, self._session.draft.units
        if row.is_withdrawn:
            return {}
        return {
            LEVEL: as_typed(row.true_level, units.level),
            RELEASE: as_typed(row.true_release, units.flow),
            RIVER: as_typed(row.downstream, units.flow),
        }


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
