"""Asks what has been observed, to plan the rest of the flood from there."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from floodctl.gui.controls import dialogs
from floodctl.gui.state.editing.checking import TABLE_FILES
from floodctl.gui.state.replanning import LEVEL, RELEASE, TIME, Observation, Replanner
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Post
from floodctl.gui.widgets import Elided, button, column, ems, label, say, set_tone
from floodctl.operation.restart import restart_times

_PURPOSE = (
    "Give what has been observed, and the rest of the flood is optimised from there. "
    "A time such as 24h counts from the first row of the inflow: of the newer one, if you choose one."
)


class RestartDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, post: Post) -> None:
        super().__init__(parent)
        self.setWindowTitle("Restart from a later time")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._replanner, self._forecast = Replanner(session, post), Path()
        self.time, self.level, self.release = QComboBox(editable=True), QLineEdit(), QLineEdit()
        self.time.addItems(restart_times(session.checked.scenario) if session.checked.scenario else [])
        self.time.setCurrentIndex(min(1, self.time.count() - 1))
        self.level.setPlaceholderText("needed")
        self.release.setPlaceholderText("needed" if session.draft[RELEASE] else "optional")
        self.file, self.pick = (
            Elided("Keep the present one", "muted", middle=True),
            button("Choose…", self._pick),
        )
        self.faults = {key: label(look="small", wrap=True) for key in (TIME, LEVEL, RELEASE, "")}
        units, grid = session.draft.units, QGridLayout()
        rows: tuple[tuple[str, QWidget, QWidget], ...] = (
            ("Restart at", self.time, label()),
            ("Observed level", self.level, label(units.level.label, "muted")),
            ("Release then", self.release, label(units.flow.label, "muted")),
            ("Newer forecast", self.file, self.pick),
        )
        for n, ((name, widget, after), fault) in enumerate(zip(rows, self.faults.values(), strict=True)):
            widget.setAccessibleName(name)
            for place, part in enumerate((label(name), widget, after)):
                grid.addWidget(part, 2 * n, place)
            grid.addWidget(fault, 2 * n + 1, 0, 1, 3)
            set_tone(fault, "danger")
            fault.hide()
        grid.setColumnStretch(1, 1)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = buttons.addButton("Restart and run", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._submit)
        buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: self._replanner.cancel())
        purpose = label(_PURPOSE, "muted", wrap=True)
        purpose.setMinimumWidth(ems(self, 28))
        title = label("Plan again from what is known now", "title")
        layout = column(title, purpose, 4, grid, 8, buttons, spacing=8, margins=(20, 16, 20, 16))
        self.setLayout(layout)
        self.pick.setAutoDefault(False)
        self.go.setDefault(True)
        self.level.setFocus()

    def _pick(self) -> None:
        if path := dialogs.file_to_open(self, "Choose the newer forecast", TABLE_FILES):
            self._forecast = path
            self.file.setText(path.name)

    def _submit(self) -> None:
        forecast = self._forecast if self._forecast.name else None
        seen = Observation(self.time.currentText(), self.level.text(), self.release.text(), forecast)
        self._replanner.restart(seen, self._answer)

    def _answer(self, problems: dict[str, str]) -> None:
        for key, fault in self.faults.items():
            others = [text for at, text in problems.items() if at not in (TIME, LEVEL, RELEASE)]
            say(fault, problems.get(key, "") if key else "\n".join(others))
        self.resize(self.width(), self.heightForWidth(self.width()))
        if not problems:
            self.accept()
