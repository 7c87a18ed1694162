"""All of the window beyond its start page: the session, its pages, and what joins them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QByteArray, QEvent, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from floodctl.advice.log import Log
from floodctl.gui.controls import dialogs
from floodctl.gui.controls.form import reveal
from floodctl.gui.controls.header import Header
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from floodctl.gui.file_commands import FileCommands
from floodctl.gui.frame import Frame
from floodctl.gui.pages.flood import FloodPage
from floodctl.gui.pages.goals import GoalsPage
from floodctl.gui.pages.log import LogPage
from floodctl.gui.pages.order import OrderPage
from floodctl.gui.pages.schedule import SchedulePage
from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.choosing import review_text
from floodctl.gui.state.events import Event
from floodctl.gui.state.plotting.time_pictures import schedule_pictures
from floodctl.gui.state.plotting.trade_off import export_picture
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.session import Session
from floodctl.gui.theme import apply_theme
from floodctl.words import plural, say

_NESTING = 6


class Workspace:
    """A page is built when it is first needed, and only the one on show is kept up to date."""

    def __init__(self, window: Frame) -> None:
        self.window, self.showing = window, "start"
        self.session = session = Session(window.post)
        self.files = FileCommands(window, session, window.post, window.start)
        self.header = Header(session, self.show, self.new_forecast)
        self._pages: dict[str, Any] = {"start": window.start}
        self._makers: dict[str, Callable[[], QWidget]] = {
            "flood": lambda: FloodPage(session, partial(self.show, "goals")),
            "goals": lambda: GoalsPage(session, partial(self.show, "flood")),
            "schedule": self._schedule_page,
            "order": lambda: OrderPage(session, self.files.export),
            "log": lambda: LogPage(session, window.post, self.files.export, self.plan_again),
            "batch": self._batch_page,
            "validation": self._validation_page,
        }
        self.refreshed: Event[[]] = Event()
        window.body.insertWidget(0, self.header)
        session.changed.connect(self.refresh)
        session.progressed.connect(self._show_progress)
        session.run_started.connect(partial(self.show, "schedule"))
        session.run_refused.connect(self._show_obstacle)
        session.noticed.connect(window.notify)
        session.failed.connect(partial(dialogs.tell, window))
        self.files.operations.opened.connect(self._show_opened)
        self.refresh()

    def page(self, name: str) -> Any:
        if name not in self._pages:
            self._pages[name] = self._makers[name]()
            self.window.stack.addWidget(self._pages[name])
        return self._pages[name]

    def prepare(self) -> None:
        """Build the pages ahead of their use, one at a time, with the window answering in between."""
        for n, name in enumerate(("goals", "schedule", "flood", "log", "order")):
            QTimer.singleShot(60 * n, self.window, partial(self.page, name))
        QTimer.singleShot(300, self.window, lambda: self.page("schedule").rehearse())

    def show(self, name: str) -> None:
        arriving, self.showing = name != self.showing, name
        if name == "start":
            self.window.start.refresh()
        self.window.stack.setCurrentWidget(self.page(name))
        if arriving:
            self.page(name).setFocus()
        self.refresh()

    def refresh(self) -> None:
        session = self.session
        if session.review is None and self.showing in ("order", "log"):  # The first run was undone.
            self.show("schedule")
            return
        self.header.setVisible(session.is_open or self.showing != "start")
        self.header.refresh(self.showing)
        if self.showing != "start":
            self.page(self.showing).refresh()
        self.refreshed.emit()
        name = session.draft.name.replace("[*]", "[*][*]")
        self.window.setWindowTitle(f"{name}[*] – floodctl" if session.is_open else "floodctl[*]")
        self.window.setWindowModified(bool(self.files.operations.unsaved))
        # A layout tells its parent only on the next turn, and each turn would paint the plots again.
        for _ in range(_NESTING):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def use_theme(self, name: str) -> None:
        Settings().remember(theme=name)
        apply_theme(name)
        self.refresh()

    def fit_plots(self) -> None:
        for chart in self.page(self.showing).findChildren(Chart):
            chart.fit()

    def new_forecast(self) -> None:
        NewForecastDialog(self.window, self.session, self.window.post).open()

    def plan_again(self, amended: Log) -> None:
        NewForecastDialog(self.window, self.session, self.window.post, amended).open()

    def export_plots(self, suffix: str) -> None:
        if (review := self.session.review) is not None:
            page = self.page("schedule")
            in_time = schedule_pictures(
                review, page.others.isChecked(), review.chosen.advice.fan if page.fan.isChecked() else None
            )
            self.files.export_plots(suffix, [[export_picture(review)], in_time])

    def copy(self, what: str) -> None:
        if (review := self.session.review) is not None:
            sheet = (
                review_text.releases_sheet(review)
                if what == "releases"
                else review_text.schedules_sheet(review)
            )
            QApplication.clipboard().setText(sheet.as_text())
            copied = say(
                plural(
                    "Copied {count:,} row. Paste it into a spreadsheet.",
                    "Copied {count:,} rows. Paste them into a spreadsheet.",
                ),
                count=len(sheet.rows),
            )
            self.window.notify(str(copied))

    def close(self) -> None:
        if page := self._pages.get("schedule"):
            layout = {
                name: part.saveState().toBase64().toStdString() for name, part in page.splitters.items()
            }
            Settings().remember(**layout)
        for tool in {"batch", "validation"} & set(self._pages):
            self._pages[tool].model.close()
        if "log" in self._pages:
            self._pages["log"].lane.cancel()
        self.session.close()
        self.files.close()

    def _schedule_page(self) -> QWidget:
        page = SchedulePage(self.session, partial(self.show, "flood"))
        for name, splitter in page.splitters.items():
            splitter.restoreState(QByteArray.fromBase64(Settings().text(name).encode()))
        return page

    def _batch_page(self) -> QWidget:
        from floodctl.gui.pages.batch import BatchPage

        return BatchPage(self.session, self.window.post, self.files.open)

    def _validation_page(self) -> QWidget:
        from floodctl.gui.pages.validation import ValidationPage

        return ValidationPage(self.window.post)

    def _show_progress(self) -> None:
        self.header.show_progress()
        if self.showing in ("goals", "schedule"):
            self.page(self.showing).show_progress()

    def _show_opened(self) -> None:
        session = self.session
        if "schedule" in self._pages:
            self.page("schedule").timeline.fit()
        self.show("schedule" if session.review else "flood" if session.draft.missing else "goals")
        if self.showing == "goals":
            self.header.run.setFocus()

    def _show_obstacle(self) -> None:
        checked = self.session.checked
        key = next(iter((*checked.problems, *checked.missing)), "")
        self.show("goals" if key.startswith(("preference.", "search.")) else "flood")
        self.window.notify(checked.obstacle)
        if key and (widget := self.page(self.showing).findChild(QWidget, key)):
            reveal(widget)
