"""The bar above every page of a scenario: its name, the steps, the log, and the run."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QProgressBar

from floodctl.gui.state.session import Session
from floodctl.gui.theme import icon
from floodctl.gui.widgets import Elided, button, column, ems, frame, row
from floodctl.words import say, tr

STEPS = {
    "flood": say("1  Flood"),
    "goals": say("2  Goals"),
    "schedule": say("3  Schedule"),
    "order": say("4  Order"),
    "log": say("Log"),
}
_TOOLS = {"batch": say("Batch"), "validation": say("Validation")}


class Header(QFrame):
    """`ask` carries out a command of the menus by name."""

    def __init__(
        self, session: Session, ask: Callable[[str], object], new_forecast: Callable[[], object]
    ) -> None:
        super().__init__()
        self._session = session
        self.setProperty("look", "header")
        self.home = button("", partial(ask, "start"), "quiet", tr("Start page"))
        self.home.setIcon(icon())
        self.home.setIconSize(QSize(24, 24))
        self.home.setAccessibleName(tr("Start page"))
        self.name = Elided(look="title")
        self.steps = {
            name: button(str(text), partial(ask, name), "step") for name, text in (STEPS | _TOOLS).items()
        }
        for step in self.steps.values():
            step.setCheckable(True)
        self.stage, self.bar = Elided(look="small"), QProgressBar(textVisible=False, maximum=1000)
        self._progress = frame(column(None, self.stage, self.bar, None, spacing=3))
        self._progress.setFixedWidth(ems(self, 13))
        self.export = button(tr("Export"), look="menu")
        self.new_forecast = button(
            tr("New forecast"), new_forecast, "primary", tr("Plan again from now (Ctrl+T)")
        )
        self.stop = button(tr("Stop"), session.stop, "stop", tr("Keep the best schedules so far (Esc)"))
        self.run = button(tr("Find schedules"), session.run, "primary", "F5")
        left = frame(row(self.home, self.name, None))
        right = frame(
            row(None, self._progress, 4, self.stop, self.export, self.run, self.new_forecast, spacing=8)
        )
        self.name.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        layout = row(left, 12, *self.steps.values(), 12, right, spacing=4, margins=(6, 3, 10, 7))
        layout.setStretchFactor(left, 1)
        layout.setStretchFactor(right, 1)
        self.setLayout(layout)
        self._used: set[str] = set()

    def refresh(self, page: str) -> None:
        """A tool has a place here once it has been used."""
        session, is_step = self._session, page in STEPS
        self._used.add(page)
        self.name.setText(session.draft.name if session.is_open else "floodctl")
        for name, step in self.steps.items():
            step.setVisible(session.is_open if name in STEPS else name in self._used)
            step.setChecked(name == page)
        # Once a plan is on show and up to date, the next thing to do is the next plan.
        planned = session.review is not None and not session.running
        for name in ("order", "log"):
            self.steps[name].setVisible(session.review is not None)
        self.new_forecast.setVisible(is_step and planned)
        self.run.setVisible(
            is_step
            and not session.running
            and (page not in ("schedule", "order", "log") or session.stale or not planned)
        )
        self.stop.setVisible(session.running)
        self._progress.setVisible(session.running)
        self.export.setVisible(
            page in ("schedule", "order") and session.review is not None and not session.running
        )
        self.show_progress()

    def show_progress(self) -> None:
        stage, share = self._session.stage
        self.stage.setText(stage)
        self.bar.setValue(round(share * self.bar.maximum()))
