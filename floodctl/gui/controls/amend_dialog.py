"""Asks what is to become of a plan's readings: the right figures, or that they are withdrawn."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QGridLayout, QLineEdit, QWidget

from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.gui.state.editing.field_text import as_typed, parse_number
from floodctl.gui.widgets import GAP, button, column, ems, label, row, set_tone, show_text, signed
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import corrected, withdrawn
from floodctl.units import Unit
from floodctl.words import tr


class AmendDialog(QDialog):
    """`amended` gives the amended log, from which the next plan is to be made."""

    amended = Signal(object)

    def __init__(self, parent: QWidget, log: Log, number: int, scenario: Scenario) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._log, self._number, self._scenario = log, number, scenario
        given, units = log[number - 1].row, scenario.units
        self.setWindowTitle(tr("The readings of plan {number}, {time}", number=number, time=given.when))
        self.level, self.release = (
            _entry(given.true_level, units.level),
            _entry(given.true_release, units.flow),
        )
        grid = QGridLayout()
        for line, (name, entry, unit) in enumerate(
            ((tr("Level"), self.level, units.level), (tr("Release"), self.release, units.flow))
        ):
            entry.setAccessibleName(name)
            for place, widget in enumerate((label(name), entry, label(unit.label, "muted"))):
                grid.addWidget(widget, line, place)
        self.problem = label(wrap=True)
        set_tone(self.problem, "danger")
        self.problem.hide()
        how = (
            tr("Correct them if you know the right figures. That plan's order still counts as followed."),
            tr("Withdraw them if you do not. The plan stays in the log, but nothing is worked out from it."),
            tr("Either way, a new plan is made next."),
        )
        self.correct = button(tr("Correct"), self._correct, "primary")
        self.withdraw = button(tr("Withdraw"), lambda: self._finish(withdrawn(log, number)))
        self.withdraw.setEnabled(not given.is_withdrawn)
        cancel = button(tr("Cancel"), self.reject)
        for other in (self.withdraw, cancel):
            other.setAutoDefault(False)
        self.correct.setDefault(True)
        lines = (label(line, "small", wrap=True) for line in how)
        buttons = row(self.withdraw, None, cancel, self.correct)
        self.setLayout(column(grid, *lines, self.problem, 4, buttons, margins=(GAP, GAP, GAP, GAP)))
        self.setFixedWidth(ems(self, 32))
        self.level.selectAll()

    def _correct(self) -> None:
        units = self._scenario.units
        try:
            level, release = _typed(self.level, units.level), _typed(self.release, units.flow)
            if level is None and release is None and not self._log[self._number - 1].row.is_withdrawn:
                show_text(
                    self.problem, signed("danger", tr("Type the right level or release over the wrong one."))
                )
                return
            self._finish(corrected(self._log, self._number, self._scenario, level, release))
        except InputError as error:
            show_text(self.problem, signed("danger", error.message))

    def _finish(self, log: Log) -> None:
        self.accept()
        self.amended.emit(log)


def _entry(value: float | None, unit: Unit) -> QLineEdit:
    text = as_typed(value, unit)
    return QLineEdit(text, placeholderText=text)


def _typed(entry: QLineEdit, unit: Unit) -> float | None:
    """None if it was left as it was."""
    text = entry.text().strip()
    return None if text in ("", entry.placeholderText()) else parse_number(text) * unit.size
