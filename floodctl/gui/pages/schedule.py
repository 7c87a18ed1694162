"""Step 3: choose among the schedules in linked views, and overrule one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSplitter, QStackedWidget, QTabWidget, QWidget

from floodctl.advice.fan import Fan
from floodctl.errors import InputError
from floodctl.gui.controls.sheet_view import SheetView
from floodctl.gui.controls.summary import Notes, Summary
from floodctl.gui.plots.timeline_chart import TimelineChart
from floodctl.gui.plots.trade_off_chart import TradeOffChart
from floodctl.gui.state.choosing import review_text
from floodctl.gui.state.choosing.highlights import highlights
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.editing.field_text import parse_number
from floodctl.gui.state.plotting.picture import Picture
from floodctl.gui.state.session import Session
from floodctl.gui.theme import colours
from floodctl.gui.widgets import (
    GAP,
    Banner,
    Elided,
    Notice,
    as_tip,
    button,
    card,
    column,
    ems,
    label,
    row,
    scrolling,
    show_text,
)
from floodctl.words import plural, say, tr

_PATIENCE_MILLISECONDS = 250


class SchedulePage(QWidget):
    def __init__(self, session: Session, go_to_limits: Callable[[], object]) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self._ensemble = False
        self._routed: tuple[object, Fan] | None = None
        self._result: object = None
        self._slow = QTimer(self, singleShot=True, interval=_PATIENCE_MILLISECONDS)
        self._slow.timeout.connect(self._show_checking)
        self.change = label(look="strong", wrap=True)
        self._unprepared: list[Callable[[], object]] = []
        self._turn = QTimer(self, singleShot=True, interval=3)
        self._turn.timeout.connect(self._prepare_next)
        self.summary = Summary()
        self.rerun = button(tr("Run again"), session.run)
        self.recommend = button(tr("Show the recommended"), session.choose_recommended, "quiet")
        self.warned = button("", lambda: self.tabs.setCurrentWidget(self.notes), "quiet")
        self.extend = button(tr("Continue the forecast"), self._extend)
        self.scale = button("", self._scale)
        self.verdict = Banner(self.scale, self.extend, self.warned, self.recommend, self.rerun)
        self.diagnosis = Banner(button(tr("Change the limits"), go_to_limits))
        self.splitters = {"columns": self._splitter(Qt.Orientation.Horizontal)}
        for part, share in ((self._choosing(), 33), (self._timeline(), 45), (self._releases(), 22)):
            self.splitters["columns"].addWidget(part)
            self.splitters["columns"].setStretchFactor(self.splitters["columns"].count() - 1, share)
        self.splitters["columns"].setSizes([4300, 6100, 2900])
        results = column(
            self.diagnosis, self.change, self.summary, self.verdict, self.splitters["columns"], spacing=6
        )
        results.setStretch(4, 1)
        self.start = button(tr("Find schedules"), session.run, "primary")
        self.notice, self._results = Notice(self.start), scrolling(results)
        # On a very small screen it scrolls, where the plots would otherwise be squeezed past reading.
        self.splitters["columns"].setMinimumSize(ems(self, 88), ems(self, 27))
        self._results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.live = TradeOffChart(session, with_schedules=False)
        self._searching = card(label(tr("Searching"), "strong"), self.live, margins=(14, 12, 10, 8))
        self._stack = QStackedWidget()
        for view in (self.notice, self._searching, self._results):
            self._stack.addWidget(view)
        self.setLayout(column(self._stack, margins=(GAP, GAP, GAP, 0)))

    def refresh(self) -> None:
        session, review = self._session, self._session.review
        if review is None:
            self._unprepared, self._result = [], None
            self.show_progress()
            self.start.setVisible(not session.running)
            if session.running:
                self.notice.tell("", tr("Getting ready to search…"))
            else:
                self.notice.tell(tr("No schedules yet"), session.checked.obstacle)
            return
        if review.result is not self._result:
            self._begin_drawing(review)
        if self._unprepared:
            return
        if self._showing(review) != self._shown:
            self._shown = self._showing(review)
            self._show_timeline()
            self._show_tables()
        self.keep.setEnabled(not session.stale and not session.running)
        self.keep.setVisible(review.edit is not None)
        self.discard.setEnabled(review.edit is not None)
        if self.note.text() != review.note:
            self.note.setText(review.note)
        if review.chosen.advice.is_ready:
            self._slow.stop()
            self._tell_standing(review)
        elif review.chosen.schedule.breaches:
            self.verdict.tell(*review_text.standing(review, session.running, session.stale))
        elif not self._slow.isActive():
            self._slow.start()
        self.show_progress()

    def show_progress(self) -> None:
        if self._session.review is not None:
            self.trade_off.refresh()
        else:
            live = self._session.running and self.live.refresh()
            self._stack.setCurrentWidget(self._searching if live else self.notice)

    def rehearse(self) -> None:
        """Build and draw the plots once, unseen, so that the first results do not hold the window up."""
        if not self.timeline.panels:
            blank = Picture("x", "y", (0, 1), (0, 1), ())
            for chart, count in ((self.live, 1), (self.trade_off, 1), (self.timeline, 2)):
                chart.show_pictures([blank] * count)
            for view in (self._searching, self._results):
                view.resize(self.window().size())
                view.grab()

    @property
    def is_drawn(self) -> bool:
        return not self._turn.isActive()

    def _showing(self, review: Review) -> object:
        boxes = self.others.isChecked(), self.fan.isChecked()
        return review, review.chosen.advice.is_ready, colours(), boxes, self.timeline.hold_range

    def _begin_drawing(self, review: Review) -> None:
        """New results are slow to draw, so each part gets a turn of its own: first unseen, then on screen."""
        columns = [self.splitters["columns"].widget(n) or self for n in range(3)]
        self._result = review.result
        self._unprepared = [
            self._show_tables,
            self.releases.show_top,
            self.trade_off.refresh,
            self._show_timeline,
            partial(self._tell_standing, review),
            partial(self._stack.setCurrentWidget, self._results),
            *(partial(part.setUpdatesEnabled, True) for part in columns),
        ]
        for part in columns:
            part.setUpdatesEnabled(False)
        if (len(review.plan.scenario.flood.inflow.flows) > 1) != self._ensemble:
            self._ensemble = not self._ensemble
            self.fan.setChecked(self._ensemble)
        self._shown = self._showing(review)
        self._turn.start()

    def _prepare_next(self) -> None:
        if self._unprepared:
            self._unprepared.pop(0)()
            self._turn.start()
        else:
            self.refresh()

    def _show_timeline(self) -> None:
        """Until a schedule's own fan has been routed, that of the one before stays in view."""
        if (review := self._session.review) is not None:
            if review.chosen.advice.is_ready:
                self._routed = review.result, review.chosen.advice.fan
            fan = self._routed[1] if self._routed and self._routed[0] is review.result else None
            self.timeline.refresh(self.others.isChecked(), fan if self.fan.isChecked() else None)

    def _show_checking(self) -> None:
        self.summary.set_current(False)
        self.verdict.tell(
            "plain", tr("Checking…"), tr("This schedule is being routed through the other floods.")
        )

    def _tell_standing(self, review: Review) -> None:
        session = self._session
        current = not session.stale and not session.running
        self.summary.set_current(current)
        self.verdict.tell(*review_text.standing(review, session.running, session.stale))
        count = len(review_text.warnings(review))
        self.warned.setText("⚠︎ " + tr(plural("{count} warning", "{count} warnings"), count=count))
        self.warned.setVisible(count > 0)
        self.extend.setVisible(current and bool(review_text.offered_recession(review)))
        factor = review_text.offered_scale(review) if current else ""
        self.scale.setText(tr("Scale the forecast by {factor}", factor=factor))
        self.scale.setVisible(bool(factor))
        self.rerun.setVisible(session.stale and not session.running)
        self.recommend.setVisible(current and review.plan.feasible and not review.chosen.recommended)
        if diagnosis := review_text.diagnosis(review):
            self.diagnosis.tell("danger", *diagnosis)
        else:
            self.diagnosis.hide()

    def _extend(self) -> None:
        if (review := self._session.review) is not None:
            self._session.set(say("Recession"), {"flood.recession": review_text.offered_recession(review)})
            self._session.run()

    def _scale(self) -> None:
        if (review := self._session.review) is not None:
            self._session.set(
                say("Scale the forecast"), {"flood.scale_forecast": review_text.offered_scale(review)}
            )
            self._session.run()

    def _show_tables(self) -> None:
        if (review := self._session.review) is None:
            return
        self.schedules.show_sheet(review_text.schedules_sheet(review), review.key)
        self.releases.show_sheet(review_text.releases_sheet(review))
        self.summary.show_facts(highlights(review.chosen))
        if review.chosen.advice.is_ready:
            plan = say("Plan {number}.", number=review.number)
            show_text(self.change, plan.then(review.change) if review.change else "")
            self.notes.show_notes(review_text.notes(review))
            self.fan.setToolTip(as_tip(review_text.uncertainty(review)))
        self.pin.setText(tr("Unpin") if review.chosen_pin else tr("Pin to compare"))

    def _splitter(self, orientation: Qt.Orientation) -> QSplitter:
        return QSplitter(orientation, childrenCollapsible=False, handleWidth=8)

    def _choosing(self) -> QWidget:
        self.trade_off = TradeOffChart(self._session, with_schedules=True)
        self.schedules, self.notes, self.tabs = SheetView(tr("Schedules")), Notes(), QTabWidget()
        self.schedules.moved.connect(self._session.choose)
        self.tabs.addTab(self.schedules, tr("Schedules"))
        self.tabs.addTab(self.notes, tr("Notes"))
        tip = tr("Keep this schedule in view beside others, also those of later runs.")
        self.pin = button(tr("Pin to compare"), self._session.toggle_pin, "quiet", tip)
        self.tabs.setCornerWidget(self.pin)
        splitter = self.splitters["choosing"] = self._splitter(Qt.Orientation.Vertical)
        splitter.addWidget(card(self.trade_off, margins=(8, 6, 4, 4)))
        splitter.addWidget(card(self.tabs, margins=(8, 5, 6, 6)))
        splitter.setSizes([5800, 4200])
        return splitter

    def _timeline(self) -> QWidget:
        self.timeline = TimelineChart(self._session, self._steps_with)
        self.others, self.fan = QCheckBox(tr("Other schedules")), QCheckBox(tr("Forecast range"))
        self.others.setChecked(True)
        self.others.setToolTip(as_tip(tr("Show the other preferred schedules faintly.")))
        for box in (self.others, self.fan):
            box.toggled.connect(lambda: self.refresh())
        heading = row(
            Elided(tr("Flow and level"), "strong"),
            None,
            self.others,
            self.fan,
            spacing=12,
            margins=(4, 2, 6, 0),
        )
        return card(heading, self.timeline, margins=(8, 6, 4, 6))

    def _releases(self) -> QWidget:
        self.releases = SheetView(tr("Releases"), editable=1)
        self.releases.typed.connect(self._type)
        self.keep = button(tr("Keep my edits, optimise the rest"), self._session.keep_edits)
        self.discard = button(tr("Discard edits"), self._session.discard_edit, "quiet")
        heading = row(4, label(tr("Releases"), "strong"), None, self.discard)
        self.note = QLineEdit(placeholderText=tr("Note for the log"), maxLength=2000)
        self.note.setAccessibleName(tr("Note for the log"))
        self.note.textEdited.connect(self._session.write_note)
        how = label(
            tr("Type over a release, or drag it on the plot. An arrow marks a change in stages."),
            "small",
            wrap=True,
        )
        return card(heading, self.releases, row(4, how), self.keep, self.note, margins=(8, 4, 8, 8))

    def _steps_with(self, step: int) -> list[int]:
        if step not in self.releases.selected_rows:
            self.releases.go_to(step)
        return self.releases.selected_rows

    def _type(self, step: int, text: str) -> None:
        try:
            self._session.set_release(self._steps_with(step), parse_number(text))
        except InputError as error:
            self._session.noticed.emit(str(say("The release was not changed.").then(error.message)))
