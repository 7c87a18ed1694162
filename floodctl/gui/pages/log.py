"""The log: a row per plan of the flood. Any of them can be looked at, and its readings amended."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from floodctl.advice.log import Log
from floodctl.gui.controls.amend_dialog import AmendDialog
from floodctl.gui.controls.sheet_view import SheetView
from floodctl.gui.controls.summary import Notes
from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.choosing.log_text import log_sheet, looked_at
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.choosing.review_text import Sections
from floodctl.gui.state.plotting.time_pictures import readout, schedule_pictures
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Lane, Post, explain
from floodctl.gui.theme import colours
from floodctl.gui.widgets import GAP, Elided, button, card, column, label, row
from floodctl.words import tr


class LogPage(QWidget):
    """`export` takes a format's name and a plan's number. `plan_again` takes an amended log."""

    def __init__(
        self,
        session: Session,
        post: Post,
        export: Callable[[str, int | None], object],
        plan_again: Callable[[Log], object],
    ) -> None:
        super().__init__()
        self._session, self.lane = session, Lane(post)
        self._plan_again = plan_again
        self._log: Log = ()
        self._shown: object = None
        self.plan: Review | None = None
        self.table, self.notes, self.title = SheetView(tr("Plans")), Notes(), Elided(look="strong")
        self.chart = Chart(
            tr("That plan through time"), lambda at: readout(self.plan, at[0]) if self.plan else []
        )
        self.table.moved.connect(lambda key: self._look_at(int(key)))
        self.export_log = button(tr("Export the log…"), lambda: export("log", None), "quiet")
        self.report = button(tr("Its report…"), lambda: export("pdf", self._number), "quiet")
        self.order = button(
            tr("Its order…"), lambda: export("order", self._number), "quiet", tr("As it was handed over")
        )
        self.flood_report = button(tr("Report of the flood…"), lambda: export("flood", None), "quiet")
        self.amend = button(tr("Correct or withdraw its readings…"), self._amend, "quiet")
        heading = row(label(tr("Plans of this flood"), "strong"), None, self.flood_report, self.export_log)
        plans = card(heading, self.table)
        one = row(self.chart, self.notes, spacing=14)
        one.setStretch(0, 3)
        one.setStretch(1, 2)
        layout = column(
            plans,
            card(row(self.title, None, self.amend, self.order, self.report), one),
            spacing=8,
            margins=(GAP, GAP, GAP, 0),
        )
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)
        self.setLayout(layout)

    @property
    def _number(self) -> int:
        return int(self.table.current_row.key) if self.table.current_row else len(self._log)

    def refresh(self) -> None:
        review = self._session.review
        self.amend.setEnabled(not self._session.running)
        if review is None or not review.chosen.advice.is_ready or (review, colours()) == self._shown:
            return
        self._shown, self._log = (review, colours()), decision_of(review, review.result.draft).log
        self.table.show_sheet(log_sheet(self._log, review.plan.scenario.units), str(len(self._log)))
        self._look_at(len(self._log))

    def _amend(self) -> None:
        if self._session.review is not None:
            dialog = AmendDialog(self, self._log, self._number, self._session.review.plan.scenario)
            dialog.amended.connect(self._plan_again)
            dialog.open()

    def _look_at(self, number: int) -> None:
        log = self._log
        self.order.setVisible(log[number - 1].row.issue is not None)

        def show(found: tuple[Review, Sections]) -> None:
            self.plan, sections = found
            self.title.setText(tr("Plan {number}, {time}", number=number, time=log[number - 1].row.when))
            self.chart.show_pictures(schedule_pictures(self.plan, False, None))
            self.notes.show_notes(sections)

        def fail(error: Exception) -> None:
            self._session.failed.emit(tr("Plan {number} could not be opened", number=number), explain(error))

        self.lane.start(lambda _: looked_at(log, number), show, fail)
